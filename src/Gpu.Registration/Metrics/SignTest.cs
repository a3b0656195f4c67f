using static Gpu.Registration.MetricSettings;

namespace Gpu.Registration;

/// <summary>Tells one contrast from two, by whether the images' borders are bright on the same side.</summary>
internal static class SignTest
{
    /// <summary>
    /// The share of the squared local correlation inside solid tissue that is positive, in windows of three voxels.
    /// In one contrast it falls short of 1 only by misalignment.
    /// </summary>
    public static double Agreement(AlignedPair pair)
    {
        using Volume both = BrightnessMatch.SolidInBoth(pair.Fixed, pair.Warped, pair.Weights),
            core = both.Smoothed(pair.Aspect * CoreSigma).ThresholdInPlace(CoreLevel).MultiplyInPlace(pair.Weights);
        (Func<double> inCore, Func<double> inAll) = (core.SumLater(), both.SumLater());
        return PositiveShare(pair.Fixed, pair.Warped, pair.Aspect, inCore() > LeastCore * inAll() ? core : both);
    }

    /// <summary>The same at a spacing, as a mapping lays the images on each other.</summary>
    public static double Agreement(Channel images, Mapping mapping, double spacing)
    {
        using var pair = new AlignedPair(images.Fixed, images.Moving, mapping, spacing);
        return Agreement(pair);
    }

    private static double PositiveShare(Volume first, Volume second, Vector3D aspect, Volume weights)
    {
        using Volume moments = first.AllocateLike(3),
            means = moments.AllocateLike(),
            correlation = LocalCorrelation.Map(first, second, aspect / SimilarityRadius);
        first.CopyTo(moments.Component(0));
        second.CopyTo(moments.Component(1));
        first.CopyTo(moments.Component(2)).MultiplyInPlace(second);
        moments.Filter(FilterTaps.Window(aspect), means);
        Volume covariance = means.Component(2).AddInPlace(means.Component(0).MultiplyInPlace(means.Component(1)), -1);
        return covariance.ThresholdInPlace(0).Mean(correlation.MultiplyInPlace(weights));
    }
}
