using static Gpu.Registration.PreparationSettings;

namespace Gpu.Registration;

/// <summary>Lets label maps drive a registration. Their ids mean nothing as intensities, so each label gets a few unrelated ones.</summary>
internal static class LabelCodes
{
    /// <summary>The share of the voxels other than 0 that repeat the one before; 0 unless the image holds few values, all whole.</summary>
    public static double Repeats(Image image)
    {
        (float[] voxels, long marked, long repeated) = (image.Voxels, 0, 0);
        for (int i = 1; i < voxels.Length; i++)
        {
            if (!float.IsInteger(voxels[i]))
                return 0;
            marked += voxels[i] != 0 ? 1 : 0;
            repeated += voxels[i] != 0 && voxels[i] == voxels[i - 1] ? 1 : 0;
        }

        return marked > 0 && voxels.Distinct().Take(MostLabels + 1).Count() <= MostLabels ? (double)repeated / marked : 0;
    }

    /// <summary>Pairs of images in which a label has the same value. A label that only one map has is left blank.</summary>
    public static IEnumerable<(Image Fixed, Image Moving)> Encode(Image fixedLabels, Image movingLabels)
    {
        float[] shared = [.. fixedLabels.Voxels.Intersect(movingLabels.Voxels).Where(id => id != 0).Order()];
        InputException.Require(
            shared.Length > 0,
            movingLabels.Name ?? "the moving labels",
            $"it has no label in common with {fixedLabels.Name ?? "the fixed labels"}"
        );
        foreach (double step in CodeSteps.Take(shared.Length))
        {
            Image Coded(Image labels) =>
                new(
                    labels.Grid,
                    Array.ConvertAll(
                        labels.Voxels,
                        id => Array.BinarySearch(shared, id) is >= 0 and int rank ? (float)(1 - CodeRange * (rank * step % 1)) : 0
                    )
                )
                {
                    Name = labels.Name,
                };
            yield return (Coded(fixedLabels), Coded(movingLabels));
        }
    }
}
