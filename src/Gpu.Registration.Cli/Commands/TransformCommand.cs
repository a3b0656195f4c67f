namespace Gpu.Registration.Cli;

[Verb("transform", HelpText = "Compose, invert and convert transforms.")]
[Example("transform ants1Warp.nii.gz ants0GenericAffine.mat --out whole-warp.nii.gz")]
[Example("transform warp.nii.gz --invert --reference moving.nii.gz --out inverse.nii.gz")]
[Example("transform --fsl flirt.mat --fixed ref.nii.gz --moving in.nii.gz --out affine.tfm")]
internal sealed class TransformCommand : ComputeCommand
{
    [Value(0, MetaName = "TRANSFORM", HelpText = TransformsHelp)]
    public IEnumerable<string> Transforms { get; set; } = [];

    [Option(
        "out",
        MetaValue = "FILE",
        Required = true,
        HelpText = "The result: an affine transform as .mat, .tfm or .txt, a field in an image format, or either as .h5."
    )]
    public string Out { get; set; } = "";

    [Option("invert", HelpText = "Write the inverse of the whole list.")]
    public bool Invert { get; set; }

    [Option(
        "reference",
        MetaValue = "IMAGE",
        HelpText = "The grid of a resulting field. Default: that of the first field, or the region that it maps to with --invert."
    )]
    public string? Reference { get; set; }

    [Option(
        "fsl",
        MetaValue = "FILE",
        HelpText = "A FLIRT matrix or a FNIRT warp, which joins the end of the list. It needs --fixed and --moving."
    )]
    public string? Fsl { get; set; }

    [Option("fixed", MetaValue = "IMAGE", HelpText = "FSL's -ref image.")]
    public string? Fixed { get; set; }

    [Option("moving", MetaValue = "IMAGE", HelpText = "FSL's -in image.")]
    public string? Moving { get; set; }

    public override void Run(Terminal terminal) =>
        new TransformJob
        {
            Transforms = [.. Transforms],
            Out = Out,
            Invert = Invert,
            Reference = Reference,
            Fsl = Fsl,
            Fixed = Fixed,
            Moving = Moving,
        }.Run(Options(terminal));
}
