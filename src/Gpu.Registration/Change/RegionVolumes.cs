namespace Gpu.Registration;

/// <summary>Sums each visit's Jacobians over the parts of the template.</summary>
/// <param name="jacobians">Of each visit: its voxels' volumes over the template's.</param>
/// <param name="times">Of each visit, in years; null without any.</param>
internal sealed class RegionVolumes(IReadOnlyList<Image> jacobians, IReadOnlyList<double>? times)
{
    private const int Bins = 96;

    /// <summary>The whole and its bright part; see <see cref="RegionChange.Name"/>.</summary>
    public RegionChange[] OfTissue(MatchedSeries scans, Image? mask)
    {
        (float[] values, float perUnit) = (scans.Template.Voxels, 1 / (scans.High - scans.Low));
        // Bin 0 is outside the whole.
        var bins = new float[values.Length];
        var counts = new double[Bins];
        for (int i = 0; i < values.Length; i++)
        {
            float level = (values[i] - scans.Low) * perUnit;
            if ((mask is null ? level > ImageSurvey.Tissue : mask.Voxels[i] > 0) && scans.IsShownByAll(i))
                counts[(int)(bins[i] = Math.Clamp((int)(level * Bins / ImageSurvey.Ceiling), 1, Bins - 1))]++;
        }

        double[][] sums = Sums(bins, Bins);
        RegionChange From(string name, int first) => Region(name, Array.ConvertAll(sums, visit => visit[first..].Sum()));
        return [From("whole", 1), From("bright", EndOfDarkest(counts))];
    }

    /// <summary>Each labelled visit knows its own volumes exactly, and the warps give the other visits'. Several such estimates are averaged.</summary>
    public IEnumerable<RegionChange> OfLabels(IEnumerable<(int Visit, LabelMap Own, LabelMap Carried)> labelled)
    {
        List<(long Id, double[] Volumes)> estimates = [];
        foreach ((int visit, LabelMap own, LabelMap carried) in labelled)
        {
            double[][] sums = Sums(carried.Indices.Voxels, carried.Palette.Length);
            foreach ((long id, double volume) in own.Volumes())
            {
                (int index, double exact) = (carried.IndexOf(id), volume * own.Grid.CellSize / own.Grid.VoxelVolume);
                estimates.Add((id, Array.ConvertAll(sums, other => exact * other[index] / sums[visit][index])));
            }
        }

        // A label of a voxel or two can fall between the template's.
        static double Mean(IEnumerable<double> volumes) => volumes.Where(double.IsFinite).DefaultIfEmpty(double.NaN).Average();
        return estimates
            .GroupBy(one => one.Id, one => one.Volumes)
            .OrderBy(label => label.Key)
            .Select(label => Region(Invariant($"{label.Key}"), [.. jacobians.Select((_, i) => Mean(label.Select(volumes => volumes[i])))]));
    }

    /// <summary>The weights by which values at some times add up to the slope of their straight line.</summary>
    public static double[] SlopeWeights(IReadOnlyList<double> times)
    {
        double mean = times.Average(),
            spread = times.Sum(time => (time - mean) * (time - mean));
        return [.. times.Select(time => (time - mean) / spread)];
    }

    /// <summary>The first bin of the second of three classes, by Otsu's criterion.</summary>
    private static int EndOfDarkest(double[] counts)
    {
        double Between(int from, int to) =>
            Math.Pow(Enumerable.Range(from, to - from).Sum(bin => bin * counts[bin]), 2) / Math.Max(counts[from..to].Sum(), 1);
        return (
            from first in Enumerable.Range(1, Bins - 1)
            from second in Enumerable.Range(first, Bins - first)
            select (First: first, Score: Between(0, first) + Between(first, second) + Between(second, Bins))
        ).MaxBy(split => split.Score).First;
    }

    /// <summary>For each visit, the volume of each part.</summary>
    private double[][] Sums(float[] parts, int count) =>
        [
            .. jacobians.Select(jacobian =>
            {
                var sums = new double[count];
                for (int i = 0; i < parts.Length; i++)
                    sums[(int)parts[i]] += jacobian.Voxels[i];
                return Array.ConvertAll(sums, sum => sum * jacobian.Grid.CellSize);
            }),
        ];

    private RegionChange Region(string name, double[] volumes) =>
        new()
        {
            Name = name,
            Volumes = volumes,
            PercentAYear =
                times is null ? double.NaN : 100 * (Math.Exp(SlopeWeights(times).Zip(volumes, (w, v) => w * Math.Log(v)).Sum()) - 1),
        };
}
