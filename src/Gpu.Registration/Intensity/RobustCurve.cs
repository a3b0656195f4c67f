using MathNet.Numerics.Distributions;

namespace Gpu.Registration;

/// <summary>A polynomial from source to target intensity, by least trimmed squares and then reweighted least squares.</summary>
/// <param name="Series">Its Chebyshev coefficients.</param>
/// <param name="Sigma">The noise of the inliers about it, consistent for Gaussian noise.</param>
/// <param name="Counts">The inliers in each bin.</param>
/// <param name="Outliers">The pairs further than three sigmas from the trimmed fit.</param>
internal sealed record RobustCurve(double[] Series, double Sigma, double[] Counts, IntensityPair[] Outliers)
{
    /// <summary>
    /// Trimming can drop a whole range of source intensities, where a polynomial would then swing freely.
    /// So a bin without inliers keeps this much of its other pairs.
    /// </summary>
    private const double Anchor = 0.02;

    private const int MostSteps = 20;

    public int Inliers => (int)Counts.Sum();

    /// <param name="pairs">The data.</param>
    /// <param name="degree">The polynomial's degree.</param>
    /// <param name="inlierShare">The share that trimming keeps, at least a half.</param>
    /// <param name="last">A curve for nearly the same data, from which a few steps suffice.</param>
    public static RobustCurve Fit(IntensityPair[] pairs, int degree, double inlierShare, RobustCurve? last = null)
    {
        int kept = Math.Clamp((int)Math.Round(inlierShare * pairs.Length), 1, pairs.Length);
        var squares = new float[pairs.Length];
        double[][] starts = last is null ? [Refit(pairs, squares, 0, degree, out _), ThroughModes(pairs, degree)] : [last.Series];
        (double[] trimmed, double sum) = starts
            .Select(start => Concentrate(pairs, squares, kept, start, last is null ? MostSteps : 2))
            .MinBy(fit => fit.Sum);

        // The kept residuals are the middle of a Gaussian; this is their share of its variance.
        double share = (double)kept / pairs.Length,
            edge = share < 1 ? Normal.InvCDF(0, 1, 0.5 + share / 2) : 40;
        double sigma = Math.Sqrt(sum / (pairs.Length * (share - 2 * edge * Normal.PDF(0, 1, edge))));
        // Exact data still scatter by the width of a bin.
        float limit = (float)Math.Pow(3 * Math.Max(sigma, 0.5 / Chebyshev.Bins), 2);
        Residuals(pairs, trimmed, squares);
        double[] series = Refit(pairs, squares, limit, degree, out double[] counts);
        return new(series, InlierSigma(pairs, squares, limit, series), counts, Beyond(pairs, squares, limit));
    }

    /// <summary>Alternates between keeping the closest pairs and fitting them.</summary>
    private static (double[] Series, double Sum) Concentrate(IntensityPair[] pairs, float[] squares, int kept, double[] series, int steps)
    {
        for (double before = double.MaxValue; ; steps--)
        {
            Residuals(pairs, series, squares);
            (float limit, double sum) = Smallest(squares, kept);
            if (steps == 0 || sum > 0.999 * before)
                return (series, sum);
            (before, series) = (sum, Refit(pairs, squares, limit, series.Length - 1, out _));
        }
    }

    /// <summary>A start that outliers cannot drag: the curve through the commonest target of each range of source intensities.</summary>
    private static double[] ThroughModes(IntensityPair[] pairs, int degree)
    {
        const int Width = 8,
            Levels = 24;
        int Level(IntensityPair pair) => (int)Math.Clamp(pair.Target / ImageSurvey.Ceiling * Levels, 0, Levels - 1);
        int[][] counts = [.. Enumerable.Range(0, Chebyshev.Bins / Width).Select(_ => new int[Levels])];
        foreach (IntensityPair pair in pairs)
            counts[pair.Bin / Width][Level(pair)]++;
        int[] modes = Array.ConvertAll(counts, column => Array.IndexOf(column, column.Max()));
        return Refit(pairs, Array.ConvertAll(pairs, pair => (float)Math.Abs(Level(pair) - modes[pair.Bin / Width])), 1, degree, out _);
    }

    [MethodImpl(AggressiveOptimization)]
    private static void Residuals(IntensityPair[] pairs, double[] series, float[] squares)
    {
        float[] curve = Chebyshev.Values(series);
        for (int i = 0; i < pairs.Length; i++)
            squares[i] = (pairs[i].Target - curve[pairs[i].Bin]) * (pairs[i].Target - curve[pairs[i].Bin]);
    }

    /// <summary>The largest of the so many smallest values, and their sum, from a histogram of the floats' leading bits: no sort.</summary>
    [MethodImpl(AggressiveOptimization)]
    private static (float Limit, double Sum) Smallest(float[] squares, int kept)
    {
        const int Shift = 18,
            First = (127 - 30) << (23 - Shift),
            Classes = 36 << (23 - Shift);
        var classes = new (int Count, double Sum)[Classes];
        foreach (float square in squares)
        {
            ref (int Count, double Sum) entry = ref classes[
                Math.Clamp((BitConverter.SingleToInt32Bits(square) >> Shift) - First, 0, Classes - 1)
            ];
            entry = (entry.Count + 1, entry.Sum + square);
        }
        double sum = 0;
        int last = 0;
        for (; kept > classes[last].Count; last++)
            (kept, sum) = (kept - classes[last].Count, sum + classes[last].Sum);
        return (BitConverter.Int32BitsToSingle((last + 1 + First) << Shift), sum + classes[last].Sum * kept / classes[last].Count);
    }

    [MethodImpl(AggressiveOptimization)]
    private static double[] Refit(IntensityPair[] pairs, float[] squares, float limit, int degree, out double[] counts)
    {
        double[] weights = new double[2 * Chebyshev.Bins],
            sums = new double[2 * Chebyshev.Bins];
        for (int i = 0; i < pairs.Length; i++)
        {
            int at = pairs[i].Bin + (squares[i] <= limit ? 0 : Chebyshev.Bins);
            weights[at]++;
            sums[at] += pairs[i].Target;
        }
        counts = weights[..Chebyshev.Bins];
        for (int bin = 0; bin < Chebyshev.Bins; bin++)
        {
            if (counts[bin] + counts[Math.Max(bin - 1, 0)] + counts[Math.Min(bin + 1, Chebyshev.Bins - 1)] == 0)
                (weights[bin], sums[bin]) = (Anchor * weights[bin + Chebyshev.Bins], Anchor * sums[bin + Chebyshev.Bins]);
        }
        return Chebyshev.Fit(degree, weights, sums);
    }

    [MethodImpl(AggressiveOptimization)]
    private static double InlierSigma(IntensityPair[] pairs, float[] squares, float limit, double[] series)
    {
        // The share of a Gaussian's variance that a cut at three sigmas leaves.
        const double Kept = 0.9733;
        (float[] curve, double sum, int count) = (Chebyshev.Values(series), 0, 0);
        for (int i = 0; i < pairs.Length; i++)
        {
            if (squares[i] <= limit)
                (sum, count) = (sum + (pairs[i].Target - curve[pairs[i].Bin]) * (pairs[i].Target - curve[pairs[i].Bin]), count + 1);
        }
        return Math.Sqrt(sum / (Kept * Math.Max(count, 1)));
    }

    [MethodImpl(AggressiveOptimization)]
    private static IntensityPair[] Beyond(IntensityPair[] pairs, float[] squares, float limit)
    {
        List<IntensityPair> outliers = [];
        for (int i = 0; i < pairs.Length; i++)
        {
            if (squares[i] > limit)
                outliers.Add(pairs[i]);
        }
        return [.. outliers];
    }
}
