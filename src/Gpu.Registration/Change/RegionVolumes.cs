namespace Gpu.Registration;

/// <summary>Sums each visit's Jacobians over the parts of the template.</summary>
/// <param name="jacobians">Of each visit: its voxels' volumes over the template's.</param>
/// <param name="times">Of each visit, in years; null without any.</param>
internal sealed class RegionVolumes(IReadOnlyList<Image> jacobians, IReadOnlyList<double>? times)
{
    private const int Bins = 96;

    /// <summary>The whole and its bright part; see <see cref="RegionChange.Name"/>.</summary>
    public RegionChange[] OfTissue(MatchedSeries scans, Func<int, bool> isInWhole)
    {
        (float[] values, float perUnit) = (scans.Template.Voxels, 1 / (scans.High - scans.Low));
        // Bin 0 is outside the whole.
        var bins = new float[values.Length];
        var counts = new double[Bins];
        for (int i = 0; i < values.Length; i++)
        {
            float level = (values[i] - scans.Low) * perUnit;
            if (isInWhole(i))
                counts[(int)(bins[i] = Math.Clamp((int)(level * Bins / ImageSurvey.Ceiling), 1, Bins - 1))]++;
        }

        double[][] sums = Sums(bins, Bins);
        RegionChange From(string name, int first) => Region(name, Array.ConvertAll(sums, visit => visit[first..].Sum()));
        return [From("whole", 1), From("bright", EndOfDarkest(counts))];
    }

    /// <summary>Each labelled visit knows its own volumes exactly, and the warps give the other visits'. Several such estimates are averaged.</summary>
    /// <param name="labelled">Each such visit's labels, as given and on the template.</param>
    /// <param name="isCompared">Whether the images said anything of a visit at a voxel.</param>
    public IEnumerable<RegionChange> OfLabels((int Visit, LabelMap Own, LabelMap Carried)[] labelled, Func<int, int, bool> isCompared)
    {
        List<(long Id, int From, double[] Volumes)> estimates = [];
        foreach ((int from, LabelMap own, LabelMap carried) in labelled)
        {
            double[][] sums = Sums(carried.Indices.Voxels, carried.Palette.Length);
            bool[][] isMeasured = [.. jacobians.Select((_, visit) => Measured(carried, voxel => isCompared(visit, voxel)))];
            foreach ((long id, double volume) in own.Volumes())
            {
                int index = carried.IndexOf(id);
                double exact = own.Grid.Axes.Length == 3 ? volume : volume * own.Grid.CellSize / own.Grid.VoxelVolume;
                double At(int visit) =>
                    visit == from ? exact
                    : isMeasured[from][index] && isMeasured[visit][index] ? exact * sums[visit][index] / sums[from][index]
                    : double.NaN;
                estimates.Add((id, from, [.. jacobians.Select((_, visit) => At(visit))]));
            }
        }

        // A label that a visit's own map lacks came or went, which no warp measures.
        double Mean(IEnumerable<(long, int From, double[] Volumes)> label, int visit) =>
            labelled.Any(one => one.Visit == visit) && label.All(one => one.From != visit)
                ? double.NaN
                : label.Select(one => one.Volumes[visit]).Where(double.IsFinite).DefaultIfEmpty(double.NaN).Average();
        return estimates
            .GroupBy(one => one.Id)
            .OrderBy(label => label.Key)
            .Select(label => Region(Invariant($"{label.Key}"), [.. jacobians.Select((_, visit) => Mean(label, visit))]));
    }

    /// <summary>For each label, whether enough of it was compared.</summary>
    private static bool[] Measured(LabelMap labels, Func<int, bool> isCompared)
    {
        var balance = new double[labels.Palette.Length];
        foreach ((int voxel, float index) in labels.Indices.Voxels.Index())
            balance[(int)index] += index == 0 ? 0 : (isCompared(voxel) ? 1 : 0) - ChangeSettings.LeastCompared;
        return Array.ConvertAll(balance, excess => excess > 0);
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

    private RegionChange Region(string name, double[] volumes)
    {
        (double Time, double Volume)[] known = [.. (times ?? []).Zip(volumes).Where(one => one.Second > 0)];
        double slope =
            known.Length < 2
                ? double.NaN
                : Trend.SlopeWeights([.. known.Select(one => one.Time)]).Zip(known, (weight, one) => weight * Math.Log(one.Volume)).Sum();
        return new()
        {
            Name = name,
            Volumes = volumes,
            PercentAYear = 100 * (Math.Exp(slope) - 1),
        };
    }
}
