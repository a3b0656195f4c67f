namespace Gpu.Registration;

/// <summary>Measures of a registration, over the fixed image's foreground.</summary>
public sealed record Diagnostics
{
    internal Diagnostics() { }

    /// <summary>The mean squared local correlation after the linear stage, from 0 to 1, at half resolution.</summary>
    public double SimilarityBefore { get; internal init; }

    /// <summary>The same at the end.</summary>
    public double SimilarityAfter { get; internal init; }

    /// <summary>The least Jacobian determinant of the whole map, at voxel centres.</summary>
    public double JacobianMin { get; internal init; }

    /// <summary>The greatest Jacobian determinant.</summary>
    public double JacobianMax { get; internal init; }

    /// <summary>The number of voxels where the map turns inside out.</summary>
    public long FoldedVoxels { get; internal init; }

    /// <summary>Where folding is densest, as up to ten world points, worst first.</summary>
    public IReadOnlyList<Vector3D> FoldedAt { get; internal init; } = [];

    /// <summary>The mean distance in millimetres from a point to where the warp and then its inverse take it.</summary>
    public double RoundTripMean { get; internal init; }

    /// <summary>The 99th percentile of that distance.</summary>
    public double RoundTrip99 { get; internal init; }

    /// <summary>The share of the foreground that maps into the moving image's field of view.</summary>
    public double Overlap { get; internal init; }

    /// <summary>How well the images' edges lie along each other after the linear stage: 1 for copies, and 0 by chance.</summary>
    public double EdgeAgreementBefore { get; internal init; }

    /// <summary>The same at the end. No deformable method optimises it.</summary>
    public double EdgeAgreementAfter { get; internal init; }

    /// <summary>How well the best clearly different pose fits, as a share of this one's fit; 0 where the match left no need to look.</summary>
    public double Rival { get; internal init; }

    /// <summary>
    /// The share of the tissue that a second, independent registration puts in the same place, each part counted by how well its edges
    /// agree and how near the middle it lies. NaN without one: for a linear map, a small mask, and the subjects of an atlas.
    /// </summary>
    public double Confirmed { get; internal init; } = double.NaN;

    /// <summary>The share that it puts elsewhere, counted by how well its own edges agree there, and how much better; or NaN.</summary>
    public double Contradicted { get; internal init; } = double.NaN;

    /// <summary>The share of the smaller image's tissue that the linear stage lays on the other's.</summary>
    public double SharedTissue { get; internal init; }

    /// <summary>The standard deviation of the logarithm of the Jacobian determinant: how much work the field does.</summary>
    public double LogJacobianSpread { get; internal init; }

    /// <summary>False when the pose was given.</summary>
    internal bool WasPoseFound { get; init; }

    /// <summary>See <see cref="SignTest"/>. It is measured only where it can settle a tie between poses.</summary>
    internal double SignAgreement { get; init; } = double.NaN;

    /// <summary>The largest region in doubt, in words.</summary>
    internal string? Place { get; init; }

    internal bool HasField { get; init; }

    internal int Dimensions { get; init; } = 3;

    /// <summary>Of the image that has fewer: its voxels, each counted by its brightness.</summary>
    internal double BrightVoxels { get; init; } = double.NaN;

    /// <summary>Of the foreground.</summary>
    internal double FoldedShare { get; init; }
}
