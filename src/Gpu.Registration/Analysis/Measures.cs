namespace Gpu.Registration;

/// <summary>How one label agrees with the truth, from counts of voxels.</summary>
/// <param name="Label">The label's id.</param>
/// <param name="TruePositives">Voxels that have it in both maps.</param>
/// <param name="FalseNegatives">Voxels that have it in the true map only.</param>
/// <param name="FalsePositives">Voxels that have it in the other map only.</param>
/// <param name="TrueNegatives">Voxels that have it in neither.</param>
public sealed record LabelOverlap(long Label, long TruePositives, long FalseNegatives, long FalsePositives, long TrueNegatives)
{
    /// <summary>Twice the shared volume over the sum of both volumes.</summary>
    public double Dice => 2.0 * TruePositives / (2 * TruePositives + FalseNegatives + FalsePositives);

    /// <summary>The share of the label's true voxels that were found.</summary>
    public double Sensitivity => (double)TruePositives / (TruePositives + FalseNegatives);

    /// <summary>The share of the other voxels that were not given the label.</summary>
    public double Specificity => (double)TrueNegatives / (TrueNegatives + FalsePositives);

    /// <summary>The accuracy: the share of all voxels on which the maps agree about this label.</summary>
    public double TotalPerformance =>
        (double)(TruePositives + TrueNegatives) / (TruePositives + FalseNegatives + FalsePositives + TrueNegatives);
}

/// <summary>A summary of distances in millimetres. With no distance, the figures are NaN.</summary>
/// <param name="Count">How many were finite.</param>
/// <param name="Mean">Their mean.</param>
/// <param name="Median">Their median.</param>
/// <param name="Percentile95">Their 95th percentile.</param>
/// <param name="Max">The greatest.</param>
/// <param name="ShareUnderOne">The share under one millimetre.</param>
public sealed record Distances(int Count, double Mean, double Median, double Percentile95, double Max, double ShareUnderOne)
{
    internal static Distances Of(IEnumerable<double> values)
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

/// <summary>A summary of Jacobian determinants.</summary>
/// <param name="Min">The least.</param>
/// <param name="Max">The greatest.</param>
/// <param name="Mean">Their mean.</param>
/// <param name="SdOfLog">The standard deviation of their logarithms, where those under 0.001 count as 0.001.</param>
/// <param name="Folded">How many are not positive.</param>
/// <param name="Count">How many were finite.</param>
public sealed record JacobianSummary(double Min, double Max, double Mean, double SdOfLog, long Folded, long Count);
