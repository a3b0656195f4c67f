namespace Gpu.Registration;

/// <summary>A measure of how well two images match at one level, which a dense field can be moved to raise.</summary>
internal interface IDenseMetric : IDisposable
{
    /// <summary>What <see cref="Force"/> logs, in words.</summary>
    string Description { get; }

    /// <summary>The sum over the level's voxels, of which <see cref="Force"/> is the gradient.</summary>
    double Value(Mapping mapping);

    /// <summary>
    /// Writes the gradient of <see cref="Value"/> by a step of each voxel, in nominal voxels, that is composed into the mapping.
    /// A log gets a cheap estimate of the match, to follow convergence by.
    /// </summary>
    void Force(Mapping mapping, Volume force, MeanLog? log = null);
}
