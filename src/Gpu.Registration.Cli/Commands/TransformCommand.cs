namespace Gpu.Registration.Cli;

[Verb("transform", HelpText = "Compose, invert and convert transforms.")]
[Example("transform ants1Warp.nii.gz ants0GenericAffine.mat --out whole-warp.nii.gz")]
[Example("transform warp.nii.gz --invert --reference moving.nii.gz --out inverse.nii.gz")]
[Example("transform --fsl flirt.mat --fixed ref.nii.gz --moving in.nii.gz --out affine.tfm")]
internal sealed class TransformCommand : ComputeCommand
{
    [Value(0, MetaName = "TRANSFORM", HelpText = TransformArguments.Help)]
    public IEnumerable<string> Transforms { get; set; } = [];

    [Option(
        "out",
        MetaValue = "FILE",
        Required = true,
        HelpText = "The result: an affine transform as .mat, .tfm or .txt, or a field in an image format."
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

    [Option("fsl", MetaValue = "FILE", HelpText = "A FLIRT matrix, which joins the end of the list. It needs --fixed and --moving.")]
    public string? Fsl { get; set; }

    [Option("fixed", MetaValue = "IMAGE", HelpText = "FLIRT's -ref image.")]
    public string? Fixed { get; set; }

    [Option("moving", MetaValue = "IMAGE", HelpText = "FLIRT's -in image.")]
    public string? Moving { get; set; }

    public override void Run(Terminal terminal)
    {
        InputException.Require(
            Transforms.Any() || Fsl is not null,
            "transform",
            "give at least one transform; see gpureg transform --help"
        );
        InputException.Require(
            (Fsl is null) == (Fixed is null) && (Fsl is null) == (Moving is null),
            "--fsl",
            "it goes together with --fixed and --moving"
        );
        CheckOutputs([Out], [Fsl, Fixed, Moving, Reference, .. Transforms]);
        if (!TransformFile.IsAffineName(Out))
            ImageFile.CheckWritable(Out);
        Grid GridOf(string path) => ImageFile.ReadHeader(path, terminal.Warnings).Grid;
        Grid? reference = Reference is null ? null : GridOf(Reference);
        using Device device = OpenDevice(terminal);
        List<Transform> list = TransformArguments.Read(Transforms, device, Invert ? null : reference, terminal);
        if (Fsl is not null)
            list.Add(TransformFile.ReadFsl(Fsl, GridOf(Fixed!), GridOf(Moving!)));

        Transform result = Compose(device, list, Invert ? null : reference);
        if (Invert)
            result = TransformArguments.Inverse(result, device, reference);
        if (TransformFile.IsAffineName(Out))
            InputException.Require(result is AffineTransform, Out, "the result is a field, which needs an image format such as .nii.gz");
        else if (result is AffineTransform)
            result = Resampler.Compose(
                device,
                [result],
                reference ?? throw new InputException("--reference", "it is required to write an affine transform as a field")
            );
        TransformFile.Write(Out, result, device.Threads);
    }

    private static Transform Compose(Device device, List<Transform> list, Grid? grid)
    {
        AffineTransform[] leading = [.. list.TakeWhile(transform => transform is AffineTransform).Cast<AffineTransform>()];
        Affine first = leading.Aggregate(Affine.Identity, (inner, outer) => outer.Matrix * inner);
        if (leading.Length == list.Count)
            return new AffineTransform(first) { Centre = leading[0].Centre };
        Grid field = ((DisplacementField)list[leading.Length]).Grid;
        return Resampler.Compose(device, list, grid ?? new(field.SizeX, field.SizeY, field.SizeZ, first.Inverse() * field.VoxelToWorld));
    }
}
