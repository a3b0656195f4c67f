namespace Gpu.Registration;

/// <summary>The maps of a study. p-values are two-sided, and 1 where nothing was tested; the others are 0 there.</summary>
public enum StatisticalMap
{
    /// <summary>t, or for more than two groups F.</summary>
    Statistic,

    /// <summary>The threshold-free cluster enhancement of t, with its sign, or of the root of F.</summary>
    Tfce,

    /// <summary>That map's p-value, corrected for the family of voxels by its maximum.</summary>
    P,

    /// <summary>The statistic's own p-value, corrected in the same way.</summary>
    VoxelP,

    /// <summary>The least false discovery rate at which a voxel is found.</summary>
    DiscoveryRate,

    /// <summary>Each voxel's p-value on its own.</summary>
    UncorrectedP,

    /// <summary>The mean of the smoothed maps, throughout the mask.</summary>
    Mean,

    /// <summary>How many subjects have a value, throughout the mask.</summary>
    Coverage,

    /// <summary>1 where there was a test.</summary>
    Tested,

    /// <summary>Each cluster's number, from 1.</summary>
    Clusters,
}

/// <summary>What <see cref="Morphometry"/> found.</summary>
public sealed class MorphometryResult
{
    private readonly StudyMask mask;
    private readonly TestedFamily voxels;
    private readonly float[] enhanced;
    private readonly int[] clusterOf;

    internal MorphometryResult(StudyMask mask, TestedFamily voxels, float[] enhanced, int[] clusterOf) =>
        (this.mask, this.voxels, this.enhanced, this.clusterOf) = (mask, voxels, enhanced, clusterOf);

    /// <summary>The model.</summary>
    public StudyDesign Design => voxels.Design;

    /// <summary>The subjects' names, in the design's order.</summary>
    public IReadOnlyList<string> Subjects { get; internal init; } = [];

    /// <summary>The width that was used, in millimetres.</summary>
    public double Smoothing { get; internal init; }

    /// <summary>The largest first.</summary>
    public IReadOnlyList<Cluster> Clusters { get; internal init; } = [];

    /// <summary>In the order of their labels.</summary>
    public IReadOnlyList<RegionFinding> Regions { get; internal init; } = [];

    /// <summary>Things that the user should look at.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    /// <summary>The times.</summary>
    public IReadOnlyList<StageTime> Stages { get; internal init; } = [];

    /// <summary>The least corrected p-value of any voxel.</summary>
    public double LeastP => voxels.Chance.POfEnhanced(enhanced.Max(Math.Abs));

    /// <summary>The mask's voxels: those that were tested, how many of these lack some subject, and those that too few cover.</summary>
    public (int Tested, int Incomplete, int Untested) Voxels
    {
        get
        {
            int tested = voxels.Fit.IsTested.AsSpan().Count(true);
            return (tested, tested - voxels.Fit.Counts.AsSpan().Count((float)Design.Subjects), mask.Places - tested);
        }
    }

    /// <summary>Around the mask.</summary>
    internal VoxelBox Box => mask.Box;

    /// <summary>A new image.</summary>
    public Image Map(StatisticalMap which) =>
        which switch
        {
            StatisticalMap.Statistic => mask.ToImage(voxels.Statistic),
            StatisticalMap.Tfce => mask.ToImage(place => enhanced[place]),
            StatisticalMap.P => mask.ToImage(place => voxels.Chance.POfEnhanced(enhanced[place]), 1),
            StatisticalMap.VoxelP => mask.ToImage(place => voxels.Chance.POfStatistic(voxels.Fit.Comparable[place]), 1),
            StatisticalMap.DiscoveryRate => mask.ToImage(voxels.Chance.DiscoveryRates(voxels.Fit.IsTested), 1),
            StatisticalMap.UncorrectedP => mask.ToImage(voxels.Chance.UncorrectedP, 1),
            StatisticalMap.Mean => mask.ToImage(place => voxels.Fit.Means[place]),
            StatisticalMap.Coverage => mask.ToImage(place => voxels.Fit.Counts[place]),
            StatisticalMap.Tested => mask.ToImage(place => voxels.Fit.IsTested[place] ? 1 : 0),
            StatisticalMap.Clusters => mask.ToImage(place => clusterOf[place]),
            _ => throw new ArgumentOutOfRangeException(nameof(which)),
        };

    /// <summary>A new image of the slope, or of a group's difference from the baseline: 0 is the first other group. For volumes, in percent.</summary>
    public Image Effect(int index = 0) => mask.ToImage(place => (float)voxels.InUnits(voxels.Fit.Effects[index][place]));
}
