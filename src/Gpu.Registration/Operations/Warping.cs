namespace Gpu.Registration;

/// <summary>What a volume holds beyond its field of view.</summary>
internal enum Outside
{
    /// <summary>A constant, which is 0 unless another is given.</summary>
    Zero,
    Border,
}

/// <summary>Resamples volumes through mappings.</summary>
internal static class Warping
{
    /// <summary>A new volume on a grid, with source(mapping(x)).</summary>
    public static Volume Warped(this Volume source, Mapping mapping, Grid grid, Interpolation interpolation, Outside outside)
    {
        Volume target = source.Device.Allocate(grid);
        source.Warp(mapping, target, interpolation, outside);
        return target;
    }

    /// <summary>target(x) = source(mapping(x)). The target must not be the source.</summary>
    public static void Warp(
        this Volume source,
        Mapping mapping,
        Volume target,
        Interpolation interpolation,
        Outside outside,
        float fill = 0
    )
    {
        using Mapping? resampled = OnGrid(mapping, target);
        mapping = resampled ?? mapping;
        float reach = outside.Reach();
        switch (interpolation)
        {
            case Interpolation.Linear:
                Launch<LinearInterpolator>(source, mapping, target, reach, fill);
                break;
            case Interpolation.Cubic:
                Launch<CubicInterpolator>(source, mapping, target, reach, fill);
                break;
            case Interpolation.Nearest:
                Launch<NearestInterpolator>(source, mapping, target, reach, fill);
                break;
            default:
                Launch<LabelInterpolator>(source, mapping, target, reach, fill);
                break;
        }
    }

    /// <summary>Fills the target with 1 where the mapping lands in a grid's field of view, fading to 0 outside.</summary>
    public static Volume FillWithCoverage(this Volume target, Mapping mapping, Grid source)
    {
        using Mapping? resampled = OnGrid(mapping, target);
        mapping = resampled ?? mapping;
        target.Device.Launch(new CoverageKernel(source.Shape, mapping.ToVoxels(target.Grid, source)), target.Shape, mapping.Field, target);
        return target;
    }

    /// <summary>
    /// Resamples a host image, with <paramref name="fill"/> beyond it: by default its own background, or 0 between labels.
    /// Voxels that are not finite count as that too, unless the interpolation only picks values.
    /// </summary>
    public static Image Resample(
        this Device device,
        Image image,
        Mapping mapping,
        Grid grid,
        Interpolation interpolation,
        float? fill = null
    )
    {
        bool blends = interpolation is Interpolation.Linear or Interpolation.Cubic;
        // The nearest voxel is taken for labels too, and no background of theirs is above 0.
        float beyond =
            fill
            ?? (
                interpolation == Interpolation.Label ? 0
                : blends ? Background.Of(image)
                : Math.Min(Background.Of(image), 0)
            );
        using Volume source = device.Upload(image),
            warped = device.Allocate(grid);
        if (blends)
            device.Launch(new FiniteKernel(float.IsFinite(beyond) ? beyond : 0), source.Shape, source, source);
        source.Warp(mapping, warped, interpolation, Outside.Zero, beyond);
        return warped.ToImage();
    }

    /// <summary>Resamples a label map, with <see cref="Interpolation.Label"/> or <see cref="Interpolation.Nearest"/>.</summary>
    public static LabelMap Resample(
        this Device device,
        LabelMap labels,
        Mapping mapping,
        Grid grid,
        Interpolation interpolation = Interpolation.Label
    ) => new(device.Resample(labels.Indices, mapping, grid, interpolation, 0), labels.Palette);

    /// <summary>How many voxels beyond the field of view still hold values.</summary>
    private static float Reach(this Outside outside) => outside == Outside.Zero ? 0 : float.MaxValue;

    private static Mapping? OnGrid(Mapping mapping, Volume target) =>
        mapping.Field is null || mapping.Field.Grid == target.Grid ? null : target.Device.Resample(mapping, target.Grid);

    private static void Launch<TInterpolator>(Volume source, Mapping mapping, Volume target, float reach, float fill)
        where TInterpolator : IInterpolator =>
        source.Device.Launch(
            new WarpKernel<TInterpolator>(source.Shape, mapping.ToVoxels(target.Grid, source.Grid), reach, fill),
            target.Shape,
            source,
            mapping.Field,
            target
        );
}
