namespace Gpu.Registration.Cli;

internal enum ExecutorName
{
    Local,
    Slurm,
}

[Verb("atlas", HelpText = "Build an unbiased template of a cohort. The same command again continues a run that was stopped.")]
[Example("atlas --demo --out demo-atlas")]
[Example("atlas scans/*.nii.gz --out atlas")]
[Example("atlas --subjects cohort.csv --channels flair t2 --weights 1 0.5 0.5 --out atlas")]
[Example("atlas --bids study --suffix T1w FLAIR --keep template --out atlas")]
[Example("atlas --subjects visits.csv --person patient --time age --out atlas")]
[Example("atlas new-scans/*.nii.gz --add-to atlas --hold-template --out grown-atlas")]
[Example("atlas --subjects cohort.csv --out atlas --device cuda:0,cuda:1 --skip-failed")]
[Example("atlas --subjects cohort.csv --out /shared/atlas --executor slurm --threads 8 --sbatch=\"--partition=short --time=20 --mem=2G\"")]
internal sealed class AtlasCommand : MethodCommand
{
    [Value(
        0,
        MetaName = "IMAGE",
        HelpText = "The scans, or a .txt file with one path a line. Give these, or --subjects, --bids or --demo."
    )]
    public IEnumerable<string> Images { get; set; } = [];

    [Option(
        "subjects",
        MetaValue = "TABLE",
        HelpText = "A table with the column image and, optionally, id, labels, mask, group and review (accept or exclude). Other columns are carried along. Paths are relative to the table."
    )]
    public string? Subjects { get; set; }

    [Option(
        "channels",
        MetaValue = "COLUMN",
        HelpText = "Columns of --subjects that hold further images. Each drives the warps too, and gets a template-COLUMN.nii.gz. A cell may be empty."
    )]
    public IEnumerable<string> Channels { get; set; } = [];

    [Option(
        "bids",
        MetaValue = "DIR",
        HelpText = "A BIDS folder. Each scan of the first --suffix is a subject, and the columns of participants.tsv are carried along."
    )]
    public string? Bids { get; set; }

    [Option("suffix", MetaValue = "NAME", HelpText = "The kind of scan to take from --bids; further ones are channels. Default: T1w.")]
    public IEnumerable<string> Suffixes { get; set; } = [];

    [Option(
        "weights",
        MetaValue = "X",
        HelpText = "The say of the first image and of each channel; 0 only carries a channel along. Default: 1 for the first image, and 0.25 for each channel."
    )]
    public IEnumerable<double> Weights { get; set; } = [];

    [Option(
        "person",
        MetaValue = "COLUMN",
        HelpText = "The column that says whose visit a scan is; with --bids, participant_id. Each person's change is measured, and their template counts once."
    )]
    public string? Person { get; set; }

    [Option(
        "time",
        MetaValue = "COLUMN",
        HelpText = "With --person: the column of each visit's years or date. Default with --bids: acq_time of the sessions.tsv files, if all have it."
    )]
    public string? Time { get; set; }

    [Option("remove-drift", HelpText = "With --person: leave the affine change of size between visits out of their Jacobians and volumes.")]
    public bool RemoveDrift { get; set; }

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

    [Option(
        "pose",
        MetaValue = "IMAGE",
        HelpText = "Turn and shift the template into this image's pose. It keeps the cohort's shape and size."
    )]
    public string? Pose { get; set; }

    [Option("symmetric", HelpText = "Make the template its own mirror image about x = 0, and write each subject's asymmetry.nii.gz.")]
    public bool Symmetric { get; set; }

    [Option("subject-weights", MetaValue = "COLUMN", HelpText = "A column of positive numbers: each subject's say in the template.")]
    public string? SubjectWeights { get; set; }

    [Option("start", MetaValue = "TEMPLATE", HelpText = "A template, or an earlier atlas folder, to start from: only the last rounds run.")]
    public string? Start { get; set; }

    [Option(
        "add-to",
        MetaValue = "DIR",
        HelpText = "A finished atlas to add the scans to. It stays as it is; --out gets the grown one, with the same settings. Only the new scans are registered."
    )]
    public string? AddTo { get; set; }

    [Option("hold-template", HelpText = "With --add-to: keep its template and warps, instead of moving them to the mean of all.")]
    public bool HoldTemplate { get; set; }

    [Option("uncompressed", HelpText = "Write the subjects' images and warps as .nii, which takes less time and more disk.")]
    public bool Uncompressed { get; set; }

    [Option(
        "keep",
        Default = KeptOutputs.All,
        HelpText = "What to keep of each subject: its warps and warped images, its warps, or nothing."
    )]
    public KeptOutputs Keep { get; set; }

    [Option(
        "keep-values",
        HelpText = "Average the scans' own values, as quantitative maps need: no scaling and no bias correction. CT always is."
    )]
    public bool KeepValues { get; set; }

    [Option("spacing", MetaValue = "MM", HelpText = "The template's voxel size. Default: the cohort's median, or the reference's grid.")]
    public double? Spacing { get; set; }

    [Option("log-jacobians", HelpText = "Also write each subject's log-Jacobian map.")]
    public bool LogJacobians { get; set; }

    [Option("skip-failed", HelpText = "Leave out and list subjects that fail, instead of stopping.")]
    public bool SkipFailed { get; set; }

    [Option(
        "memory",
        MetaValue = "MB",
        HelpText = "The memory budget, which limits how many subjects run at once, and sets the level for large volumes. Default: half the machine's."
    )]
    public int? Memory { get; set; }

    [Option(
        "executor",
        Default = ExecutorName.Local,
        HelpText = "Where subjects run. With slurm, the cohort runs in job arrays, and every node must see the inputs and the atlas folder."
    )]
    public ExecutorName Executor { get; set; }

    [Option(
        "sbatch",
        MetaValue = "OPTIONS",
        HelpText = "Options for sbatch, quoted as for a shell. Join them to this one with an equals sign."
    )]
    public string? Sbatch { get; set; }

    [Option(
        "per-task",
        MetaValue = "N",
        HelpText = "The subjects that one Slurm task takes in turn. Default: as many as fit a round into one array, up to 16."
    )]
    public int? PerTask { get; set; }

    [Option("retries", MetaValue = "N", HelpText = "How often to submit a subject again whose Slurm task died. Default: 2.")]
    public int? Retries { get; set; }

    [Option("fit-memory", HelpText = FitMemoryHelp)]
    public bool FitMemory { get; set; }

    [Option("voxel-size", MetaValue = "X,Y,Z", HelpText = VoxelSizeHelp)]
    public string? VoxelSize { get; set; }

    [Option("orientation", MetaValue = "LETTERS", HelpText = OrientationHelp)]
    public string? Orientation { get; set; }

    public override void Run(Terminal terminal)
    {
        if (Executor != ExecutorName.Slurm && (Sbatch is not null || Retries is not null || PerTask is not null))
            throw new InputException(
                Sbatch is not null ? "--sbatch"
                    : PerTask is null ? "--retries"
                    : "--per-task",
                "it goes only with --executor slurm"
            );
        new AtlasJob
        {
            Images = [.. Images],
            Subjects = Subjects,
            Demo = Demo,
            Person = Person,
            Time = Time,
            RemoveDrift = RemoveDrift,
            Channels = [.. Channels],
            Bids = Bids,
            Suffixes = [.. Suffixes],
            Weights = Weights.Any() ? [.. Weights] : null,
            Start = Start,
            AddTo = AddTo,
            HoldTemplate = HoldTemplate,
            Uncompressed = Uncompressed,
            Keep = Keep,
            KeepValues = KeepValues,
            Search = Search,
            Out = Out,
            Reference = Reference,
            Spacing = Spacing,
            LogJacobians = LogJacobians,
            SkipFailed = SkipFailed,
            Memory = Memory,
            FitMemory = FitMemory,
            Placement = ImagePlacement.Parse(VoxelSize, Orientation),
            Pose = Pose,
            Symmetric = Symmetric,
            SubjectWeights = SubjectWeights,
            Method = CreateMethod(),
            Quality = Quality,
            Slurm =
                Executor == ExecutorName.Local
                    ? null
                    : new()
                    {
                        Sbatch = Sbatch ?? "",
                        SubjectsPerTask = PerTask,
                        Retries = Retries ?? new SlurmOptions().Retries,
                        Program = Program.ThisProgram(),
                    },
        }.Run(Options(terminal));
    }
}
