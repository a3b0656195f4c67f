namespace Gpu.Registration.Workflows;

/// <summary>Builds an atlas folder, as <c>gpureg atlas</c> does. The same job again continues a run that was stopped.</summary>
public sealed class AtlasJob
{
    /// <summary>The atlas folder: new, empty, or that of an earlier run of this job.</summary>
    public required string Out { get; init; }

    /// <summary>The scans, or text files that list them. Give these, or <see cref="Subjects"/>, <see cref="Bids"/> or <see cref="Demo"/>.</summary>
    public IReadOnlyList<string> Images { get; init; } = [];

    /// <summary>A table with the column image and, optionally, id, labels, mask, group, review and others.</summary>
    public string? Subjects { get; init; }

    /// <summary>A BIDS folder, in which every scan of the first of <see cref="Suffixes"/> is a subject.</summary>
    public string? Bids { get; init; }

    /// <summary>With <see cref="Bids"/>: the kind of scan, and those of further channels. By default T1w.</summary>
    public IReadOnlyList<string> Suffixes { get; init; } = [];

    /// <summary>With <see cref="Subjects"/>: the columns that hold further images. Each gets a template-NAME.nii.gz.</summary>
    public IReadOnlyList<string> Channels { get; init; } = [];

    /// <summary>The say of the first image and of each channel. By default 1 for the first, and 0.25 for each channel.</summary>
    public IReadOnlyList<double>? Weights { get; init; }

    /// <summary>Generate a small cohort of head phantoms, and use that.</summary>
    public bool Demo { get; init; }

    /// <summary>The method and its settings.</summary>
    public RegistrationMethod Method { get; init; } = new LnccMethod();

    /// <summary>The balance of time and accuracy.</summary>
    public Quality Quality { get; init; } = Quality.Balanced;

    /// <summary>An image to register every scan to and average in, instead of the cohort's mean shape.</summary>
    public string? Reference { get; init; }

    /// <summary>A template, or an earlier atlas folder, to start from, so that only the last rounds are needed.</summary>
    public string? Start { get; init; }

    /// <summary>Average the scans' own values, with no scaling and no bias correction.</summary>
    public bool KeepValues { get; init; }

    /// <summary>Whether to search for large motion in the early rounds.</summary>
    public SearchMode Search { get; init; }

    /// <summary>What to keep of each subject.</summary>
    public KeptOutputs Keep { get; init; }

    /// <summary>The template's voxel size in millimetres. By default the cohort's median, or the reference's grid.</summary>
    public double? Spacing { get; init; }

    /// <summary>Also write each subject's log-Jacobian map.</summary>
    public bool LogJacobians { get; init; }

    /// <summary>Leave out and list subjects that fail, instead of stopping.</summary>
    public bool SkipFailed { get; init; }

    /// <summary>The megabytes that limit how many subjects run at once. By default half the machine's.</summary>
    public int? Memory { get; init; }

    /// <summary>When set, each pass over the whole cohort is a job array, and the run's device and threads are those of its tasks.</summary>
    public SlurmOptions? Slurm { get; init; }

    private AtlasSettings Settings =>
        new(Method, Quality, Spacing, LogJacobians)
        {
            Channels = [.. Channels, .. Suffixes.Skip(1)],
            Weights = Weights,
            KeepValues = KeepValues,
            Search = Search,
            Keep = Keep,
        };

    private string? StartPath => Directory.Exists(Start) ? Path.Combine(Start, "template.nii.gz") : Start;

    /// <summary>Builds the atlas, or the rest of it. Null when the folder held it complete already, and no review changes its members.</summary>
    /// <exception cref="InputException">An input or setting cannot be used.</exception>
    public AtlasResult? Run(RunOptions? options = null) => JobRun.WithFallback(options, Run);

    internal AtlasResult? Run(JobRun run)
    {
        Validate();
        AtlasOptions settings = Settings.ToOptions() with
        {
            Reference = Reference is null ? null : run.Read(Reference),
            Start = StartPath is null ? null : run.Read(StartPath),
            SkipFailed = SkipFailed,
        };
        Outputs.CheckFolder(Out);
        IReadOnlyList<SubjectRow>? rows =
            Demo ? null
            : Bids is not null ? BidsFolder.Read(Bids, Suffixes.Count > 0 ? Suffixes : ["T1w"], run.Warnings)
            : Subjects is null ? SubjectTable.OfImages(Images)
            : SubjectTable.Read(Subjects, run.Warnings, Channels);
        InputException.Require(
            rows is not [_],
            Subjects ?? Bids ?? string.Concat(Images.Take(1)),
            "an atlas needs at least two subjects, not 1"
        );

        // With Slurm, the sample's rounds and the averaging happen here, on the processor.
        IReadOnlyList<Device> devices = run.OpenDevices(Slurm is null ? run.Options.Device.Split(',') : ["cpu"]);
        using var folder = AtlasFolder.Claim(Out);
        return Build(folder, rows ?? SubjectTable.Read(DemoCohort.Write(folder, run)), settings, devices, run);
    }

    private static bool IsFlat(SubjectRow row)
    {
        try
        {
            return ImageFile.ReadHeader(row.Image).Grid.Notes.IsFlat;
        }
        catch (InputException)
        {
            // The cohort's survey has dealt with it.
            return false;
        }
    }

    private void Validate()
    {
        Method.Validate();
        MethodText.RefuseSettingsOfOnePair(Method, "a cohort");
        InputException.Require(
            new[] { Images.Count > 0, Subjects is not null, Bids is not null, Demo }.Count(given => given) == 1,
            "atlas",
            "give images, --subjects, --bids or --demo, and only one of them"
        );
        InputException.Require(
            Channels.Count == 0 || Subjects is not null,
            "--channels",
            "it names columns of --subjects; with --bids, use --suffix"
        );
        InputException.Require(Suffixes.Count == 0 || Bids is not null, "--suffix", "it goes only with --bids");
        InputException.Require(!LogJacobians || Keep != KeptOutputs.Template, "--log-jacobians", "it does not go with --keep template");
        foreach (string name in Settings.Channels)
            InputException.Require(
                name.Length is > 0 and <= 60 && name.All(c => char.IsLetterOrDigit(c) || c is '-' or '_' or '.' or ' '),
                $"channel '{name}'",
                "its name becomes part of file names, so use letters, digits, - and _"
            );
        InputException.Require(Slurm is null || Method.CustomCode is null, "Slurm", "its tasks cannot run a method or metric of your own");
        InputException.Require(Slurm?.SubjectsPerTask is null or >= 1, "--per-task", "it must be at least 1");
        InputException.Require(Slurm?.Retries is null or (>= 0 and <= 100), "--retries", "it must lie between 0 and 100");
        InputException.Require(Memory is null or > 0, "--memory", "it must be a positive number of megabytes");
    }

    private AtlasResult? Build(
        AtlasFolder folder,
        IReadOnlyList<SubjectRow> rows,
        AtlasOptions options,
        IReadOnlyList<Device> devices,
        JobRun run
    )
    {
        run.Say($"checking {rows.Count} subjects");
        AtlasSubject[] subjects = [.. rows.Select(row => AtlasWriter.Subject(folder.Path, row, run.Warnings))];
        var atlas = new PlannedAtlas(devices, subjects, options, run.Cancellation);
        if (Slurm is null)
            atlas.RequireMemory();
        var manifest = AtlasManifest.Create(
            Settings,
            Reference,
            StartPath,
            rows,
            Slurm is null ? devices.Select(device => device.Name) : [run.Options.Device]
        ) with
        {
            SpaceCode = options.Reference?.Grid.Notes.SpaceCode ?? 0,
            IsFlat = atlas.IsPlanar && (options.Reference?.Grid.Notes.IsFlat ?? rows.Any(IsFlat)),
        };
        FinishedAtlas? finished = folder.Open(manifest, run, out AtlasOrigin origin);
        if (finished is { ToRetry: 0 } && finished.Serves(subjects))
        {
            run.Conclude($"the atlas in {folder.Path} is complete already", finished.Update(rows, atlas, run));
            return null;
        }

        if (finished is not null)
        {
            origin = finished.ToRetry == 0 && Keep != KeptOutputs.Template ? AtlasOrigin.Warps : AtlasOrigin.Template;
            run.Say(
                finished.ToRetry > 0
                    ? $"giving {finished.ToRetry} subject(s) whose task died another try, from the finished template"
                    : "the review changes who is in the template: going on from the finished atlas"
            );
        }

        (manifest with { Origin = origin }).Save(folder.Path);
        var writer = new AtlasWriter(folder.Path, manifest, devices.Sum(device => device.Threads));
        AtlasResult result = atlas.Run(
            new(writer.Outputs)
            {
                Start = origin != AtlasOrigin.Inputs && Reference is null ? run.Read(Path.Combine(folder.Path, "template.nii.gz")) : null,
                Recalls = origin == AtlasOrigin.Warps,
                Runner = Slurm is null ? null : new SlurmExecutor(folder.Path, rows, Slurm, run).Begin(),
                Megabytes = Memory,
                OnForecast = forecast => Tell(forecast, rows.Count, folder, run),
                Progress = run.ProgressUpTo(0.97),
            },
            run.Cancellation
        );

        run.Report("writing the atlas", 0.97);
        run.Warn(AtlasReport.Warnings(result));
        writer.Write(result, run.Cancellation);
        WriteReports(result, rows, devices, run);
        folder.Complete(manifest, result, writer.Files(result));
        run.Conclude(
            $"done in {Durations.Text(run.Seconds)}: {Path.Combine(Out, "template.nii.gz")}; open {Path.Combine(Out, "report.html")}",
            result.Verdict
        );
        return result;
    }

    private void WriteReports(AtlasResult result, IReadOnlyList<SubjectRow> rows, IReadOnlyList<Device> devices, JobRun run)
    {
        Dictionary<string, string> reported = run.ReportedOptions(
            Method,
            Quality,
            ("subjects", Subjects),
            ("demo", Demo),
            ("bids", Bids),
            ("start", Start),
            ("channels", Settings.Texts.GetValueOrDefault("channels")),
            ("weights", Weights),
            ("keep", Keep),
            ("keep-values", KeepValues),
            ("search", Search),
            ("out", Out),
            ("reference", Reference),
            ("spacing", Spacing),
            ("log-jacobians", LogJacobians),
            ("skip-failed", SkipFailed),
            ("memory", Memory),
            ("executor", Slurm is null ? "local" : "slurm")
        );
        AtlasReport.Save(Out, new(reported, new JsonArray([.. devices.Select(Reports.Of)]), run.Seconds), rows, result, run.Warnings);
    }

    private void Tell(AtlasForecast forecast, int subjects, AtlasFolder folder, JobRun run)
    {
        long memory = (forecast.MemoryBytes >> 20) + 100,
            disk = ((forecast.DiskBytes + subjects * ReviewPictures.Bytes(forecast.Template)) >> 20) + 1,
            free = folder.FreeBytes >> 20;
        run.Say(
            $"template of about {forecast.Template}, {forecast.Rounds} rounds, "
                + $"{(Slurm is not null ? "on Slurm" : $"{forecast.AtOnce} subject(s) at a time")}; expect up to {memory} MB of memory and {disk} MB of disk"
        );
        if (free < disk)
            run.Warnings.Add($"only {free} MB of disk are free; if it fills up, make room and give the same command again");
        if (Memory < memory)
            run.Warnings.Add($"one subject alone may need more than the {Memory} MB of --memory");
    }
}
