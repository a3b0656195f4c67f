namespace Gpu.Registration;

/// <summary>
/// A host image on a device, ready to be resampled. Beyond it lies a fill: by default its own background, or 0 between labels.
/// Voxels that are not finite count as that too, unless the interpolation only picks values.
/// </summary>
internal sealed class ResamplingSource : IDisposable
{
    private readonly Volume source;
    private readonly Interpolation interpolation;
    private readonly float beyond;

    public ResamplingSource(Device device, Image image, Interpolation interpolation, float? fill = null)
    {
        beyond = fill ?? Beyond(image, interpolation);
        (source, this.interpolation) = (device.Upload(image), interpolation);
        if (interpolation is Interpolation.Linear or Interpolation.Cubic)
            device.Launch(new FiniteKernel(float.IsFinite(beyond) ? beyond : 0), source.Shape, source, source);
    }

    /// <summary>The default fill. The nearest voxel is taken for labels too, and no background of theirs is above 0.</summary>
    public static float Beyond(Image image, Interpolation interpolation) =>
        interpolation switch
        {
            Interpolation.Label => 0,
            Interpolation.Nearest => Math.Min(Background.Of(image), 0),
            _ => Background.Of(image),
        };

    /// <summary>A new volume.</summary>
    public Volume Warped(Mapping mapping, Grid grid)
    {
        Volume warped = source.Device.Allocate(grid);
        source.Warp(mapping, warped, interpolation, Outside.Zero, beyond);
        return warped;
    }

    public void Dispose() => source.Dispose();
}
