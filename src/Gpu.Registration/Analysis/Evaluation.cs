namespace Gpu.Registration;

/// <summary>How one label agrees with the truth, from the counts of true and false positives and negatives.</summary>
internal sealed record LabelOverlap(long Label, long Hits, long Misses, long FalseAlarms, long Rest)
{
    public double Dice => 2.0 * Hits / (2 * Hits + Misses + FalseAlarms);

    public double Sensitivity => (double)Hits / (Hits + Misses);

    public double Specificity => (double)Rest / (Rest + FalseAlarms);

    public double TotalPerformance => (double)(Hits + Rest) / (Hits + Misses + FalseAlarms + Rest);
}

/// <summary>A summary of distances.</summary>
internal sealed record Distances(int Count, double Mean, double Median, double Percentile95, double Max, double ShareUnderOne)
{
    public static Distances Of(IEnumerable<double> values)
    {
        double[] sorted = [.. values.Where(double.IsFinite)];
        Array.Sort(sorted);
        return sorted.Length == 0
            ? new(0, double.NaN, double.NaN, double.NaN, double.NaN, double.NaN)
            : new(
                sorted.Length,
                sorted.Average(),
                Robust.Median(sorted),
                sorted[(int)(0.95 * (sorted.Length - 1))],
                sorted[^1],
                (double)sorted.Count(value => value < 1) / sorted.Length
            );
    }
}

/// <summary>A summary of Jacobian determinants. In the logarithm, those under 0.001 count as 0.001.</summary>
internal sealed record JacobianSummary(double Min, double Max, double Mean, double SdOfLog, long Folded, long Count);

/// <summary>Measures against a truth. Everything lies on one grid; a mask is one value a voxel, and null for all.</summary>
internal static class Evaluation
{
    public static List<LabelOverlap> Overlaps(LabelMap truth, LabelMap found, float[]? mask = null)
    {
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

    /// <summary>Over the labels that both maps list, so that one which resampling lost counts as 0.</summary>
    public static double MeanDice(LabelMap truth, LabelMap found, float[]? mask = null) =>
        Overlaps(truth, found, mask)
            .Where(overlap => truth.IndexOf(overlap.Label) > 0 && found.IndexOf(overlap.Label) > 0 && double.IsFinite(overlap.Dice))
            .Select(overlap => overlap.Dice)
            .DefaultIfEmpty(double.NaN)
            .Average();

    public static double MeanSquaredError(Image a, Image b, float[]? mask = null) =>
        Voxels(a.Grid, mask)
            .Select(i => Math.Pow((double)a.Voxels[i] - b.Voxels[i], 2))
            .Where(double.IsFinite)
            .DefaultIfEmpty(double.NaN)
            .Average();

    public static Distances FieldError(Grid grid, Transform found, Transform truth, float[]? mask = null) =>
        Distances.Of(Voxels(grid, mask).Select(grid.World).Select(point => (found.Apply(point) - truth.Apply(point)).Length));

    public static Distances LandmarkError(Transform found, IEnumerable<Landmark> landmarks) =>
        Distances.Of(landmarks.Select(pair => (found.Apply(pair.Fixed) - pair.Moving).Length));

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

    private static IEnumerable<int> Voxels(Grid grid, float[]? mask) =>
        Enumerable.Range(0, grid.Count).Where(i => mask is null || mask[i] != 0);
}
