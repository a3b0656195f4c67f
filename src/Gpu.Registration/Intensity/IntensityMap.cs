namespace Gpu.Registration;

/// <summary>One or two polynomials that give a source image the target's intensities (Roche et al., 2000).</summary>
internal sealed record IntensityMap(RobustCurve First, RobustCurve? Second)
{
    /// <summary>The noise about the curves, pooled by their inliers.</summary>
    public double Sigma =>
        Second is null
            ? First.Sigma
            : Math.Sqrt(
                (First.Inliers * First.Sigma * First.Sigma + Second.Inliers * Second.Sigma * Second.Sigma)
                    / (First.Inliers + Second.Inliers)
            );

    /// <summary>Null when there are too few pairs. With too few left over for a second curve, there is one.</summary>
    public static IntensityMap? Fit(IntensityPair[] pairs, bool two, int degree, double inlierShare, IntensityMap? last = null)
    {
        if (pairs.Length <= 2 * degree)
            return null;
        var first = RobustCurve.Fit(pairs, degree, inlierShare, last?.First);
        return new(
            first,
            two && first.Outliers.Length >= 10 * degree ? RobustCurve.Fit(first.Outliers, degree, inlierShare, last?.Second) : null
        );
    }

    /// <summary>For each bin, the share of its inliers that follow the second curve; a half where it has none. Neighbouring bins lend their counts.</summary>
    public double[] SecondShares()
    {
        var shares = new double[Chebyshev.Bins];
        for (int bin = 0; Second is not null && bin < shares.Length; bin++)
        {
            double first = 0,
                second = 0;
            for (int near = Math.Max(bin - 2, 0); near < Math.Min(bin + 3, shares.Length); near++)
                (first, second) = (first + First.Counts[near], second + Second.Counts[near]);
            shares[bin] = first + second > 0 ? second / (first + second) : 0.5;
        }
        return shares;
    }

    /// <summary>Corrects a source. The target must be on its grid, and is needed only with two curves.</summary>
    public void Apply(Volume source, Volume? target, Volume corrected)
    {
        const int Bins = Chebyshev.Bins;
        var rows = new float[3 * Bins];
        double[] shares = SecondShares();
        for (int k = 0; k < First.Series.Length; k++)
            (rows[k], rows[Bins + k]) = ((float)First.Series[k], (float)(Second?.Series[k] ?? 0));
        // A curve that no pair of a bin follows is mere extrapolation there, and no likelihood may bring it back.
        for (int bin = 0; Second is not null && bin < Bins; bin++)
            rows[2 * Bins + bin] = (float)Math.Clamp(Math.Log(shares[bin] / (1 - shares[bin])), -1e6, 1e6);
        using Volume model = source.Device.Upload(rows, Grid.Plain(Bins, 3, 1));
        float sharpness = Second is null ? 0 : (float)(0.5 / Math.Max(Sigma * Sigma, 1e-5));
        source.Device.Launch(
            new IntensityCorrectionKernel(First.Series.Length - 1, IntensityPair.Top, sharpness, ImageSurvey.Ceiling),
            source.Shape,
            source,
            target,
            model,
            corrected
        );
    }
}
