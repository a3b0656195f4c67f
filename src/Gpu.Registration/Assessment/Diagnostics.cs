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
}
