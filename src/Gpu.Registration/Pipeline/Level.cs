namespace Gpu.Registration;

/// <summary>Chooses resolutions from the data: never in millimetres, since a mouse brain is no different from a human's.</summary>
internal static class Levels
{
    private const int LeastVoxelsAcross = 24;

    /// <summary>Nominal spacings, coarse to fine, each half the one before.</summary>
    public static IReadOnlyList<double> Spacings(Grid grid)
    {
        List<double> spacings = [grid.FinestSpacing];
        while (grid.LongestSide / (2 * spacings[0]) >= LeastVoxelsAcross)
            spacings.Insert(0, 2 * spacings[0]);
        return spacings;
    }

    /// <summary>
    /// A setting that depends on how many voxels lie across the image: the three values hold at 45, 90 and 180
    /// (a brain at 4, 2 and 1 mm), and are blended between.
    /// </summary>
    public static double Blend(Grid grid, double spacing, (double Coarse, double Middle, double Fine) values)
    {
        double octave = Math.Clamp(Math.Log2(grid.LongestSide / spacing / 45), 0, 2);
        // Near a whole octave the value stays as given, so that a few voxels more or less change nothing.
        double share = Math.Clamp((octave - Math.Min(Math.Floor(octave), 1) - 0.25) * 2, 0, 1);
        return octave < 1 ? double.Lerp(values.Coarse, values.Middle, share) : double.Lerp(values.Middle, values.Fine, share);
    }
}

/// <summary>Both images at one resolution, and the moving one as the current mapping shows it.</summary>
internal sealed class Level : IDisposable
{
    private readonly Volume? fixedMask,
        movingMask,
        movingWeights;
    private readonly Grid? movingView;

    public Level(PreparedImage fixedImage, PreparedImage moving, double spacing)
    {
        (Spacing, Fixed, Moving) = (spacing, fixedImage.Pyramid.At(spacing), moving.Pyramid.At(spacing));
        (fixedMask, movingMask, movingView) = (
            fixedImage.Mask?.At(spacing),
            moving.Mask?.At(spacing),
            moving.IsCutOff ? moving.FullGrid : null
        );
        Warped = Fixed.Like();
        movingWeights = movingMask is null && movingView is null ? null : Fixed.Like();
    }

    /// <summary>The nominal voxel size in millimetres. Settings "in voxels" are multiples of it.</summary>
    public double Spacing { get; }

    public Volume Fixed { get; }

    public Volume Moving { get; }

    public Volume Warped { get; }

    /// <summary>How much each voxel counts, from masks and the moving image's field of view; null when all count fully.</summary>
    public Volume? Weights => movingWeights ?? fixedMask;

    public Grid Grid => Fixed.Grid;

    public Device Device => Fixed.Device;

    /// <summary>For each axis, its voxels in one nominal voxel: less than 1 across thick slices, and 0 across a 2-D image.</summary>
    public Vector3D Aspect => AspectOf(Grid, Spacing);

    public static Vector3D AspectOf(Grid grid, double spacing) =>
        Vector3D.Of(axis => grid.Size(axis) == 1 ? 0 : Math.Min(spacing / grid.Spacing[axis], 1.5));

    /// <summary>Brings <see cref="Warped"/> and <see cref="Weights"/> up to date with a mapping.</summary>
    public void Follow(Mapping mapping)
    {
        Moving.Warp(mapping, Warped, Interpolation.Linear, Outside.Border);
        if (movingWeights is null)
            return;
        if (movingMask is not null)
            movingMask.Warp(mapping, movingWeights, Interpolation.Linear, movingView is null ? Outside.Border : Outside.Zero);
        else
            movingWeights.Cover(mapping, movingView!);
        if (fixedMask is not null)
            movingWeights.Multiply(fixedMask);
    }

    public void Dispose()
    {
        Warped.Dispose();
        movingWeights?.Dispose();
    }
}
