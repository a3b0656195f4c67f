namespace Gpu.Registration;

/// <summary>Voxels of one sign that touch by their faces, and whose corrected p-values all lie under the level asked.</summary>
public sealed record Cluster
{
    internal Cluster() { }

    /// <summary>How many there are.</summary>
    public int Voxels { get; internal init; }

    /// <summary>In cubic millimetres; square ones in a 2-D image.</summary>
    public double Size { get; internal init; }

    /// <summary>The voxel with the largest statistic, in LPS millimetres.</summary>
    public Vector3D Peak { get; internal init; }

    /// <summary>t or F there.</summary>
    public double Statistic { get; internal init; }

    /// <summary>The least corrected p-value of its voxels.</summary>
    public double P { get; internal init; }

    /// <summary>The mean over its voxels, for each group but the baseline, or the one slope. Picking the voxels inflates it.</summary>
    public IReadOnlyList<double> Effects { get; internal init; } = [];

    /// <summary>The label at the peak; 0 for none.</summary>
    public long Label { get; internal init; }

    /// <summary>The labels that it touches, the largest part first.</summary>
    public IReadOnlyList<long> Labels { get; internal init; } = [];

    /// <summary>Each subject's mean in it, adjusted for the covariates and blocks; NaN for one who does not cover it.</summary>
    public IReadOnlyList<double> Values { get; internal init; } = [];
}

/// <summary>The model's fit to a labelled region's unsmoothed mean, or volume. Its numbers are NaN where too few subjects cover it.</summary>
public sealed record RegionFinding
{
    internal RegionFinding() { }

    /// <summary>Its id.</summary>
    public long Label { get; internal init; }

    /// <summary>Of its part within the mask, in cubic millimetres; square ones in a 2-D image.</summary>
    public double Size { get; internal init; }

    /// <summary>Those who cover it.</summary>
    public int Subjects { get; internal init; }

    /// <summary>For each group but the baseline, or the one slope.</summary>
    public IReadOnlyList<double> Effects { get; internal init; } = [];

    /// <summary>t or F.</summary>
    public double Statistic { get; internal init; }

    /// <summary>Corrected for the family of regions, by their largest statistic.</summary>
    public double P { get; internal init; }

    /// <summary>The least false discovery rate at which it is found.</summary>
    public double DiscoveryRate { get; internal init; }

    /// <summary>Of this region alone.</summary>
    public double UncorrectedP { get; internal init; }
}
