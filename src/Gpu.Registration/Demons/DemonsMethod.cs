namespace Gpu.Registration;

/// <summary>How the moving image's intensities relate to the fixed one's.</summary>
public enum IntensityModel
{
    /// <summary>Decide from the joint histogram.</summary>
    Auto,

    /// <summary>They are the same, but for a smooth gain.</summary>
    None,

    /// <summary>Each moving intensity has one fixed intensity.</summary>
    Mono,

    /// <summary>A moving intensity may stand for two, as dark MR voxels are bone or fluid in CT.</summary>
    Bi,
}

/// <summary>Demons with a robust intensity correction before every iteration (Roche, Guimond, Ayache and Meunier, 2000).</summary>
public sealed record DemonsMethod : RegistrationMethod
{
    /// <inheritdoc/>
    public override string Name => "demons";

    /// <summary>The relation between the images' intensities.</summary>
    public IntensityModel Intensity { get; init; }

    /// <summary>The degree of the polynomials, from 1 to 20.</summary>
    public int Degree { get; init; } = 12;

    /// <summary>The share of the voxels that is taken to match already, from 0.5 to 1.</summary>
    public double InlierFraction { get; init; } = 0.8;

    /// <summary>Multiplies the smoothing of the field, from 0.25 to 8.</summary>
    public double Stiffness { get; init; } = 1;

    /// <summary>Use the paper's schedule whatever the quality: 128, 32 and 8 additive iterations, a sigma of one voxel, and no early stop.</summary>
    public bool PaperSchedule { get; init; }

    /// <summary>The moving image is a label map. Its labels then take the fixed image's intensities, and are never blended.</summary>
    public bool MovingIsLabels { get; init; }

    /// <summary>Replaces the preset, for parameter searches.</summary>
    internal DemonsSettings? Settings { get; init; }

    internal override int WorkingVolumes => 16;

    internal override Interpolation MovingInterpolation => MovingIsLabels ? Interpolation.Label : Interpolation.Linear;

    internal override Image AsRegistered(Image moving) => MovingIsLabels ? LabelPainter.Ranked(moving) : moving;

    internal override void Validate()
    {
        InputException.Require(Stiffness is >= 0.25 and <= 8, "stiffness", "it must lie between 0.25 and 8");
        InputException.Require(
            Degree is >= 1 and <= Chebyshev.HighestDegree,
            "degree",
            $"it must lie between 1 and {Chebyshev.HighestDegree}"
        );
        InputException.Require(InlierFraction is >= 0.5 and <= 1, "inlier fraction", "it must lie between 0.5 and 1");
    }

    internal override MethodResult Solve(DeformableProblem problem) =>
        new DemonsSolver(problem, this, Settings ?? (PaperSchedule ? DemonsSettings.Paper : DemonsSettings.For(problem.Quality))).Solve();
}

/// <summary>The intensity relation that <see cref="DemonsMethod"/> ended with, in the images' own units.</summary>
public sealed record DemonsDetails : MethodDetails
{
    internal DemonsDetails() { }

    /// <summary>The model used; never <see cref="IntensityModel.Auto"/>.</summary>
    public IntensityModel Intensity { get; internal init; }

    /// <summary>The moving intensities at which the curves are given.</summary>
    public IReadOnlyList<double> MovingIntensities { get; internal init; } = [];

    /// <summary>No, one or two curves of fixed intensities.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Curves { get; internal init; } = [];

    /// <summary>For each moving intensity, the share of voxels that follow the second curve.</summary>
    public IReadOnlyList<double> SecondShares { get; internal init; } = [];

    /// <summary>The standard deviation of the fixed intensities about the curves.</summary>
    public double Noise { get; internal init; }

    /// <summary>Whether the curves explained the fixed image so loosely that the field was kept stiffer.</summary>
    public bool IsCautious { get; internal init; }

    /// <summary>Counts by fixed intensity, then moving intensity.</summary>
    internal int[][] Histogram { get; init; } = [];

    internal (double Low, double High) FixedRange { get; init; }
}

/// <summary>The constants of <see cref="DemonsMethod"/>. Lengths are in nominal voxels; triples follow <see cref="Levels.Blend"/>.</summary>
internal sealed record DemonsSettings
{
    public static DemonsSettings Paper =>
        new()
        {
            Iterations = (128, 32, 8),
            Sigma = (1, 1, 1),
            LongestStep = 0.5,
            Floor = 1e-6,
            Additive = true,
            Tolerance = 0,
            Trend = 0,
        };

    public (double, double, double) Iterations { get; init; } = (100, 70, 70);

    public (double, double, double) Sigma { get; init; } = (1.3, 1.3, 1.3);

    /// <summary>The sigma of the field's trend, which smoothing spares; 0 smooths the whole field.</summary>
    public double Trend { get; init; } = 2;

    public double LongestStep { get; init; } = 0.7;

    /// <summary>Added to the squared gradient, so that noise in flat regions moves nothing.</summary>
    public double Floor { get; init; } = 1e-4;

    public bool Additive { get; init; }

    /// <summary>A level ends when five iterations lower the squared difference by less than this share; 0 never ends it early.</summary>
    public double Tolerance { get; init; } = 2e-3;

    /// <summary>For images that the intensity model describes only loosely.</summary>
    public DemonsSettings Cautious() => this with { Sigma = (2.2, 2.2, 2.2), Floor = 1e-2 };

    public static DemonsSettings For(Quality quality) =>
        quality switch
        {
            Quality.Fast => new() { Iterations = (60, 30, 4), Tolerance = 1e-2 },
            Quality.Best => new() { Iterations = (200, 140, 140), Tolerance = 3e-4 },
            _ => new(),
        };
}
