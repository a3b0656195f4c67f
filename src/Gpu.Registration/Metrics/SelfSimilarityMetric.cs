namespace Gpu.Registration;

/// <summary>
/// Minus the summed squared difference of two images' <see cref="SelfSimilarity"/>. The moving image is described once, after the
/// mapping's affine part, so the force holds while the field turns and stretches little.
/// </summary>
internal sealed class SelfSimilarityMetric : IDenseMetric
{
    private readonly Level level;
    private readonly Volume ofFixed,
        ofMoving;

    /// <param name="level">The images, and the weights.</param>
    /// <param name="linear">The affine part of every mapping to come.</param>
    public SelfSimilarityMetric(Level level, Affine linear)
    {
        (this.level, ofFixed, ofMoving) = (
            level,
            level.Fixed.AllocateLike(SelfSimilarity.Components),
            level.Fixed.AllocateLike(SelfSimilarity.Components)
        );
        level.WarpMoving(new(linear));
        SelfSimilarity.Describe(level.Fixed, level.Aspect, ofFixed, reach: 1, MetricSettings.DescriptorFloor);
        SelfSimilarity.Describe(level.Warped, level.Aspect, ofMoving, reach: 1, MetricSettings.DescriptorFloor);
    }

    public string Description => "mean squared difference of descriptors";

    public double Value(Mapping mapping)
    {
        using Volume force = mapping.Field!.AllocateLike();
        AddForce(mapping, force, default);
        return level.Warped.Sum();
    }

    public void AddForce(Mapping mapping, Volume sum, Blend blend, MeanLog? log = null, Footprint? footprint = null)
    {
        // The log sums over all voxels.
        footprint = log is null ? footprint : null;
        level.Weigh(mapping);
        using Volume warped = ofMoving.AllocateLike();
        level.Device.LaunchIn(footprint?.Grown(1, 1, 1), default(DescriptorWarpKernel), sum.Shape, ofMoving, mapping.Field, warped);
        level.Device.LaunchIn(
            footprint,
            new DescriptorForceKernel(level.Aspect.ToFloats(), level.Weights is not null, blend),
            sum.Shape,
            ofFixed,
            warped,
            sum,
            level.Warped,
            level.Weights
        );
        log?.Add(level.Warped, -1);
    }

    public void Dispose()
    {
        ofFixed.Dispose();
        ofMoving.Dispose();
    }
}
