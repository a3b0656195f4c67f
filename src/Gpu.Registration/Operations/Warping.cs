namespace Gpu.Registration;

/// <summary>What a volume holds beyond its field of view.</summary>
internal enum Outside
{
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
    public static void Warp(this Volume source, Mapping mapping, Volume target, Interpolation interpolation, Outside outside)
    {
        using Mapping? resampled = OnGrid(mapping, target);
        mapping = resampled ?? mapping;
        float reach = outside.Reach();
        switch (interpolation)
        {
            case Interpolation.Linear:
                Launch<LinearInterpolator>(source, mapping, target, reach);
                break;
            case Interpolation.Cubic:
                Launch<CubicInterpolator>(source, mapping, target, reach);
                break;
            case Interpolation.Nearest:
                Launch<NearestInterpolator>(source, mapping, target, reach);
                break;
            default:
                Launch<LabelInterpolator>(source, mapping, target, reach);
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

    /// <summary>Resamples a host image. Voxels that are not finite count as zero, unless the interpolation only picks values.</summary>
    public static Image Resample(this Device device, Image image, Mapping mapping, Grid grid, Interpolation interpolation)
    {
        using Volume source = device.Upload(image);
        if (interpolation is Interpolation.Linear or Interpolation.Cubic)
            device.Launch(new FiniteKernel(0), source.Shape, source, source);
        using Volume warped = source.Warped(mapping, grid, interpolation, Outside.Zero);
        return warped.ToImage();
    }

    /// <summary>Resamples a label map, with <see cref="Interpolation.Label"/> or <see cref="Interpolation.Nearest"/>.</summary>
    public static LabelMap Resample(
        this Device device,
        LabelMap labels,
        Mapping mapping,
        Grid grid,
        Interpolation interpolation = Interpolation.Label
    ) => new(device.Resample(labels.Indices, mapping, grid, interpolation), labels.Palette);

    /// <summary>How many voxels beyond the field of view still hold values.</summary>
    public static float Reach(this Outside outside) => outside == Outside.Zero ? 0 : float.MaxValue;

    private static Mapping? OnGrid(Mapping mapping, Volume target) =>
        mapping.Field is null || mapping.Field.Grid == target.Grid ? null : target.Device.Resample(mapping, target.Grid);

    private static void Launch<TInterpolator>(Volume source, Mapping mapping, Volume target, float reach)
        where TInterpolator : IInterpolator =>
        source.Device.Launch(
            new WarpKernel<TInterpolator>(source.Shape, mapping.ToVoxels(target.Grid, source.Grid), reach),
            target.Shape,
            source,
            mapping.Field,
            target
        );
}
