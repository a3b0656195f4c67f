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

    /// <summary>A new volume on another grid, by linear interpolation. The border continues outwards.</summary>
    public static Volume On(this Volume map, Grid grid) => map.Warped(Mapping.Identity, grid, Interpolation.Linear, Outside.Border);

    /// <summary>target(x) = source(mapping(x)). The target must not be the source. With a footprint, only that is needed.</summary>
    public static void Warp(
        this Volume source,
        Mapping mapping,
        Volume target,
        Interpolation interpolation,
        Outside outside,
        float fill = 0,
        Footprint? footprint = null
    )
    {
        using Mapping? resampled = OnGrid(mapping, target);
        mapping = resampled ?? mapping;
        float reach = outside.Reach();
        switch (interpolation)
        {
            case Interpolation.Linear:
                Launch<LinearInterpolator>(source, mapping, target, reach, fill, footprint);
                break;
            case Interpolation.Cubic:
                Launch<CubicInterpolator>(source, mapping, target, reach, fill, footprint);
                break;
            case Interpolation.Nearest:
                Launch<NearestInterpolator>(source, mapping, target, reach, fill, footprint);
                break;
            default:
                Launch<LabelInterpolator>(source, mapping, target, reach, fill, footprint);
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

    /// <summary>Resamples a host image; see <see cref="ResamplingSource"/>.</summary>
    public static Image Resample(
        this Device device,
        Image image,
        Mapping mapping,
        Grid grid,
        Interpolation interpolation,
        float? fill = null
    )
    {
        using var source = new ResamplingSource(device, image, interpolation, fill);
        using Volume warped = source.Warped(mapping, grid);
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

    private static void Launch<TInterpolator>(Volume source, Mapping mapping, Volume target, float reach, float fill, Footprint? footprint)
        where TInterpolator : IInterpolator =>
        source.Device.LaunchIn(
            footprint,
            new WarpKernel<TInterpolator>(source.Shape, mapping.ToVoxels(target.Grid, source.Grid), reach, fill),
            target.Shape,
            source,
            mapping.Field,
            target
        );
}
