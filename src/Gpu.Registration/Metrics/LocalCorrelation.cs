namespace Gpu.Registration;

/// <summary>The squared correlation of two images in a window around each voxel.</summary>
internal static class LocalCorrelation
{
    /// <summary>For normalised intensities: contrast under a hundredth of the range counts as flat.</summary>
    public const float VarianceFloor = 1e-4f;

    /// <summary>A new volume of values from 0 to 1, for a window of five nominal voxels.</summary>
    public static Volume Map(Volume first, Volume second, Vector3D aspect)
    {
        FilterTaps window = FilterTaps.Window(aspect * 2);
        using Volume moments = first.AllocateLike(2);
        Volume correlation = first.AllocateLike();
        first.Device.Filter(window, new FixedMomentsStage(VarianceFloor), first, first, moments);
        first.Device.Filter(window, new CorrelationStage(VarianceFloor), first, second, moments, correlation);
        return correlation;
    }

    /// <summary>The share of the weighted squared correlation, in windows of three voxels, that comes from positive correlation.</summary>
    public static double PositiveShare(Volume first, Volume second, Vector3D aspect, Volume weights)
    {
        using Volume moments = first.AllocateLike(3),
            means = moments.AllocateLike(),
            correlation = Map(first, second, aspect / 2);
        first.CopyTo(moments.Component(0));
        second.CopyTo(moments.Component(1));
        first.CopyTo(moments.Component(2)).MultiplyInPlace(second);
        moments.Filter(FilterTaps.Window(aspect), means);
        Volume positive = means.Component(2).AddInPlace(means.Component(0).MultiplyInPlace(means.Component(1)), -1).ThresholdInPlace(0);
        return positive.Mean(correlation.MultiplyInPlace(weights));
    }
}
