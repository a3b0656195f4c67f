namespace Gpu.Registration;

/// <summary>Statistics that outliers do not move.</summary>
internal static class Robust
{
    public static double Median(double[] values)
    {
        double[] sorted = [.. values];
        Array.Sort(sorted);
        return sorted.Length == 0 ? double.NaN : (sorted[(sorted.Length - 1) / 2] + sorted[sorted.Length / 2]) / 2;
    }

    /// <summary>The median absolute deviation, scaled to equal the standard deviation of a Gaussian.</summary>
    public static double Deviation(double[] values)
    {
        double median = Median(values);
        return 1.4826 * Median(Array.ConvertAll(values, value => Math.Abs(value - median)));
    }
}
