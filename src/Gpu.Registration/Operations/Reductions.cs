namespace Gpu.Registration;

/// <summary>
/// Sums and extremes of a volume's first component. One whose name ends in Later is computed now, and read with all the others that wait
/// when the first of them is asked for; see <see cref="Tray"/>.
/// </summary>
internal static class Reductions
{
    public static double Sum(this Volume volume, Volume? weights = null) => volume.SumLater(weights)();

    public static Func<double> SumLater(this Volume volume, Volume? weights = null)
    {
        Lazy<float[]> row = Reduce<SumReduction>(volume, weights);
        return () => row.Value.Aggregate(0.0, (sum, value) => sum + value);
    }

    /// <summary>row = the sums over y and z, one for each x. Nothing is read back.</summary>
    public static void SumTo(this Volume volume, Volume row) => ReduceTo<SumReduction>(volume, null, row);

    /// <summary>The weighted mean; 0 when nothing has weight.</summary>
    public static double Mean(this Volume volume, Volume weights) => volume.MeanLater(weights)();

    public static Func<double> MeanLater(this Volume volume, Volume weights)
    {
        (Func<double> sum, Func<double> weight) = (volume.SumLater(weights), weights.SumLater());
        return () => sum() / Math.Max(weight(), 1e-30);
    }

    /// <summary>The least value where the mask is positive.</summary>
    public static float Min(this Volume volume, Volume? mask = null) => Reduce<MinReduction>(volume, mask).Value.Min();

    public static float Max(this Volume volume, Volume? mask = null) => Reduce<MaxReduction>(volume, mask).Value.Max();

    /// <summary>Reduces along y and then z, leaving one value for each x.</summary>
    private static Lazy<float[]> Reduce<TReduction>(Volume volume, Volume? weights)
        where TReduction : IReduction =>
        volume.Device.Tray.Add(Grid.Plain(volume.Grid.SizeX, 1, 1), 1, row => ReduceTo<TReduction>(volume, weights, row));

    private static void ReduceTo<TReduction>(Volume volume, Volume? weights, Volume row)
        where TReduction : IReduction
    {
        Device device = volume.Device;
        using Volume columns = device.Allocate(Grid.Plain(volume.Grid.SizeX, volume.Grid.SizeZ, 1));
        device.Launch(new ReduceKernel<TReduction>(volume.Shape, weights is not null), columns.Shape, volume, weights, columns);
        device.Launch(new ReduceKernel<TReduction>(columns.Shape, false), row.Shape, columns, null, row);
    }
}
