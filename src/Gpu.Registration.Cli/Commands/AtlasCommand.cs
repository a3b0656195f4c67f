using System.Diagnostics;

namespace Gpu.Registration.Cli;

internal enum ExecutorName
{
    Local,
    Slurm,
}

[Verb("atlas", HelpText = "Build an unbiased template of a cohort. The same command again continues a run that was stopped.")]
[Example("atlas --demo --out demo-atlas")]
[Example("atlas scans/*.nii.gz --out atlas")]
[Example("atlas --subjects cohort.csv --out atlas --device cuda:0,cuda:1 --skip-failed")]
[Example("atlas --subjects cohort.csv --out /shared/atlas --executor slurm --threads 8 --sbatch=\"--partition=short --time=20 --mem=2G\"")]
internal sealed class AtlasCommand : MethodCommand
{
    [Value(0, MetaName = "IMAGE", HelpText = "The scans. Give these, or --subjects, or --demo.")]
    public IEnumerable<string> Images { get; set; } = [];

    [Option(
        "subjects",
        MetaValue = "TABLE",
        HelpText = "A table with the column image and, optionally, id, labels, mask and group. Other columns are carried along. Paths are relative to the table."
    )]
    public string? Subjects { get; set; }

    [Option("demo", HelpText = "Generate a small cohort of head phantoms with labels and known warps, and use that.")]
    public bool Demo { get; set; }

    [Option(
        "out",
        MetaValue = "DIR",
        Required = true,
        HelpText = "The atlas folder: new, empty, or that of an earlier run of this command."
    )]
    public string Out { get; set; } = "";

    [Option(
        "reference",
        MetaValue = "IMAGE",
        HelpText = "Register every scan to this image and average in its space, instead of in the cohort's mean shape."
    )]
    public string? Reference { get; set; }

    [Option("spacing", MetaValue = "MM", HelpText = "The template's voxel size. Default: the cohort's median, or the reference's grid.")]
    public double? Spacing { get; set; }

    [Option("log-jacobians", HelpText = "Also write each subject's log-Jacobian map.")]
    public bool LogJacobians { get; set; }

    [Option("skip-failed", HelpText = "Leave out and list subjects that fail, instead of stopping.")]
    public bool SkipFailed { get; set; }

    [Option(
        "memory",
        MetaValue = "MB",
        HelpText = "The memory budget, which limits how many subjects run at once. Default: half the machine's."
    )]
    public int? Memory { get; set; }

    [Option(
        "executor",
        Default = ExecutorName.Local,
        HelpText = "Where subjects run. With slurm, each round is a job array, and every node must see the inputs and the atlas folder."
    )]
    public ExecutorName Executor { get; set; }

    [Option(
        "sbatch",
        MetaValue = "OPTIONS",
        HelpText = "Options for sbatch, quoted as for a shell. Join them to this one with an equals sign."
    )]
    public string? Sbatch { get; set; }

    [Option("retries", MetaValue = "N", HelpText = "How often to submit a subject again whose Slurm task died. Default: 2.")]
    public int? Retries { get; set; }

    public override void Run(Terminal terminal)
    {
        var clock = Stopwatch.StartNew();
        AtlasOptions options = CreateOptions(terminal);
        InputException.Require(
            new[] { Images.Any(), Subjects is not null, Demo }.Count(given => given) == 1,
            "atlas",
            "give images, or --subjects, or --demo, and only one of them"
        );
        InputException.Require(
            Executor == ExecutorName.Slurm || (Sbatch is null && Retries is null),
            Sbatch is null ? "--retries" : "--sbatch",
            "it goes only with --executor slurm"
        );
        InputException.Require(Retries is null or (>= 0 and <= 100), "--retries", "it must lie between 0 and 100");
        InputException.Require(Memory is null or > 0, "--memory", "it must be a positive number of megabytes");
        CheckFolder(Out);
        IReadOnlyList<SubjectRow>? rows =
            Demo ? null
            : Subjects is null ? SubjectTable.OfImages(Images)
            : SubjectTable.Read(Subjects, terminal.Warnings);
        InputException.Require(rows is not [_], Subjects ?? Images.FirstOrDefault() ?? "", "an atlas needs at least two subjects, not 1");

        List<Device> devices = [];
        try
        {
            // With Slurm, --device names the nodes' device. Averaging happens here, on the processor.
            string[] names = Executor == ExecutorName.Slurm ? ["cpu"] : DeviceName.Split(',');
            foreach (string name in names)
                devices.Add(Announce(Device.Open(name, Math.Max(ThreadCount / names.Length, 1)), terminal));
            using var folder = AtlasFolder.Claim(Out);
            Build(folder, rows ?? SubjectTable.Read(DemoCohort.Write(folder, terminal)), options, devices, terminal, clock);
        }
        finally
        {
            devices.ForEach(device => device.Dispose());
        }
    }

    public AtlasOptions CreateOptions(Terminal terminal) =>
        new()
        {
            Method = CreateMethod(),
            Quality = Quality,
            Reference = Reference is null ? null : ImageFile.Read(Reference, null, terminal.Warnings),
            Spacing = Spacing,
            SkipFailed = SkipFailed,
        };

    private void Build(
        AtlasFolder folder,
        IReadOnlyList<SubjectRow> rows,
        AtlasOptions options,
        List<Device> devices,
        Terminal terminal,
        Stopwatch clock
    )
    {
        terminal.Say($"checking {rows.Count} subjects");
        AtlasSubject[] subjects = [.. rows.Select(row => row.ToSubject(terminal.Warnings))];
        CohortSurvey cohort = CohortSurvey.Of(devices[0], subjects, options, terminal.Cancellation);
        foreach (Device device in Executor == ExecutorName.Local ? devices : [])
            MemoryEstimate.Require(device, cohort.DeviceBytes, "the template");
        var manifest = AtlasManifest.Create(
            this,
            rows,
            Executor == ExecutorName.Slurm ? [DeviceName] : devices.Select(device => device.Name)
        );
        if (!folder.Begin(manifest, terminal))
            return;

        var writer = new AtlasWriter(folder.Path, rows, devices.Sum(device => device.Threads));
        var job = new AtlasJob(subjects, options, cohort.Plan, folder.Workspace, writer.Write) { WantsLogJacobians = LogJacobians };
        using var local = new LocalExecutor(
            devices,
            cohort.BytesPerWorker,
            Memory is { } megabytes ? (long)megabytes << 20 : GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 2
        );
        IAtlasExecutor executor =
            Executor == ExecutorName.Slurm
                ? new SlurmExecutor(folder.Path, new(Sbatch ?? "", Retries ?? 2, DeviceName, Threads), terminal)
                : local;
        Forecast(cohort, Executor == ExecutorName.Slurm ? 1 : local.Workers, folder, terminal);

        AtlasResult result = new AtlasRun(
            job,
            cohort,
            devices[0],
            executor,
            new ScaledProgress(terminal, 0.97),
            terminal.Cancellation
        ).Run();
        terminal.Report(new("writing the atlas", 0.97));
        foreach (string warning in AtlasReport.Warnings(result))
            terminal.Warnings.Add(warning);
        writer.Write(result, terminal.Cancellation);
        JsonObject report = AtlasReport.Json(this, devices, rows, result, clock.Elapsed.TotalSeconds, terminal.Warnings);
        Reports.Save(Path.Combine(Out, "report.json"), report);
        AtlasPage.Save(Path.Combine(Out, "report.html"), this, rows, result, terminal.Warnings);
        folder.Complete(manifest, result);
        terminal.Say(
            $"done in {Terminal.Duration(clock.Elapsed.TotalSeconds)}: {Path.Combine(Out, "template.nii.gz")}; open {Path.Combine(Out, "report.html")}"
        );
    }

    private void Forecast(CohortSurvey cohort, int workers, AtlasFolder folder, Terminal terminal)
    {
        long memory = (cohort.BytesPerWorker * workers >> 20) + 100,
            disk = (cohort.DiskBytes >> 20) + 1,
            free = folder.FreeBytes >> 20;
        terminal.Say(
            $"template of about {cohort.ExpectedGrid}, {cohort.Plan.Rounds.Count} rounds, "
                + $"{(Executor == ExecutorName.Slurm ? "one task a subject" : $"{workers} subject(s) at a time")}; expect up to {memory} MB of memory and {disk} MB of disk"
        );
        if (free < disk)
            terminal.Warnings.Add($"only {free} MB of disk are free; if it fills up, make room and give the same command again");
        if (Memory < memory)
            terminal.Warnings.Add($"one subject alone may need more than the {Memory} MB of --memory");
    }
}
