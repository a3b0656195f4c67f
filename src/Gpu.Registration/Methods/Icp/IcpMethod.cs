namespace Gpu.Registration;

/// <summary>The last and freest class of transform that <see cref="IcpMethod"/> fits.</summary>
public enum IcpModel
{
    /// <summary>Cubic tensor-product B-splines with the bending energy.</summary>
    Spline,

    /// <summary>Gaussian radial basis functions, with centres added where the residual is large.</summary>
    Rbf,

    /// <summary>Affine.</summary>
    Affine,

    /// <summary>Rigid.</summary>
    Rigid,
}

/// <summary>How <see cref="IcpMethod"/> gets a moving intensity from a fixed one, i, at a place x.</summary>
public enum IntensityFunction
{
    /// <summary>i times a polynomial of x: a bias field.</summary>
    Polynomial,

    /// <summary>i itself, in the images' own units.</summary>
    Identity,

    /// <summary>a i.</summary>
    Gain,

    /// <summary>a i + b.</summary>
    Affine,

    /// <summary>i times a cubic spline of x.</summary>
    Spline,

    /// <summary>i times a sum of Gaussians of x.</summary>
    Rbf,
}

/// <summary>How a block's distance from its hyperplane is measured.</summary>
public enum BlockError
{
    /// <summary>By its farthest voxel.</summary>
    Max,

    /// <summary>By the mean over its voxels.</summary>
    Mean,
}

/// <summary>What <see cref="IcpMethod"/> makes of the images' gradients.</summary>
public enum GradientUse
{
    /// <summary>Nothing.</summary>
    None,

    /// <summary>Each point counts by its gradient's length.</summary>
    Weight,

    /// <summary>Points have seven coordinates, so that matches have similar gradients.</summary>
    Match,

    /// <summary>Both.</summary>
    Both,
}

/// <summary>
/// Iterative closest points in space and intensity, which finds the geometry and an intensity correction together
/// (Feldmar, Declerck, Malandain and Ayache, 1997).
/// </summary>
public sealed record IcpMethod : RegistrationMethod
{
    /// <inheritdoc/>
    public override string Name => "icp";

    /// <summary>The last class of transform; rigid and affine stages come before it.</summary>
    public IcpModel Model { get; init; }

    /// <summary>The intensity correction.</summary>
    public IntensityFunction Intensity { get; init; }

    /// <summary>The degree of a polynomial bias field, from 1 to 4.</summary>
    public int BiasDegree { get; init; } = 2;

    /// <summary>The most points that describe an image at the end. By default the quality decides.</summary>
    public int? Points { get; init; }

    /// <summary>Blocks are not split once their hyperplane fits within this many voxels.</summary>
    public double Epsilon { get; init; } = 0.1;

    /// <summary>How that fit is measured.</summary>
    public BlockError BlockError { get; init; }

    /// <summary>The distance, in voxels, that counts as much as the whole range of intensities.</summary>
    public double IntensityWeight { get; init; } = 20;

    /// <summary>What to make of gradients.</summary>
    public GradientUse Gradient { get; init; } = GradientUse.Weight;

    /// <summary>Matches outside this quantile of the chi-squared distribution are rejected; 1 keeps them all.</summary>
    public double Confidence { get; init; } = 0.999;

    /// <summary>The spline's control points along the longest side, from 7 to 131. They stay at least three voxels apart.</summary>
    public int ControlPoints { get; init; } = 40;

    /// <summary>Multiplies the weight of the bending energy.</summary>
    public double Smoothness { get; init; } = 1;

    /// <summary>When set, the deformation is held to these modes, in place of a spline. The fixed image must be the model's template.</summary>
    public ShapeModel? Modes { get; init; }

    /// <summary>Replaces the preset, for parameter searches.</summary>
    internal IcpSettings? Settings { get; init; }

    internal override int WorkingVolumes => 13;

    internal override LinearModel LinearStage(LinearModel? asked, bool hasInitial) =>
        base.LinearStage(asked, hasInitial) is var stage && Model == IcpModel.Rigid && stage == LinearModel.Affine
            ? LinearModel.Rigid
            : stage;

    internal override bool ModelsIntensities => true;

    internal override bool StartsFromField => false;

    internal override IReadOnlyList<string> OutputFiles => ["corrected.nii.gz", "bias.nii.gz", "rejected.nii.gz", IcpDetails.FileName];

    internal override void Validate()
    {
        InputException.Require(
            Modes is null || Model == IcpModel.Spline,
            "modes",
            "they replace the class of transform, so give none beside them"
        );
        InputException.Require(BiasDegree is >= 1 and <= 4, "bias degree", "it must lie between 1 and 4");
        InputException.Require(Points is null or (>= 100 and <= 5_000_000), "points", "they must number between 100 and 5000000");
        InputException.Require(Epsilon is >= 0 and < 1e6, "epsilon", "it must not be negative");
        InputException.Require(IntensityWeight is > 0 and < 1e6, "intensity weight", "it must be positive");
        InputException.Require(Confidence is >= 0.5 and <= 1, "confidence", "it must lie between 0.5 and 1");
        InputException.Require(ControlPoints is >= 7 and <= 131, "control points", "they must number between 7 and 131");
        InputException.Require(Smoothness is > 0 and < 1e9, "smoothness", "it must be positive");
    }

    private protected override MethodResult Solve(DeformableProblem problem) =>
        new IcpSolver(problem, this, Settings ?? IcpSettings.For(problem.Quality)).Solve();

    internal override IReadOnlyList<MethodSetting> NamedSettings() =>
        [
            Setting("model", "The last class of transform.", m => m.Model, (m, value) => m with { Model = value }),
            Setting(
                "correction",
                "The intensity function; polynomial, spline and rbf are bias fields.",
                m => m.Intensity,
                (m, value) => m with { Intensity = value }
            ),
            Setting(
                "bias-degree N",
                "The degree of a polynomial bias field, up to 4.",
                m => m.BiasDegree,
                (m, value) => m with { BiasDegree = value }
            ),
            Setting(
                "points N",
                "The most points that describe an image. Default: by the quality.",
                m => m.Points,
                (m, value) => m with { Points = value }
            ),
            Setting(
                "epsilon VOXELS",
                "Blocks that a hyperplane fits this well stay whole.",
                m => m.Epsilon,
                (m, value) => m with { Epsilon = value }
            ),
            Setting("block-error", "How that fit is measured.", m => m.BlockError, (m, value) => m with { BlockError = value }),
            Setting(
                "intensity-weight VOXELS",
                "The distance that counts as much as the whole range of intensities.",
                m => m.IntensityWeight,
                (m, value) => m with { IntensityWeight = value }
            ),
            Setting(
                "gradient",
                "Weigh points by their gradient, match gradients too (7-D points), or both.",
                m => m.Gradient,
                (m, value) => m with { Gradient = value }
            ),
            Setting(
                "confidence P",
                "Reject matches outside this quantile of the chi-squared test; 1 keeps all.",
                m => m.Confidence,
                (m, value) => m with { Confidence = value }
            ),
            Setting(
                "control-points N",
                "The spline's control points along the longest side.",
                m => m.ControlPoints,
                (m, value) => m with { ControlPoints = value }
            ),
            Setting(
                "bending X",
                "Multiplies the weight of the bending energy.",
                m => m.Smoothness,
                (m, value) => m with { Smoothness = value }
            ),
            Setting(
                    "modes FILE",
                    "Hold the deformation to the modes in a shape-model.bin of gpureg stats. The fixed image must be their template.",
                    m => m.Modes,
                    (m, value) => m with { Modes = value }
                )
                .ForOnePair(),
        ];

    private static MethodSetting Setting<T>(string name, string description, Func<IcpMethod, T> get, Func<IcpMethod, T, IcpMethod> set) =>
        MethodSetting.Of(name, description, get, set);
}
