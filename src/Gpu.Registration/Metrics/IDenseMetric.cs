namespace Gpu.Registration;

/// <summary>A measure of how well two images match at one level, which a dense field can be moved to raise.</summary>
internal interface IDenseMetric : IDisposable
{
    /// <summary>What <see cref="AddForce"/> logs, in words.</summary>
    string Description { get; }

    /// <summary>The sum over the level's voxels, of which <see cref="AddForce"/> is the gradient.</summary>
    double Value(Mapping mapping);

    /// <summary>
    /// Blends the gradient of <see cref="Value"/> into a sum. The gradient is by a step of each voxel, in nominal voxels, that is composed
    /// into the mapping. A log gets a cheap estimate of the match, to follow convergence by. Outside a footprint the sum may become anything.
    /// </summary>
    void AddForce(Mapping mapping, Volume sum, Blend blend, MeanLog? log = null, Footprint? footprint = null);
}
