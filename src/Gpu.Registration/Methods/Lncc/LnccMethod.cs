namespace Gpu.Registration;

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

    /// <summary>Replaces the preset, for parameter searches.</summary>
    internal LnccSettings? Settings { get; init; }

    internal override int WorkingVolumes => 19;

    internal override RegistrationMethod Rehearsal => this with { Settings = new() { Iterations = (1, 1, 1) } };

    internal override void Validate() => StiffnessSetting.Validate(Stiffness);

    internal override MethodResult Solve(DeformableProblem problem) => new(new LnccSolver(problem, this).Solve());

    internal override IReadOnlyList<MethodSetting> NamedSettings() =>
        [StiffnessSetting.Of<LnccMethod>(m => m.Stiffness, (m, value) => m with { Stiffness = value })];
}
