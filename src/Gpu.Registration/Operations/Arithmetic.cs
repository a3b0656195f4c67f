namespace Gpu.Registration;

/// <summary>
/// Pointwise operations on every component. Those named InPlace overwrite their volume and return it;
/// their operand may be that same volume, and an operand of one component applies to every component.
/// </summary>
internal static class Arithmetic
{
    /// <summary>volume = value.</summary>
    public static Volume Fill(this Volume volume, float value) => InPlace(volume, new FillKernel(value));

    /// <summary>volume = clamp((volume - offset) * scale, low, high); values that are not finite become <paramref name="low"/>.</summary>
    public static Volume RescaleInPlace(
        this Volume volume,
        float offset,
        float scale,
        float low = float.MinValue,
        float high = float.MaxValue
    ) => InPlace(volume, new RescaleKernel(offset, scale, low, high));

    /// <summary>volume = clamp(volume, low, high); values that are not finite become <paramref name="low"/>.</summary>
    public static Volume ClampInPlace(this Volume volume, float low, float high = float.MaxValue) => volume.RescaleInPlace(0, 1, low, high);

    /// <summary>volume = ramp(volume - offset), and at least a floor.</summary>
    public static Volume RampInPlace(this Volume volume, Ramp ramp, float offset = 0, float floor = 0) =>
        volume.RescaleInPlace((float)ramp.From + offset, (float)(1 / (ramp.To - ramp.From)), floor, 1);

    /// <summary>volume = 1 - volume.</summary>
    public static Volume ComplementInPlace(this Volume volume) => volume.RescaleInPlace(1, -1);

    /// <summary>volume = its square root, or 0 where it is negative.</summary>
    public static Volume RootInPlace(this Volume volume) => InPlace(volume, default(RootKernel));

    /// <summary>volume = the nearest multiple of 1 / steps.</summary>
    public static Volume RoundInPlace(this Volume volume, float steps) => InPlace(volume, new RoundKernel(steps));

    /// <summary>volume = 1 where it is above the level, else 0.</summary>
    public static Volume ThresholdInPlace(this Volume volume, float level) => InPlace(volume, new ThresholdKernel(level));

    /// <summary>volume = ownWeight * volume + weight * other.</summary>
    public static Volume AddInPlace(this Volume volume, Volume other, float weight = 1, float ownWeight = 1) =>
        Binary(volume, new CombineKernel(ownWeight, weight), other);

    /// <summary>volume = volume * other.</summary>
    public static Volume MultiplyInPlace(this Volume volume, Volume other) => Binary(volume, default(MultiplyKernel), other);

    /// <summary>volume = volume / other, or 0 where other is under <paramref name="least"/>.</summary>
    public static Volume DivideInPlace(this Volume volume, Volume other, float least) => Binary(volume, new DivideKernel(least), other);

    /// <summary>A new volume with the same values.</summary>
    public static Volume Copy(this Volume source) => source.CopyTo(source.AllocateLike());

    /// <summary>target = source, whatever the target held. Returns the target.</summary>
    public static Volume CopyTo(this Volume source, Volume target)
    {
        for (int c = 0; c < source.Components; c++)
            source.Device.Launch(default(CopyKernel), source.Shape, source.Component(c), target.Component(c));
        return target;
    }

    private static Volume InPlace<TKernel>(Volume volume, TKernel kernel)
        where TKernel : unmanaged, IKernel
    {
        for (int c = 0; c < volume.Components; c++)
            volume.Device.Launch(kernel, volume.Shape, volume.Component(c), volume.Component(c));
        return volume;
    }

    private static Volume Binary<TKernel>(Volume volume, TKernel kernel, Volume other)
        where TKernel : unmanaged, IKernel
    {
        for (int c = 0; c < volume.Components; c++)
            volume.Device.Launch(
                kernel,
                volume.Shape,
                volume.Component(c),
                other.Component(other.Components == 1 ? 0 : c),
                volume.Component(c)
            );
        return volume;
    }
}
