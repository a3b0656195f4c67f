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

    internal override int WorkingVolumes => 15;

    internal override Interpolation MovingInterpolation => MovingIsLabels ? Interpolation.Label : Interpolation.Linear;

    internal override Image AsRegistered(Image moving) => MovingIsLabels ? LabelPainter.Ranked(moving) : moving;

    internal override bool ModelsIntensities => true;

    internal override IReadOnlyList<string> OutputFiles => ["corrected.nii.gz"];

    internal override void Validate()
    {
        StiffnessSetting.Validate(Stiffness);
        InputException.Require(
            Degree is >= 1 and <= Chebyshev.HighestDegree,
            "degree",
            $"it must lie between 1 and {Chebyshev.HighestDegree}"
        );
        InputException.Require(InlierFraction is >= 0.5 and <= 1, "inlier fraction", "it must lie between 0.5 and 1");
    }

    private protected override MethodResult Solve(DeformableProblem problem) =>
        new DemonsSolver(
            PaperSchedule ? problem with { Spacings = [.. problem.Spacings.TakeLast(3)] } : problem,
            this,
            Settings ?? (PaperSchedule ? DemonsSettings.Paper : DemonsSettings.For(problem.Quality))
        ).Solve();

    internal override IReadOnlyList<MethodSetting> NamedSettings() =>
        [
            StiffnessSetting.Of<DemonsMethod>(m => m.Stiffness, (m, value) => m with { Stiffness = value }),
            Setting(
                "intensity",
                "How the intensities relate: the same, by one polynomial, or by two.",
                m => m.Intensity,
                (m, value) => m with { Intensity = value }
            ),
            Setting("degree N", "The degree of the polynomials, up to 20.", m => m.Degree, (m, value) => m with { Degree = value }),
            Setting(
                "inlier-fraction X",
                "The share of voxels taken to match already, from 0.5 to 1.",
                m => m.InlierFraction,
                (m, value) => m with { InlierFraction = value }
            ),
            Setting(
                "paper-schedule",
                "Run the paper's 128, 32 and 8 additive iterations, whatever the quality.",
                m => m.PaperSchedule,
                (m, value) => m with { PaperSchedule = value }
            ),
            Setting(
                    "moving-is-labels",
                    "The moving image is a label map.",
                    m => m.MovingIsLabels,
                    (m, value) => m with { MovingIsLabels = value }
                )
                .ForOnePair(),
        ];

    private static MethodSetting Setting<T>(
        string name,
        string description,
        Func<DemonsMethod, T> get,
        Func<DemonsMethod, T, DemonsMethod> set
    ) => MethodSetting.Of(name, description, get, set);
}
