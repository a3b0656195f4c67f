namespace Gpu.Registration;

/// <summary>Straight lines through values in time.</summary>
internal static class Trend
{
    /// <summary>The weights by which values at some times add up to the slope of their least-squares line; NaN if all times are one.</summary>
    public static double[] SlopeWeights(IReadOnlyList<double> times)
    {
        double mean = times.Average(time => time - times[0]) + times[0],
            spread = times.Sum(time => (time - mean) * (time - mean));
        return [.. times.Select(time => (time - mean) / spread)];
    }
}
