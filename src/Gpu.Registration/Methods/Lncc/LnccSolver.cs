namespace Gpu.Registration;

/// <summary>The iteration of <see cref="LnccMethod"/>: a metric gives a force, the optimiser a step, and the regulariser smooths.</summary>
internal sealed class LnccSolver(DeformableProblem problem, LnccMethod method)
{
    private LnccSettings settings =
        method.Settings ?? (problem.FixedIsAverage ? LnccSettings.ForAtlas(problem.Quality) : LnccSettings.For(problem.Quality));
    private bool isSettled = method.Settings is not null;

    public Mapping Solve() => problem.CoarseToFine(Iterations, Refine).UnfoldInPlace();

    private double At(double spacing, (double, double, double) values) => Levels.Blend(problem.Fixed.Grid, spacing, values);

    private double Iterations(double spacing) => Math.Round(At(spacing, settings.Iterations));

    private void Refine(Level level, Mapping mapping, Action<double> report)
    {
        using LocalCorrelationMetric metric = CreateMetric(level, mapping);
        using var optimiser = new AdamOptimiser(level, settings, At(level.Spacing, settings.Step), At(level.Spacing, settings.ForceSigma));
        var regulariser = new FieldRegulariser(
            level,
            At(level.Spacing, settings.VolumePenalty),
            method.Stiffness * At(level.Spacing, settings.FieldSigma)
        );
        Volume field = mapping.Field!;
        using Volume force = field.AllocateLike();
        List<double> curve = problem.Log.Curve("lncc", level.Spacing, metric.Description);
        for (int iteration = 1, iterations = (int)Iterations(level.Spacing); iteration <= iterations; iteration++)
        {
            curve.Add(metric.Force(mapping, force));
            using Volume stepped = field.AllocateLike();
            optimiser.Step(field, force, regulariser.Pressure(field), stepped);
            regulariser.Smooth(stepped, field);
            report((double)iteration / iterations);
        }
    }

    /// <summary>The first level also settles whether the images are of two contrasts.</summary>
    private LocalCorrelationMetric CreateMetric(Level level, Mapping mapping)
    {
        using var match = new BrightnessMatch(problem.Fixed, problem.Moving, mapping, level.Spacing);
        (settings, isSettled) = (!isSettled && match.IsOtherContrast ? settings.ForOtherContrast() : settings, true);
        return new(level, match.Applied(level.Fixed), At(level.Spacing, settings.WindowRadius), settings.SsdWeight * match.Likeness);
    }
}
