namespace Gpu.Registration;

/// <summary>The squared correlation of two images in a window around each voxel.</summary>
internal static class LocalCorrelation
{
    /// <summary>For normalised intensities: contrast under a hundredth of the range counts as flat.</summary>
    public const float VarianceFloor = 1e-4f;

    /// <summary>A new volume of values from 0 to 1, for a window of five nominal voxels.</summary>
    public static Volume Map(Volume first, Volume second, Vector3D aspect)
    {
        FilterTaps window = FilterTaps.Window(aspect * MetricSettings.SimilarityRadius);
        using Volume moments = first.AllocateLike(2);
        Volume correlation = first.AllocateLike();
        first.Device.Filter(window, new FixedMomentsStage(VarianceFloor), first, first, moments);
        first.Device.Filter(window, new CorrelationStage(VarianceFloor), first, second, moments, correlation);
        return correlation;
    }
}
