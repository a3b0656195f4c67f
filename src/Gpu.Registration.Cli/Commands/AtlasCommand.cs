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
        if (Executor != ExecutorName.Slurm && (Sbatch is not null || Retries is not null))
            throw new InputException(Sbatch is null ? "--retries" : "--sbatch", "it goes only with --executor slurm");
        new AtlasJob
        {
            Images = [.. Images],
            Subjects = Subjects,
            Demo = Demo,
            Out = Out,
            Reference = Reference,
            Spacing = Spacing,
            LogJacobians = LogJacobians,
            SkipFailed = SkipFailed,
            Memory = Memory,
            Method = CreateMethod(),
            Quality = Quality,
            Slurm =
                Executor == ExecutorName.Local
                    ? null
                    : new()
                    {
                        Sbatch = Sbatch ?? "",
                        Retries = Retries ?? new SlurmOptions().Retries,
                        Program = Program.ThisProgram(),
                    },
        }.Run(Options(terminal));
    }
}
