namespace Gpu.Registration.Cli;

[Verb("apply", HelpText = "Carry an image, a label map, points, a surface or streamlines through transforms.")]
[Example(
    "apply --input labels.nii.gz --reference template.nii.gz --transform result/warp.nii.gz --interpolation label --out warped-labels.nii.gz"
)]
[Example("apply --input template.nii.gz --reference scan.nii.gz --transform inverse:result/affine.mat --out template-in-scan.nii.gz")]
[Example("apply --input scan-points.csv --transform result/inverse-warp.nii.gz --out template-points.csv")]
[Example("apply --input tracts.trk --via result --from moving --to fixed --out tracts-in-template.trk")]
internal sealed class ApplyCommand : ComputeCommand
{
    [Option(
        "input",
        MetaValue = "FILE",
        Required = true,
        HelpText = "An image or series; a table (.csv, .tsv, .txt) of points with the columns x, y and z in LPS millimetres; Slicer's points (.fcsv, .mrk.json); "
            + "a surface (.gii, .vtk, .vtp, .stl, .ply, FreeSurfer's); or streamlines (.trk, .tck). Points travel the opposite way to images."
    )]
    public string Input { get; set; } = "";

    [Option(
        "reference",
        MetaValue = "IMAGE",
        HelpText = "The image whose grid the result takes. Points need none, but TrackVis and FreeSurfer files note it."
    )]
    public string? Reference { get; set; }

    [Option("transform", MetaValue = "FILE", HelpText = TransformsHelp + " With none, the image is only regridded.")]
    public IEnumerable<string> Transforms { get; set; } = [];

    [Option(
        "via",
        MetaValue = "DIR",
        HelpText = "In place of --transform: the folder of a registration, an atlas, one of its subjects or a change. Its warps are picked for images and points alike."
    )]
    public string? Via { get; set; }

    [Option(
        "from",
        MetaValue = "SPACE",
        HelpText = "With --via: where the input lies. fixed or moving; or template, subject, a subject's id or a visit's number."
    )]
    public string? From { get; set; }

    [Option("to", MetaValue = "SPACE", HelpText = "With --via: where it goes. That space's grid is the default --reference.")]
    public string? To { get; set; }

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

    [Option("kind", HelpText = "What a voxel's several values are. Vectors and tensors turn with the tissue. Colours need none.")]
    public ImageKind? Kind { get; set; }

    [Option(
        "axes",
        HelpText = "Those of the input's points, vectors or tensors; grid is the image's own, as in ANTs. Default: what the file says, else lps."
    )]
    public Axes? Axes { get; set; }

    [Option("voxel-size", MetaValue = "X,Y,Z", HelpText = VoxelSizeHelp)]
    public string? VoxelSize { get; set; }

    [Option("orientation", MetaValue = "LETTERS", HelpText = OrientationHelp)]
    public string? Orientation { get; set; }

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
            Axes = Axes,
            Via = Via,
            From = From,
            To = To,
            Placement = ImagePlacement.Parse(VoxelSize, Orientation),
        }.Run(Options(terminal));
}
