namespace Gpu.Registration.Cli;

[Verb("apply", HelpText = "Carry an image, a label map or points through transforms.")]
[Example(
    "apply --input labels.nii.gz --reference template.nii.gz --transform result/warp.nii.gz --interpolation label --out warped-labels.nii.gz"
)]
[Example("apply --input template.nii.gz --reference scan.nii.gz --transform inverse:result/affine.mat --out template-in-scan.nii.gz")]
[Example("apply --input scan-points.csv --transform result/inverse-warp.nii.gz --out template-points.csv")]
internal sealed class ApplyCommand : ComputeCommand
{
    [Option(
        "input",
        MetaValue = "FILE",
        Required = true,
        HelpText = "An image or series, or a table (.csv, .tsv, .txt) of points with the columns x, y and z in LPS millimetres. Points travel the opposite way to images."
    )]
    public string Input { get; set; } = "";

    [Option("reference", MetaValue = "IMAGE", HelpText = "The image whose grid the result takes. Points need none.")]
    public string? Reference { get; set; }

    [Option("transform", MetaValue = "FILE", HelpText = TransformsHelp + " With none, the image is only regridded.")]
    public IEnumerable<string> Transforms { get; set; } = [];

    [Option("out", MetaValue = "FILE", Required = true, HelpText = "The file to write.")]
    public string Out { get; set; } = "";

    [Option(
        "interpolation",
        Default = Interpolation.Linear,
        HelpText = "How to read between voxels. nearest and label keep whole numbers exact."
    )]
    public Interpolation Interpolation { get; set; }

    [Option(
        "fill",
        MetaValue = "VALUE",
        HelpText = "What lies beyond the input's field of view. Default: its own background, such as air in a CT scan; 0 for labels."
    )]
    public double? Fill { get; set; }

    [Option("kind", HelpText = "What a voxel's several values are. Vectors and tensors, in LPS, turn with the tissue. Colours need none.")]
    public ImageKind? Kind { get; set; }

    public override void Run(Terminal terminal) =>
        new ApplyJob
        {
            Input = Input,
            Out = Out,
            Reference = Reference,
            Transforms = [.. Transforms],
            Interpolation = Interpolation,
            Fill = Fill,
            Kind = Kind,
        }.Run(Options(terminal));
}
