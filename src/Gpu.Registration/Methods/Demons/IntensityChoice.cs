namespace Gpu.Registration;

/// <summary>Picks the simplest intensity model that the joint histogram allows.</summary>
internal static class IntensityChoice
{
    /// <summary>A rising straight line that explains this much of what any function explains is good enough.</summary>
    private const double Straight = 0.94;

    /// <summary>A second branch must hold this share of the pairs, this many sigmas from the first.</summary>
    private const double LeastBranch = 0.03,
        Apart = 4;

    /// <summary>Two heads on black lie near a line whatever their contrast, so the caller says whether they rise together locally.</summary>
    public static IntensityModel Make(IntensityPair[] pairs, int degree, double inlierShare, bool risesTogether)
    {
        if (IntensityMap.Fit(pairs, two: true, degree, inlierShare) is not { } map)
            return IntensityModel.None;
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
            branch =
                second.Counts.Where((_, bin) => Math.Abs(a[bin] - b[bin]) > Apart * Math.Max(map.First.Sigma, 0.03)).Sum() / pairs.Length;
        }
        return risesTogether && byLine >= Straight * byFunction ? IntensityModel.None
            : branch >= LeastBranch ? IntensityModel.Bi
            : IntensityModel.Mono;
    }
}
