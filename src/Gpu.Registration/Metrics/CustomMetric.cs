namespace Gpu.Registration;

/// <summary>
/// A measure of a match that you write, for the default method. It runs on the host, and may be called from several
/// threads at once. Make its settings public properties: a folder that is resumed compares them.
/// </summary>
public abstract record CustomMetric
{
    /// <summary>Measures how well two images on one grid match. Their intensities run from 0 for the background to about 1 for bright tissue.</summary>
    /// <param name="fixedImage">The fixed image at one level.</param>
    /// <param name="warped">The moving image, as the field shows it now.</param>
    /// <param name="weights">From 0 to 1, how much each voxel counts, by the masks and fields of view.</param>
    /// <param name="slopes">To be filled with the result's derivative by each voxel of <paramref name="warped"/>. A slope of 2 at an edge gives about a full step.</param>
    /// <returns>The weighted sum over the voxels; higher is better.</returns>
    public abstract double Evaluate(Image fixedImage, Image warped, ReadOnlySpan<float> weights, Span<float> slopes);
}
