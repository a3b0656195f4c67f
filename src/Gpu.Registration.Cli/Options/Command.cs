namespace Gpu.Registration.Cli;

/// <summary>A verb with its options. It hands them to a job of the library, and prints what comes back.</summary>
internal abstract class Command
{
    protected const string TransformsHelp =
        "ITK transforms (.mat, .tfm, .txt, .h5), elastix's TransformParameters, FreeSurfer's .lta and displacement fields, in antsApplyTransforms' order: "
        + "a point passes through the first one first. Write inverse:FILE, or [FILE,1], to invert one.";

    protected const string VoxelSizeHelp =
        "In millimetres, for the files that do not say; if all do, it overrules them. For one file, write \"NAME[size=XxYxZ]\".";

    protected const string OrientationHelp =
        "Where x, y and z of a TIFF, Zarr or picture run to, such as PSL. Default: LPS, for left, posterior, superior.";

    protected const string FitMemoryHelp =
        "Work at the finest level that fits --memory, as is always done for volumes of over 500 million voxels.";

    public abstract void Run(Terminal terminal);

    protected virtual RunOptions Options(Terminal terminal) => terminal.ForJob();
}

/// <summary>A verb that runs kernels.</summary>
internal abstract class ComputeCommand : Command
{
    [Option(
        "device",
        MetaValue = "NAME",
        Default = "auto",
        HelpText = "auto, cpu, cuda[:N], opencl[:N] or ilgpu-cpu. One that is absent is an error. atlas takes several, separated by commas."
    )]
    public string DeviceName { get; set; } = "auto";

    [Option("threads", MetaValue = "N", HelpText = "The most threads to use. Default: one a core.")]
    public int? Threads { get; set; }

    protected override RunOptions Options(Terminal terminal) => terminal.ForJob(DeviceName, Threads);
}

/// <summary>A verb whose exit code can follow its verdict.</summary>
internal interface IStrict
{
    const string Help = "Exit with 3 unless every verdict is good. The results are written either way.";

    bool Strict { get; }
}
