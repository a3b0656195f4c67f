namespace Gpu.Registration;

/// <summary>How <see cref="FlowMethod"/> smooths an image before each halving.</summary>
public enum FlowPyramid
{
    /// <summary>By a short Gaussian of 0.9 voxels, as the other methods do.</summary>
    Sharp,

    /// <summary>By Deriche's recursive Gaussian of 2 voxels, as in the paper.</summary>
    Paper,
}

/// <summary>
/// Robust multigrid optical flow (Hellier, Barillot, Memin and Perez, 2001), for data with outliers and for fields that are
/// truly discontinuous. Intensities are scaled to 0 to 1, and lengths are in voxels of each resolution.
/// </summary>
public sealed record FlowMethod : RegistrationMethod
{
    /// <summary>The top of the paper's range for the smoothness sigma.</summary>
    private const double Intact = 4.5;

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

    /// <summary>
    /// The difference between neighbouring vectors from which smoothness gives way; infinity makes that term quadratic.
    /// Under the default, the field may tear and fold: 1 suits organs that slide.
    /// </summary>
    public double SmoothnessSigma { get; init; } = Intact;

    /// <summary>How images are smoothed for the coarser resolutions.</summary>
    public FlowPyramid Pyramid { get; init; }

    /// <summary>Of the Gaussian for the difference image, in voxels. That for its gradient is the same, but at least a half.</summary>
    public double DerivativeSigma { get; init; } = 0.25;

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

    internal override int WorkingVolumes => 35;

    internal override bool MayFold => SmoothnessSigma < Intact;

    internal override IEnumerable<Vector3D> FixedPoints => Landmarks.Select(pair => pair.Fixed);

    internal override IReadOnlyList<string> OutputFiles => ["data-outliers.nii.gz", "discontinuities.nii.gz", "partition.nii.gz"];

    private QuadraticTerms? Quadratic =>
        (Finite(DataSigma), Finite(SmoothnessSigma)) switch
        {
            (null, null) => QuadraticTerms.Both,
            (null, _) => QuadraticTerms.Data,
            (_, null) => QuadraticTerms.Smoothness,
            _ => null,
        };

    internal override void Validate()
    {
        InputException.Require(Alpha is > 0 and < 1e6, "alpha", "it must be a positive number");
        InputException.Require(Trend is >= 0 and <= 100, "trend", "it must lie between 0 and 100 voxels");
        InputException.Require(DerivativeSigma is > 0 and <= 10, "derivative sigma", "it must be positive, and at most 10 voxels");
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

    private protected override MethodResult Solve(DeformableProblem problem) =>
        new FlowSolver(problem, this, Settings ?? FlowSettings.For(problem.Quality)).Solve();

    internal override IReadOnlyList<MethodSetting> NamedSettings() =>
        [
            Setting(
                "alpha X",
                "The weight of smoothness, for intensities from 0 to 1.",
                m => m.Alpha,
                (m, value) => m with { Alpha = value }
            ),
            Setting(
                "trend VOXELS",
                "The sigma of the field's local mean, which costs no smoothness; the paper has 0.",
                m => m.Trend,
                (m, value) => m with { Trend = value }
            ),
            Setting(
                "data-sigma X",
                "The intensity difference from which a voxel is an outlier.",
                m => Finite(m.DataSigma),
                (m, value) => m with { DataSigma = value!.Value }
            ),
            Setting(
                "smoothness-sigma VOXELS",
                "The difference between neighbouring vectors from which smoothness gives way. Under the default the field may tear and fold; give 1 for organs that slide.",
                m => Finite(m.SmoothnessSigma),
                (m, value) => m with { SmoothnessSigma = value!.Value }
            ),
            Setting(
                "pyramid",
                "The smoothing before each halving: 0.9 voxels, or the paper's recursive Gaussian of 2.",
                m => m.Pyramid,
                (m, value) => m with { Pyramid = value }
            ),
            Setting(
                "derivative-sigma VOXELS",
                "Of the Gaussian for the difference image and its gradient.",
                m => m.DerivativeSigma,
                (m, value) => m with { DerivativeSigma = value }
            ),
            Setting(
                "quadratic",
                "Make a term quadratic instead of robust.",
                m => m.Quadratic,
                (m, value) =>
                    m with
                    {
                        DataSigma = value == QuadraticTerms.Smoothness ? m.DataSigma : double.PositiveInfinity,
                        SmoothnessSigma = value == QuadraticTerms.Data ? m.SmoothnessSigma : double.PositiveInfinity,
                    }
            ),
            Setting(
                "finest-grid LEVEL",
                "Each resolution ends with cubes of 2^LEVEL voxels a side. Default: 2, or 1 with --quality best.",
                m => m.FinestGrid,
                (m, value) => m with { FinestGrid = value, CoarsestGrid = Math.Max(m.CoarsestGrid, value ?? 0) }
            ),
            Setting("coarsest-grid LEVEL", "And starts with these.", m => m.CoarsestGrid, (m, value) => m with { CoarsestGrid = value }),
            Setting(
                    "landmarks TABLE",
                    "A table with the columns fixed_x, fixed_y, fixed_z, moving_x, moving_y and moving_z in LPS millimetres, and optionally weight.",
                    m => m.Landmarks.Count == 0 ? null : m.Landmarks,
                    (m, value) => m with { Landmarks = value! }
                )
                .ForOnePair(),
            Setting(
                    "landmark-weight X",
                    "A landmark's weight, in multiples of alpha.",
                    m => m.LandmarkWeight,
                    (m, value) => m with { LandmarkWeight = value }
                )
                .ForOnePair(),
            Setting(
                    "landmark-sigma MM",
                    "Discount landmarks that miss by much more than this. Default: trust them all.",
                    m => Finite(m.LandmarkSigma),
                    (m, value) => m with { LandmarkSigma = value!.Value }
                )
                .ForOnePair(),
            Setting(
                    "seed X,Y,Z",
                    "A point in the organ, in LPS millimetres, from which the automatic mask grows. Default: the largest region.",
                    m => m.Seed,
                    (m, value) => m with { Seed = value }
                )
                .ForOnePair(),
            Setting(
                    "maps",
                    "Also write data-outliers, discontinuities and partition.",
                    m => m.WantsMaps,
                    (m, value) => m with { WantsMaps = value }
                )
                .ForOnePair(),
        ];

    private static double? Finite(double value) => double.IsFinite(value) ? value : null;

    private static MethodSetting Setting<T>(
        string name,
        string description,
        Func<FlowMethod, T> get,
        Func<FlowMethod, T, FlowMethod> set
    ) => MethodSetting.Of(name, description, get, set);
}

/// <summary>The terms of the flow's energy whose sigma is infinite.</summary>
internal enum QuadraticTerms
{
    Data,
    Smoothness,
    Both,
}
