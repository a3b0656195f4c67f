using static Gpu.Registration.PreparationSettings;

namespace Gpu.Registration;

/// <summary>Lets label maps drive a registration. Their ids mean nothing as intensities, so each label gets a few unrelated ones.</summary>
internal static class LabelCodes
{
    /// <summary>
    /// The share of a value's voxels that repeat the one before, as a mean over the values; 0 unless they are few and all whole.
    /// A value counts by the root of its voxels, so that neither a background nor stray labels decide.
    /// </summary>
    public static double Repeats(Image image)
    {
        float[] voxels = image.Voxels;
        Dictionary<float, (int Voxels, int Runs)> values = [];
        for (int start = 0, end; start < voxels.Length; start = end)
        {
            float value = voxels[start];
            if (!float.IsInteger(value) || values.Count > MostLabels)
                return 0;
            for (end = start + 1; end < voxels.Length && voxels[end] == value;)
                end++;
            (int count, int runs) = values.GetValueOrDefault(value);
            values[value] = (count + end - start, runs + 1);
        }

        values.Remove(0);
        double total = values.Values.Sum(value => Math.Sqrt(value.Voxels));
        return values.Values.Sum(value => (value.Voxels - value.Runs) / Math.Sqrt(value.Voxels) / total);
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
