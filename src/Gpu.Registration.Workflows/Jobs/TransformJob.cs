namespace Gpu.Registration.Workflows;

/// <summary>Composes, inverts and converts transforms, as <c>gpureg transform</c> does.</summary>
public sealed class TransformJob
{
    /// <summary>Files, in antsApplyTransforms' order. Write inverse:FILE to invert one.</summary>
    public IReadOnlyList<string> Transforms { get; init; } = [];

    /// <summary>An affine transform as .mat, .tfm or .txt, a field in an image format, or either as .h5.</summary>
    public required string Out { get; init; }

    /// <summary>Write the inverse of the whole list.</summary>
    public bool Invert { get; init; }

    /// <summary>The image whose grid a resulting field takes. By default, the first field's or the region that it maps to.</summary>
    public string? Reference { get; init; }

    /// <summary>A FLIRT matrix or a FNIRT warp, which joins the end of the list. It needs <see cref="Fixed"/> and <see cref="Moving"/>.</summary>
    public string? Fsl { get; init; }

    /// <summary>FSL's -ref image.</summary>
    public string? Fixed { get; init; }

    /// <summary>FSL's -in image.</summary>
    public string? Moving { get; init; }

    /// <summary>Writes the resulting transform, and returns it.</summary>
    /// <exception cref="InputException">An input or setting cannot be used.</exception>
    public Transform Run(RunOptions? options = null)
    {
        using var run = new JobRun(options);
        InputException.Require(
            Transforms.Count > 0 || Fsl is not null,
            "transform",
            "give at least one transform; see gpureg transform --help"
        );
        InputException.Require(
            (Fsl is null) == (Fixed is null) && (Fsl is null) == (Moving is null),
            "--fsl",
            "it goes together with --fixed and --moving"
        );
        Outputs.Check([Out], [Fsl, Fixed, Moving, Reference, .. Transforms]);
        bool isImage = !TransformFile.IsAffineName(Out) && !TransformFile.IsHdf5Name(Out);
        if (isImage)
            ImageFile.CheckWritable(Out);
        Grid GridOf(string path) => ImageFile.ReadHeader(path, run.Warnings).Grid;
        Grid? reference = Reference is null ? null : GridOf(Reference);
        Device device = run.OpenDevice();
        List<Transform> list = TransformArguments.Read(Transforms, device, Invert ? null : reference, run);
        if (Fsl is not null)
            list.Add(ReadFsl(Fsl, GridOf(Fixed!), GridOf(Moving!), run));

        bool isPlanar =
            list.TrueForAll(transform => transform.IsPlanar) && (reference is null || ItkPlane.Flattened(reference) is not null);
        reference = isPlanar && reference is not null ? ItkPlane.Flattened(reference) : reference;
        Transform result = Compose(device, list, Invert ? null : reference);
        if (Invert)
            result = TransformArguments.Inverse(result, device, reference);
        if (TransformFile.IsAffineName(Out))
            InputException.Require(result is AffineTransform, Out, "the result is a field, which needs an image format such as .nii.gz");
        else if (isImage && result is AffineTransform)
            result = Resampler.Compose(
                device,
                [result],
                reference ?? throw new InputException("--reference", "it is required to write an affine transform as a field")
            );
        result = isPlanar ? result.Between(Affine.Identity, Affine.Identity, isPlanar) : result;
        TransformFile.Write(Out, result, device.Threads);
        return result;
    }

    private static Transform ReadFsl(string path, Grid fixedGrid, Grid movingGrid, JobRun run)
    {
        Transform transform = TransformFile.IsPlainMatrix(path) || TransformFile.IsAffineName(path)
            ? TransformFile.ReadFsl(path, fixedGrid, movingGrid)
            : TransformFile.ReadFnirt(path, fixedGrid, movingGrid);
        run.Warn(transform.Warnings);
        return transform;
    }

    private static Transform Compose(Device device, List<Transform> list, Grid? grid) =>
        ChainedTransform.Of(list) is var whole && whole is AffineTransform ? whole : Resampler.Compose(device, list, grid ?? whole.Domain!);
}
