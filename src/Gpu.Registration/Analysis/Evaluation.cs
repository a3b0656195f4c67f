namespace Gpu.Registration;

/// <summary>
/// Measures against a truth. What is compared must lie on one grid (see <see cref="Resampler"/>).
/// A mask has one value for each of its voxels, and leaves out those where it is 0.
/// </summary>
public static class Evaluation
{
    /// <summary>How each label of either map agrees, in rising order of ids.</summary>
    public static IReadOnlyList<LabelOverlap> Overlaps(LabelMap truth, LabelMap found, float[]? mask = null)
    {
        RequireOneGrid(truth.Grid, found.Grid, mask);
        long[] ids = [.. truth.Ids.Union(found.Ids).Order()];
        int[] Slots(LabelMap map) => Array.ConvertAll(map.Palette, id => id == 0 ? ids.Length : Array.BinarySearch(ids, id));
        (int[] ofTruth, int[] ofFound) = (Slots(truth), Slots(found));
        long[] hits = new long[ids.Length + 1],
            wanted = new long[ids.Length + 1],
            given = new long[ids.Length + 1];
        for (int i = 0; i < truth.Grid.Count; i++)
        {
            if (mask?[i] == 0)
                continue;
            int a = ofTruth[(int)truth.Indices.Voxels[i]],
                b = ofFound[(int)found.Indices.Voxels[i]];
            (wanted[a], given[b], hits[a]) = (wanted[a] + 1, given[b] + 1, hits[a] + (a == b ? 1 : 0));
        }
        long total = wanted.Sum();
        return
        [
            .. ids.Select(
                (id, k) => new LabelOverlap(id, hits[k], wanted[k] - hits[k], given[k] - hits[k], total - wanted[k] - given[k] + hits[k])
            ),
        ];
    }

    /// <summary>The mean Dice over the labels that both maps list, so that one which resampling lost counts as 0.</summary>
    public static double MeanDice(LabelMap truth, LabelMap found, float[]? mask = null) =>
        Overlaps(truth, found, mask)
            .Where(overlap => truth.IndexOf(overlap.Label) > 0 && found.IndexOf(overlap.Label) > 0 && double.IsFinite(overlap.Dice))
            .Select(overlap => overlap.Dice)
            .DefaultIfEmpty(double.NaN)
            .Average();

    /// <summary>The mean squared difference of the voxels that are finite in both images.</summary>
    public static double MeanSquaredError(Image a, Image b, float[]? mask = null)
    {
        RequireOneGrid(a.Grid, b.Grid, mask);
        return Voxels(a.Grid, mask)
            .Select(i => Math.Pow((double)a.Voxels[i] - b.Voxels[i], 2))
            .Where(double.IsFinite)
            .DefaultIfEmpty(double.NaN)
            .Average();
    }

    /// <summary>How far apart two transforms take the voxel centres of a grid.</summary>
    public static Distances FieldError(Grid grid, Transform found, Transform truth, float[]? mask = null) =>
        Distances.Of(Voxels(grid, mask).Select(grid.World).Select(point => (found.Apply(point) - truth.Apply(point)).Length));

    /// <summary>How far from its match a transform takes each fixed point.</summary>
    public static Distances LandmarkError(Transform found, IEnumerable<Landmark> landmarks) =>
        Distances.Of(landmarks.Select(pair => (found.Apply(pair.Fixed) - pair.Moving).Length));

    /// <summary>Summarises a <see cref="JacobianMap"/>.</summary>
    public static JacobianSummary Summarise(Image determinants, float[]? mask = null)
    {
        (double least, double most, double sum, double logs, double squares, long folded, long count) = (
            double.MaxValue,
            double.MinValue,
            0,
            0,
            0,
            0,
            0
        );
        foreach (int i in Voxels(determinants.Grid, mask).Where(i => float.IsFinite(determinants.Voxels[i])))
        {
            double value = determinants.Voxels[i],
                log = Math.Log(Math.Max(value, 1e-3));
            (least, most, sum, logs, squares) = (
                Math.Min(least, value),
                Math.Max(most, value),
                sum + value,
                logs + log,
                squares + log * log
            );
            (folded, count) = (folded + (value <= 0 ? 1 : 0), count + 1);
        }
        return count == 0
            ? new(double.NaN, double.NaN, double.NaN, double.NaN, 0, 0)
            : new(least, most, sum / count, Math.Sqrt(Math.Max(squares / count - logs * logs / count / count, 0)), folded, count);
    }

    /// <summary>A mask on any grid as one value for each voxel of another; null for null.</summary>
    /// <exception cref="InputException">The mask covers nothing of the grid.</exception>
    internal static float[]? MaskOn(Device device, Image? mask, Grid grid) => mask is null ? null : device.MaskValues(mask, grid);

    private static IEnumerable<int> Voxels(Grid grid, float[]? mask)
    {
        RequireOneGrid(grid, grid, mask);
        return Enumerable.Range(0, grid.Count).Where(i => mask is null || mask[i] != 0);
    }

    private static void RequireOneGrid(Grid first, Grid second, float[]? mask)
    {
        if (!first.Matches(second) || (mask is not null && mask.Length != first.Count))
            throw new ArgumentException("What is compared, and its mask, must lie on one grid.");
    }
}
