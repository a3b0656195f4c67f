namespace Gpu.Registration;

/// <summary>Pointwise operations and reductions. The pointwise ones work in place, on every channel, and return their volume.</summary>
internal static class Arithmetic
{
    public static Volume Fill(this Volume volume, float value) => InPlace(volume, new FillKernel(value));

    /// <summary>clamp((value - offset) * scale, low, high); values that are not finite become <paramref name="low"/>.</summary>
    public static Volume Rescale(this Volume volume, float offset, float scale, float low = float.MinValue, float high = float.MaxValue) =>
        InPlace(volume, new RescaleKernel(offset, scale, low, high));

    public static Volume Threshold(this Volume volume, float level) => InPlace(volume, new ThresholdKernel(level));

    /// <summary>volume = keep * volume + weight * other.</summary>
    public static Volume Add(this Volume volume, Volume other, float weight = 1, float keep = 1) =>
        Binary(volume, new CombineKernel(keep, weight), other);

    public static Volume Multiply(this Volume volume, Volume other) => Binary(volume, default(MultiplyKernel), other);

    /// <summary>Zero where the divisor is under <paramref name="least"/>.</summary>
    public static Volume Divide(this Volume volume, Volume other, float least) => Binary(volume, new DivideKernel(least), other);

    public static Volume Copy(this Volume volume)
    {
        Volume copy = volume.Like();
        for (int c = 0; c < volume.Channels; c++)
            volume.Device.Launch(new CombineKernel(1, 0), volume.Shape, volume.Channel(c), volume.Channel(c), copy.Channel(c));
        return copy;
    }

    public static double Sum(this Volume volume, Volume? weights = null) =>
        Reduce<SumReduction>(volume, weights).Aggregate(0.0, (sum, value) => sum + value);

    /// <summary>The weighted mean; 0 when nothing has weight.</summary>
    public static double Mean(this Volume volume, Volume weights) => volume.Sum(weights) / Math.Max(weights.Sum(), 1e-30);

    /// <summary>The least value where the mask is positive.</summary>
    public static float Min(this Volume volume, Volume? mask = null) => Reduce<MinReduction>(volume, mask).Min();

    public static float Max(this Volume volume, Volume? mask = null) => Reduce<MaxReduction>(volume, mask).Max();

    /// <summary>Reduces along y and then z, leaving one value for each x.</summary>
    private static float[] Reduce<TReduction>(Volume volume, Volume? weights)
        where TReduction : IReduction
    {
        Device device = volume.Device;
        using Volume columns = device.Allocate(Grid.Plain(volume.Grid.SizeX, volume.Grid.SizeZ, 1));
        using Volume row = device.Allocate(Grid.Plain(volume.Grid.SizeX, 1, 1));
        device.Launch(new ReduceKernel<TReduction>(volume.Shape, weights is not null), columns.Shape, volume, weights, columns);
        device.Launch(new ReduceKernel<TReduction>(columns.Shape, false), row.Shape, columns, null, row);
        return row.ToArray();
    }

    private static Volume InPlace<TKernel>(Volume volume, TKernel kernel)
        where TKernel : unmanaged, IKernel
    {
        for (int c = 0; c < volume.Channels; c++)
            volume.Device.Launch(kernel, volume.Shape, volume.Channel(c), volume.Channel(c));
        return volume;
    }

    /// <summary>An operand of one channel applies to every channel.</summary>
    private static Volume Binary<TKernel>(Volume volume, TKernel kernel, Volume other)
        where TKernel : unmanaged, IKernel
    {
        for (int c = 0; c < volume.Channels; c++)
            volume.Device.Launch(kernel, volume.Shape, volume.Channel(c), other.Channel(other.Channels == 1 ? 0 : c), volume.Channel(c));
        return volume;
    }
}
