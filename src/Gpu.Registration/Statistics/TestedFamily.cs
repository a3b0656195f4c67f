namespace Gpu.Registration;

/// <summary>The fit at a family of places, voxels or regions, and what chance gives there; in the units that users see.</summary>
internal sealed record TestedFamily(StudyDesign Design, bool AreLogVolumes, ObservedFit Fit, NullDistribution Chance)
{
    /// <summary>t or F.</summary>
    public float Statistic(int place) => Design.IsFTest ? Fit.Statistics[place] * Fit.Statistics[place] : Fit.Statistics[place];

    /// <summary>A difference of logarithms as percent.</summary>
    public double InUnits(double value) => AreLogVolumes ? 100 * (Math.Exp(value) - 1) : value;

    public IEnumerable<RegionFinding> OfRegions(StudyRegions regions, double voxelSize)
    {
        Func<int, float> rates = Chance.DiscoveryRates(Fit.IsTested);
        return regions.Ids.Select(
            (id, i) =>
            {
                double IfTested(double value) => Fit.IsTested[i] ? value : double.NaN;
                return new RegionFinding
                {
                    Label = id,
                    Size = regions.Sizes[i] * voxelSize,
                    Subjects = (int)Fit.Counts[i],
                    Effects = Array.ConvertAll(Fit.Effects, effects => IfTested(InUnits(effects[i]))),
                    Statistic = IfTested(Statistic(i)),
                    P = IfTested(Chance.POfStatistic(Fit.Comparable[i])),
                    DiscoveryRate = IfTested(rates(i)),
                    UncorrectedP = IfTested(Chance.UncorrectedP(i)),
                };
            }
        );
    }

    public Cluster OfCluster(int[] places, StudyMask mask, StudyRegions regions, float[] enhanced, double[] values)
    {
        int peak = places.MaxBy(place => Math.Abs(Fit.Statistics[place]));
        IEnumerable<long> labels = places.Select(regions.LabelAt).Where(id => id != 0);
        return new()
        {
            Voxels = places.Length,
            Size = places.Length * mask.Grid.CellSize,
            Peak = mask.Grid.World(mask.Voxels[peak]),
            Statistic = Statistic(peak),
            P = Chance.POfEnhanced(places.Max(place => Math.Abs(enhanced[place]))),
            Effects = Array.ConvertAll(Fit.Effects, effects => InUnits(places.Average(place => (double)effects[place]))),
            Label = regions.LabelAt(peak),
            Labels = [.. labels.CountBy(id => id).OrderByDescending(label => label.Value).Select(label => label.Key)],
            Values = Array.ConvertAll(values, InUnits),
        };
    }
}
