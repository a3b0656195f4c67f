namespace Gpu.Registration;

/// <summary>A point of the fixed image and its match in the moving one, in LPS millimetres.</summary>
/// <param name="Fixed">The fixed point.</param>
/// <param name="Moving">Where it should map to.</param>
/// <param name="Weight">Its importance beside the other landmarks.</param>
public readonly record struct Landmark(Vector3D Fixed, Vector3D Moving, double Weight = 1);

/// <summary>
/// Robust multigrid optical flow (Hellier, Barillot, Memin and Perez, 2001), for data with outliers and for fields that are
/// truly discontinuous. Its field may fold. Intensities are scaled to 0 to 1, and lengths are in voxels of each resolution.
/// </summary>
public sealed record FlowMethod : RegistrationMethod
{
    /// <inheritdoc/>
    public override string Name => "flow";

    /// <summary>The weight of smoothness against the data.</summary>
    public double Alpha { get; init; } = 0.008;

    /// <summary>
    /// Smoothness is asked of the field less its trend, a Gaussian mean with this sigma, so that a large smooth warp is not shrunk.
    /// With 0 it is asked of the whole field, as in the paper.
    /// </summary>
    public double Trend { get; init; } = 2;

    /// <summary>The intensity difference from which a voxel counts as an outlier. Infinity makes the data term quadratic.</summary>
    public double DataSigma { get; init; } = 0.6;

    /// <summary>The difference between neighbouring vectors from which the field may tear. Infinity makes the smoothness term quadratic.</summary>
    public double SmoothnessSigma { get; init; } = 1;

    /// <summary>Each resolution starts with cubes of 2 to this power voxels a side.</summary>
    public int CoarsestGrid { get; init; } = 4;

    /// <summary>And ends with cubes of 2 to this power. By default the quality decides.</summary>
    public int? FinestGrid { get; init; }

    /// <summary>A world point inside the organ, from which the automatic mask grows. By default the largest region is taken.</summary>
    public Vector3D? Seed { get; init; }

    /// <summary>Pairs of points that pull the field.</summary>
    public IReadOnlyList<Landmark> Landmarks { get; init; } = [];

    /// <summary>The weight of a landmark, in multiples of the smoothness weight.</summary>
    public double LandmarkWeight { get; init; } = 100;

    /// <summary>The miss, in millimetres, from which a landmark is discounted. Infinity trusts them all.</summary>
    public double LandmarkSigma { get; init; } = double.PositiveInfinity;

    /// <summary>Whether to give the maps "data-outliers", "discontinuities" and "partition".</summary>
    public bool WantsMaps { get; init; }

    /// <summary>Replaces the preset, for parameter searches.</summary>
    internal FlowSettings? Settings { get; init; }

    internal override int WorkingVolumes => 34;

    internal override bool MayFold => true;

    internal override void Validate()
    {
        InputException.Require(Alpha is > 0 and < 1e6, "alpha", "it must be a positive number");
        InputException.Require(Trend is >= 0 and <= 100, "trend", "it must lie between 0 and 100 voxels");
        InputException.Require(DataSigma > 0 && SmoothnessSigma > 0 && LandmarkSigma > 0, "sigma", "it must be positive");
        InputException.Require(
            CoarsestGrid is >= 0 and <= 8 && FinestGrid is null or >= 0 && !(FinestGrid > CoarsestGrid),
            "grid levels",
            "they must lie between 0 and 8, and the finest may not exceed the coarsest"
        );
        InputException.Require(LandmarkWeight is >= 0 and < 1e9, "landmark weight", "it must not be negative");
        InputException.Require(
            Landmarks.All(pair => pair.Fixed.IsFinite && pair.Moving.IsFinite && pair.Weight is >= 0 and < 1e9),
            "landmarks",
            "their coordinates must be finite, and their weights not negative"
        );
    }

    internal override MethodResult Solve(DeformableProblem problem) =>
        new FlowSolver(problem, this, Settings ?? FlowSettings.For(problem.Quality)).Solve();
}

/// <summary>The effort of <see cref="FlowMethod"/>.</summary>
internal sealed record FlowSettings
{
    public int FinestGrid { get; init; } = 2;

    /// <summary>How often the moving image is warped anew at each grid level; see <see cref="Levels.Blend"/>.</summary>
    public (double, double, double) Linearisations { get; init; } = (4, 4, 4);

    public int Reweightings { get; init; } = 1;

    public int Sweeps { get; init; } = 14;

    /// <summary>Of the smoothed difference, in nominal voxels. The derivatives' is at least a half.</summary>
    public double Sigma { get; init; } = 0.25;

    /// <summary>See <see cref="FlowTermsKernel"/>.</summary>
    public double Damping { get; init; } = 1e-4;

    /// <summary>Likewise. A tenth keeps a step under 1.6 voxels.</summary>
    public double Caution { get; init; } = 0.1;

    /// <summary>A cube outside the mask splits when its mean data weight is under this.</summary>
    public double SplitBelow { get; init; } = 0.98;

    public static FlowSettings For(Quality quality) =>
        quality switch
        {
            Quality.Fast => new() { Linearisations = (3, 2, 1), Sweeps = 6 },
            Quality.Best => new() { FinestGrid = 1, Reweightings = 2 },
            _ => new(),
        };
}
