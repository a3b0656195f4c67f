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
            level.Fixed.AllocateLike(SelfSimilarity.Channels),
            level.Fixed.AllocateLike(SelfSimilarity.Channels)
        );
        level.WarpMoving(new(linear));
        SelfSimilarity.Describe(level.Fixed, level.Aspect, ofFixed, reach: 1, floor: 0.05);
        SelfSimilarity.Describe(level.Warped, level.Aspect, ofMoving, reach: 1, floor: 0.05);
    }

    public string Description => "mean squared difference of descriptors";

    public double Value(Mapping mapping)
    {
        using Volume force = mapping.Field!.AllocateLike();
        Force(mapping, force);
        return level.Warped.Sum();
    }

    public void Force(Mapping mapping, Volume force, MeanLog? log = null)
    {
        level.Weigh(mapping);
        using Volume warped = ofMoving.AllocateLike();
        level.Device.Launch(default(DescriptorWarpKernel), force.Shape, ofMoving, mapping.Field, warped);
        level.Device.Launch(
            new DescriptorForceKernel(level.Aspect.ToFloats(), level.Weights is not null),
            force.Shape,
            ofFixed,
            warped,
            force,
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
