namespace Gpu.Registration.Cli;

[Verb("evaluate", HelpText = "Measure a transform against labels, images, landmarks or a true field.")]
[Example("evaluate --warp result/warp.nii.gz --fixed-labels a-labels.nii.gz --moving-labels b-labels.nii.gz")]
[Example("evaluate --warp result/warp.nii.gz --true-warp true-warp.nii.gz --mask labels.nii.gz --out errors.json")]
internal sealed class EvaluateCommand : ComputeCommand
{
    [Option(
        "warp",
        MetaValue = "TRANSFORM",
        HelpText = "From fixed to moving points; moving inputs go through it. A field also gets Jacobian statistics. Default: the identity."
    )]
    public string? Warp { get; set; }

    [Option(
        "fixed-labels",
        MetaValue = "IMAGE",
        HelpText = "The true labels. With --moving-labels: Dice, sensitivity, specificity and total performance for each label."
    )]
    public string? FixedLabels { get; set; }

    [Option("moving-labels", MetaValue = "IMAGE", HelpText = "The labels to compare, taken from the nearest voxel.")]
    public string? MovingLabels { get; set; }

    [Option("fixed", MetaValue = "IMAGE", HelpText = "With --moving: the mean squared error.")]
    public string? Fixed { get; set; }

    [Option("moving", MetaValue = "IMAGE", HelpText = "The image to compare, interpolated linearly.")]
    public string? Moving { get; set; }

    [Option(
        "landmarks",
        MetaValue = "TABLE",
        HelpText = "A table with the columns fixed_x, fixed_y, fixed_z, moving_x, moving_y and moving_z in LPS millimetres."
    )]
    public string? Landmarks { get; set; }

    [Option("true-warp", MetaValue = "TRANSFORM", HelpText = "The field error, in millimetres, is measured against this.")]
    public string? TrueWarp { get; set; }

    [Option("mask", MetaValue = "IMAGE", HelpText = "Count only the fixed voxels where this is not zero.")]
    public string? Mask { get; set; }

    [Option("out", MetaValue = "FILE", HelpText = "Where to write. Default: standard output.")]
    public string? Out { get; set; }

    [Option("format", HelpText = "Default: json for a name that ends in .json, else csv.")]
    public TableFormat? Format { get; set; }

    public override void Run(Terminal terminal)
    {
        Measurements measured = new EvaluateJob
        {
            Warp = Warp,
            FixedLabels = FixedLabels,
            MovingLabels = MovingLabels,
            Fixed = Fixed,
            Moving = Moving,
            Landmarks = Landmarks,
            TrueWarp = TrueWarp,
            Mask = Mask,
            Out = Out,
            Format = Format,
        }.Run(Options(terminal));
        if (Out is null)
            terminal.Output.Write(measured.ToText(Format ?? TableFormat.Csv));
    }
}
