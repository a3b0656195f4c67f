namespace Gpu.Registration;

/// <summary>
/// A descriptor of each voxel's neighbourhood that does not depend on the modality: how much its patch resembles those along the six
/// face diagonals, against their mean. After Heinrich et al.'s MIND (2012) and self-similarity context (2013).
/// </summary>
internal static class SelfSimilarity
{
    public const int Components = DiagonalDifferencesKernel.Components;

    /// <summary>Writes the descriptor of normalised intensities, with values from 0 to 1.</summary>
    /// <param name="image">The image.</param>
    /// <param name="aspect">Its voxels in a nominal one; see <see cref="Grid.Aspect"/>.</param>
    /// <param name="target">Of <see cref="Components"/> components.</param>
    /// <param name="reach">How many voxels away the other patches lie, along each axis.</param>
    /// <param name="floor">Differences under this share of the image's mean count as flat.</param>
    public static void Describe(Volume image, Vector3D aspect, Volume target, int reach, double floor)
    {
        using Volume differences = image.AllocateLike(Components);
        image.Device.Launch(new DiagonalDifferencesKernel(reach, reach, reach), image.Shape, image, differences);
        double mean = differences.Component(0).Sum() / image.Grid.Count;
        for (int first = 0; first < Components; first += 3)
            differences.Component(first, 3).Smooth(aspect * MetricSettings.PatchSigma, target.Component(first, 3));
        image.Device.Launch(new DescriptorKernel((float)(floor * mean + 1e-9)), image.Shape, target);
    }
}
