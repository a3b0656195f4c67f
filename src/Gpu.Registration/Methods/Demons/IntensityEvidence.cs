namespace Gpu.Registration;

/// <summary>What the joint histogram says about how two images' intensities relate.</summary>
/// <param name="Signs">See <see cref="SignTest"/>. Two heads on black lie near a line whatever their contrast, so that must tell.</param>
/// <param name="Straightness">What a rising straight line explains, as a share of what any function does; NaN where no curve can be fitted.</param>
/// <param name="Branch">The share of the pairs on a second branch, well apart from the first.</param>
internal sealed record IntensityEvidence(double Signs, double Straightness, double Branch)
{
    /// <summary>Two branches are apart from so many sigmas, of at least this noise.</summary>
    private const double Apart = 4,
        LeastSigma = 0.03;

    public static IntensityEvidence Of(IntensityPair[] pairs, int degree, double inlierShare, double signs)
    {
        if (IntensityMap.Fit(pairs, two: true, degree, inlierShare) is not { } map)
            return new(signs, double.NaN, 0);
        double meanSource = pairs.Average(pair => pair.Source),
            meanTarget = pairs.Average(pair => pair.Target);
        double covariance = pairs.Sum(pair => (pair.Source - meanSource) * (pair.Target - meanTarget));
        double byLine = covariance * Math.Abs(covariance) / (pairs.Sum(pair => Math.Pow(pair.Source - meanSource, 2)) + 1e-30);
        double byFunction = (1 - IntensityPair.Unexplained(pairs)) * pairs.Sum(pair => Math.Pow(pair.Target - meanTarget, 2));
        double branch = 0;
        if (map.Second is { } second)
        {
            float[] a = Chebyshev.Values(map.First.Series),
                b = Chebyshev.Values(second.Series);
            double gap = Apart * Math.Max(map.First.Sigma, LeastSigma);
            branch = second.Counts.Where((_, bin) => Math.Abs(a[bin] - b[bin]) > gap).Sum() / pairs.Length;
        }
        return new(signs, byLine / byFunction, branch);
    }
}
