namespace Gpu.Registration.Cli;

[Verb("convert", HelpText = "Write an image, series or field in another format.")]
[Example("convert scan.mha scan.nii.gz")]
[Example("convert \"series.nii.gz[3]\" frame.nrrd")]
[Example("convert slices brain.ome.zarr --voxel-size 0.002,0.002,0.005")]
internal sealed class ConvertCommand : Command
{
    [Value(
        0,
        MetaName = "IN",
        Required = true,
        HelpText = "NIfTI, Analyze, NRRD, MetaImage, MGH, TIFF, PNG or JPEG; or a folder of DICOM, OME-Zarr or slices."
    )]
    public string Input { get; set; } = "";

    [Value(
        1,
        MetaName = "OUT",
        Required = true,
        HelpText = "A name that ends in .nii, .nii.gz, .nrrd, .mha, .mhd, .mgh, .mgz, .ome.tif or .ome.zarr."
    )]
    public string Output { get; set; } = "";

    [Option("labels", HelpText = "It is a label map, so the levels of a pyramid pick values and do not average them.")]
    public bool Labels { get; set; }

    [Option("voxel-size", MetaValue = "X,Y,Z", HelpText = VoxelSizeHelp)]
    public string? VoxelSize { get; set; }

    [Option("orientation", MetaValue = "LETTERS", HelpText = OrientationHelp)]
    public string? Orientation { get; set; }

    public override void Run(Terminal terminal) =>
        new ConvertJob
        {
            Input = Input,
            Out = Output,
            Labels = Labels,
            Placement = ImagePlacement.Parse(VoxelSize, Orientation),
        }.Run(Options(terminal));
}
