namespace Gpu.Registration;

/// <summary>Both images at one resolution, and the moving one as the current mapping shows it.</summary>
internal sealed class Level : IDisposable
{
    private readonly Volume? fixedMask,
        movingMask,
        movingWeights,
        weighedMask;
    private readonly Grid? movingView;

    /// <summary>
    /// The moving image is blurred for its size under the <paramref name="linear"/> map, so that both show the same detail.
    /// A map of each place's <paramref name="say"/>, on any grid, joins the fixed image's mask.
    /// </summary>
    public Level(PreparedImage fixedImage, PreparedImage moving, Affine linear, double spacing, Volume? say = null)
    {
        double own = spacing * moving.Grid.ScaleUnder(linear);
        (Spacing, Fixed, Moving) = (spacing, fixedImage.Pyramid.At(spacing), moving.Pyramid.At(own));
        (fixedMask, movingMask, movingView) = (fixedImage.MaskAt(spacing), moving.MaskAt(own), moving.IsCutOff ? moving.View : null);
        if ((weighedMask = say?.On(Grid)) is not null)
            fixedMask = fixedMask is null ? weighedMask : weighedMask.MultiplyInPlace(fixedMask);
        Warped = Fixed.AllocateLike();
        movingWeights = movingMask is null && movingView is null ? null : Fixed.AllocateLike();
    }

    /// <summary>The nominal voxel size in millimetres. Settings "in voxels" are multiples of it.</summary>
    public double Spacing { get; }

    public Volume Fixed { get; }

    public Volume Moving { get; }

    public Volume Warped { get; }

    /// <summary>How much each voxel counts, from masks and the moving image's field of view; null when all count fully.</summary>
    public Volume? Weights => movingWeights ?? fixedMask;

    /// <summary>Whether the weights depend on the mapping.</summary>
    public bool WeightsMove => movingWeights is not null;

    public Grid Grid => Fixed.Grid;

    public Device Device => Fixed.Device;

    /// <summary>For each axis, its voxels in one nominal voxel: less than 1 across thick slices, and 0 across a 2-D image.</summary>
    public Vector3D Aspect => Grid.Aspect(Spacing);

    /// <summary>Brings <see cref="Warped"/> and <see cref="Weights"/> up to date with a mapping: everywhere, or at least in a footprint.</summary>
    public void WarpMoving(Mapping mapping, Footprint? footprint = null)
    {
        Moving.Warp(mapping, Warped, Interpolation.Linear, Outside.Border, footprint: footprint);
        Weigh(mapping);
    }

    /// <summary>The same for the weights alone.</summary>
    public void Weigh(Mapping mapping)
    {
        if (movingWeights is null)
            return;
        if (movingMask is not null)
            movingMask.Warp(mapping, movingWeights, Interpolation.Linear, movingView is null ? Outside.Border : Outside.Zero);
        else
            movingWeights.FillWithCoverage(mapping, movingView!);
        if (fixedMask is not null)
            movingWeights.MultiplyInPlace(fixedMask);
    }

    /// <summary>A new array of the weights, with ones where there are none.</summary>
    public float[] WeightsOnHost() => Weights?.ToArray() ?? [.. Enumerable.Repeat(1f, Grid.Count)];

    public void Dispose()
    {
        Warped.Dispose();
        movingWeights?.Dispose();
        weighedMask?.Dispose();
    }
}
