namespace Gpu.Registration.Cli;

[Verb("register", HelpText = "Register a moving image to a fixed one.")]
[Example("register --fixed template.nii.gz --moving scan.nii.gz --out result")]
[Example("register --pairs scans.csv --fixed template.nii.gz --out results")]
[Example("register --fixed t1.nii.gz flair.nii.gz --moving other-t1.nii.gz other-flair.nii.gz --weights 1 0.5 --out result")]
[Example("register --fixed t1.nii.gz --moving t2.nii.gz --method rigid --out t2-to-t1")]
[Example("register --fixed \"heart.nii.gz[0]\" --moving \"heart.nii.gz[5]\" --linear none --out frames")]
internal sealed class RegisterCommand : MethodCommand
{
    [Option(
        "fixed",
        MetaValue = "IMAGE",
        HelpText = "The image that stays. For a frame of a series, write NAME[N], counting from 0. Several are channels, which may be label maps; the first sets the grid and the pose. Required, unless --pairs names it."
    )]
    public IEnumerable<string> Fixed { get; set; } = [];

    [Option("moving", MetaValue = "IMAGE", HelpText = "The image to bring onto it; one for each channel. Required without --pairs.")]
    public IEnumerable<string> Moving { get; set; } = [];

    [Option(
        "pairs",
        MetaValue = "TABLE",
        HelpText = "Register many pairs: a table with the columns fixed and moving and, optionally, id, fixed_mask, moving_mask, initial and review. With --fixed, moving is enough. The same command again continues a run."
    )]
    public string? Pairs { get; set; }

    [Option(
        "memory",
        MetaValue = "MB",
        HelpText = "Sets the level for large volumes, and limits how many pairs run at once. Default: half the machine's."
    )]
    public int? Memory { get; set; }

    [Option("weights", MetaValue = "X", HelpText = "Each channel's say, in order. Default: the same for all.")]
    public IEnumerable<double> Weights { get; set; } = [];

    [Option("out", MetaValue = "DIR", Required = true, HelpText = "The folder for the results.")]
    public string Out { get; set; } = "";

    [Option("initial", MetaValue = "TRANSFORM", HelpText = "An affine transform or field to start from. The results include it.")]
    public string? Initial { get; set; }

    [Option("linear", HelpText = "The linear stage before a deformable method. Default: affine, or none with --initial.")]
    public LinearModel? Linear { get; set; }

    [Option(
        "symmetric",
        HelpText = "Register in both directions and take the mean, so that exchanging the images exchanges the warp and its inverse. It takes about twice as long."
    )]
    public bool Symmetric { get; set; }

    [Option(
        "fixed-mask",
        MetaValue = "IMAGE",
        HelpText = "Only places where this is not zero drive the result; with a small mask, the whole image serves to get near. It may have any grid."
    )]
    public string? FixedMask { get; set; }

    [Option("moving-mask", MetaValue = "IMAGE", HelpText = "The same for the moving image.")]
    public string? MovingMask { get; set; }

    [Option("uncompressed", HelpText = "Write images and warps as .nii, which takes less time and more disk.")]
    public bool Uncompressed { get; set; }

    [Option(
        "profile",
        HelpText = "Print the time by stage and kernel, launches, transfers and peak memory, and write trace.json for chrome://tracing."
    )]
    public bool Profile { get; set; }

    [Option("decisions", MetaValue = "REPORT", HelpText = DecisionsHelp)]
    public string? Decisions { get; set; }

    [Option("fit-memory", HelpText = FitMemoryHelp)]
    public bool FitMemory { get; set; }

    [Option("voxel-size", MetaValue = "X,Y,Z", HelpText = VoxelSizeHelp)]
    public string? VoxelSize { get; set; }

    [Option("orientation", MetaValue = "LETTERS", HelpText = OrientationHelp)]
    public string? Orientation { get; set; }

    public override void Run(Terminal terminal)
    {
        (bool IsWrong, string Option, string Cause)[] rules = Pairs is null
            ?
            [
                (!Fixed.Any(), "--fixed", "it is required; see gpureg register --help"),
                (!Moving.Any(), "--moving", "it is required; see gpureg register --help"),
            ]
            :
            [
                (Fixed.Count() > 1, "--fixed", "with --pairs it names one image"),
                (Moving.Any(), "--moving", "with --pairs, use the column moving"),
                (MovingMask is not null, "--moving-mask", "with --pairs, use the column moving_mask"),
                (Initial is not null, "--initial", "with --pairs, use the column initial"),
                (Weights.Any(), "--weights", "it does not go with --pairs"),
                (Profile, "--profile", "it does not go with --pairs"),
            ];
        if (Array.Find(rules, rule => rule.IsWrong) is (true, string option, string cause))
            throw new InputException(option, cause);
        if (Pairs is null)
            RunOne(terminal);
        else
            RunMany(Pairs, terminal);
    }

    private void RunMany(string table, Terminal terminal)
    {
        var job = new PairsJob
        {
            Pairs = table,
            Out = Out,
            Fixed = Fixed.FirstOrDefault(),
            FixedMask = FixedMask,
            Method = CreateMethod(),
            Quality = Quality,
            Search = Search,
            Symmetric = Symmetric,
            Decisions = Decisions,
            Uncompressed = Uncompressed,
            Linear = Linear,
            Memory = Memory,
            FitMemory = FitMemory,
            Placement = ImagePlacement.Parse(VoxelSize, Orientation),
        };
        if (job.Run(Options(terminal)).Where(pair => pair.Failure is not null).ToArray() is [var first, ..] lost)
            throw new InputException(table, $"{lost.Length} pair(s) have no results, first {first.Id}: {first.Failure}");
    }

    private void RunOne(Terminal terminal) =>
        new RegisterJob
        {
            Fixed = Fixed.First(),
            Moving = Moving.First(),
            Channels =
                Fixed.Count() == Moving.Count()
                    ? [.. Fixed.Zip(Moving).Skip(1)]
                    : throw new InputException(
                        "--moving",
                        $"it names {Moving.Count()} image(s) and --fixed {Fixed.Count()}; give one of each for every channel"
                    ),
            Weights = Weights.Any() ? [.. Weights] : null,
            Out = Out,
            Initial = Initial,
            FixedMask = FixedMask,
            MovingMask = MovingMask,
            Method = CreateMethod(),
            Quality = Quality,
            Search = Search,
            Symmetric = Symmetric,
            Decisions = Decisions,
            Uncompressed = Uncompressed,
            Linear = Linear,
            Memory = Memory,
            FitMemory = FitMemory,
            Placement = ImagePlacement.Parse(VoxelSize, Orientation),
            OnProfile = Profile ? terminal.Output.Write : null,
        }.Run(Options(terminal));
}
