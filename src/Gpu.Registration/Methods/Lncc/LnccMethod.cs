namespace Gpu.Registration;

/// <summary>What drives <see cref="LnccMethod"/>.</summary>
public enum DenseMetric
{
    /// <summary>Decide from the images, once they are roughly aligned.</summary>
    Auto,

    /// <summary>For one contrast: local correlation, and the squared difference after a smooth gain.</summary>
    Intensity,

    /// <summary>For two contrasts: squared correlation in small windows, whatever its sign.</summary>
    Correlation,

    /// <summary>For two modalities, or two contrasts and large motion: that correlation, and self-similarity descriptors.</summary>
    Descriptor,
}

/// <summary>
/// The default method: demons driven by squared local correlation, with Adam steps. It copes with intensity inhomogeneity
/// and inverted contrast.
/// </summary>
public sealed record LnccMethod : RegistrationMethod
{
    /// <inheritdoc/>
    public override string Name => "lncc";

    /// <summary>Multiplies the smoothing of the field: above 1 gives a stiffer warp, below 1 a freer one that may fold.</summary>
    public double Stiffness { get; init; } = 1;

    /// <summary>What drives it.</summary>
    public DenseMetric Metric { get; init; }

    /// <summary>Replaces the preset, for parameter searches.</summary>
    internal LnccSettings? Settings { get; init; }

    internal override int WorkingVolumes => 22;

    internal override bool TakesChannels => true;

    internal override bool SearchesByDefault => true;

    internal override RegistrationMethod Rehearsal => this with { Settings = new() { Iterations = (1, 1, 1) } };

    internal override double Coarsening(Quality quality) => quality == Quality.Fast ? Math.Sqrt(2) : 1;

    internal override void Validate() => StiffnessSetting.Validate(Stiffness);

    internal override MethodResult Solve(DeformableProblem problem) => Solve(problem, LnccChoice.Make(problem, this));

    private MethodResult Solve(DeformableProblem problem, LnccChoice choice) =>
        new(new LnccSolver(problem, choice.Channels, Settings ?? choice.Settings, Stiffness).Solve()) { Details = choice.Details };

    internal override IReadOnlyList<MethodSetting> NamedSettings() =>
        [
            StiffnessSetting.Of<LnccMethod>(m => m.Stiffness, (m, value) => m with { Stiffness = value }),
            MethodSetting.Of<LnccMethod, DenseMetric>(
                "metric",
                "What drives the field: intensity for one contrast, correlation for two, descriptor for two modalities.",
                m => m.Metric,
                (m, value) => m with { Metric = value }
            ),
        ];
}
