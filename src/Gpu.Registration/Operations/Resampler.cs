namespace Gpu.Registration;

/// <summary>How an image is read between its voxels.</summary>
public enum Interpolation
{
    /// <summary>Trilinear.</summary>
    Linear,

    /// <summary>Cubic convolution: sharper, but it can overshoot at edges.</summary>
    Cubic,

    /// <summary>The nearest voxel.</summary>
    Nearest,

    /// <summary>The value with the largest trilinear share: smooth borders, and no new values.</summary>
    Label,
}

/// <summary>
/// Applies, composes and inverts transforms. A point passes through a list of transforms from first to last,
/// which is the order in which antsApplyTransforms takes them.
/// </summary>
public static class Resampler
{
    /// <summary>Resamples an image onto a grid, interpolating once. Voxels that map outside the image get its background, such as air in a CT scan.</summary>
    public static Image Resample(
        Device device,
        Image image,
        Grid reference,
        IReadOnlyList<Transform> transforms,
        Interpolation interpolation = Interpolation.Linear
    )
    {
        using Mapping mapping = device.Chain(transforms, reference);
        return device.Resample(image, mapping, reference, interpolation);
    }

    /// <summary>The same with a given value for the voxels that map outside the image.</summary>
    public static Image ResampleAndFill(
        Device device,
        Image image,
        Grid reference,
        IReadOnlyList<Transform> transforms,
        Interpolation interpolation,
        float fill
    )
    {
        using Mapping mapping = device.Chain(transforms, reference);
        return device.Resample(image, mapping, reference, interpolation, fill);
    }

    /// <summary>Resamples a label map onto a grid, with <see cref="Interpolation.Label"/> or <see cref="Interpolation.Nearest"/>.</summary>
    public static LabelMap Resample(
        Device device,
        LabelMap labels,
        Grid reference,
        IReadOnlyList<Transform> transforms,
        Interpolation interpolation = Interpolation.Label
    )
    {
        if (interpolation is not (Interpolation.Label or Interpolation.Nearest))
            throw new ArgumentException("Labels cannot be blended.", nameof(interpolation));
        using Mapping mapping = device.Chain(transforms, reference);
        return device.Resample(labels, mapping, reference, interpolation);
    }

    /// <summary>One field on a grid that does what the list does.</summary>
    public static DisplacementField Compose(Device device, IReadOnlyList<Transform> transforms, Grid reference)
    {
        using Mapping mapping = device.Chain(transforms, reference);
        return device.Export(mapping, reference);
    }

    /// <summary>The inverse of a field, on a grid in the space that the field maps to. Where the field folds, one preimage is taken.</summary>
    public static DisplacementField Invert(Device device, DisplacementField field, Grid reference)
    {
        using Mapping forward = device.Import(field);
        using Mapping inverse = device.Invert(forward, reference);
        return device.Export(inverse, reference);
    }
}
