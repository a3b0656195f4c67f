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

    internal override void Validate() =>
        InputException.Require(Stiffness is >= 0.25 and <= 8, "stiffness", "it must lie between 0.25 and 8");

    internal override MethodResult Solve(DeformableProblem problem)
    {
        LnccSettings preset = problem.FixedIsAverage ? LnccSettings.ForAtlas(problem.Quality) : LnccSettings.For(problem.Quality);
        using var match = new BrightnessMatch(problem, problem.Start ?? new(problem.Linear), Levels.Spacings(problem.Fixed.Grid)[0]);
        return new(new LnccSolver(problem, Settings ?? (match.IsOtherContrast ? preset.ForOtherContrast() : preset), Stiffness).Solve());
    }
}
