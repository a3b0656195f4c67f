namespace Gpu.Registration;

/// <summary>The iteration of <see cref="LnccMethod"/>: a warp, the pressure and four fused filters.</summary>
internal sealed class LnccSolver(DeformableProblem problem, LnccSettings settings, double stiffness)
{
    public Mapping Solve() => problem.CoarseToFine(spacing => Math.Round(At(spacing, settings.Iterations)), Refine).Unfolded();

    private double At(double spacing, (double, double, double) values) => Levels.Blend(problem.Fixed.Grid, spacing, values);

    private void Refine(Level level, Mapping mapping, Action<double> report)
    {
        Device device = level.Device;
        Volume field = mapping.Field!;
        int iterations = (int)Math.Round(At(level.Spacing, settings.Iterations));
        float floor = (float)settings.VarianceFloor;
        Float3 aspect = level.Aspect.ToFloats();
        Float3 relief = (level.Aspect.Times(level.Aspect) * (At(level.Spacing, settings.Relief) / 2)).ToFloats();
        FilterTaps window = FilterTaps.Window(level.Aspect * At(level.Spacing, settings.WindowRadius));
        FilterTaps forceBlur = FilterTaps.Gaussian(level.Aspect * At(level.Spacing, settings.ForceSigma));
        FilterTaps fieldBlur = FilterTaps.Gaussian(level.Aspect * (stiffness * At(level.Spacing, settings.FieldSigma)));
        using var match = new BrightnessMatch(problem, mapping, level.Spacing);
        using Volume fixedImage = match.Applied(level.Fixed);
        float pull = (float)(settings.Pull * match.Likeness);
        bool weighted = level.Weights is not null;

        const int Sparse = CorrelationSlopeStage.SampleStep;
        Grid sampled = Grid.Plain(level.Grid.SizeX, (level.Grid.SizeY + Sparse - 1) / Sparse, (level.Grid.SizeZ + Sparse - 1) / Sparse);
        using Volume fixedMoments = field.Like(2),
            adamMoments = field.Like(4).Fill(0),
            force = field.Like(),
            spare = field.Like();
        using Volume samples = device.Allocate(sampled);
        List<double> curve = problem.Log.Curve("lncc", level.Spacing, "mean squared local correlation");

        device.Filter(window, new FixedMomentsStage(floor), fixedImage, fixedMoments);
        for (int iteration = 1; iteration <= iterations; iteration++)
        {
            level.Follow(mapping);
            device.Filter(
                window,
                new CorrelationSlopeStage(floor, weighted),
                fixedImage,
                level.Warped,
                fixedMoments,
                spare,
                level.Weights,
                samples
            );
            device.Filter(window, new CorrelationForceStage(aspect, pull, weighted), spare, fixedImage, level.Warped, force, level.Weights);
            // The warped image has done its work, and lends its memory to the pressure.
            device.Launch(default(PressureKernel), field.Shape, field, level.Warped);
            var adam = new AdamStage(Adam(iteration, At(level.Spacing, settings.Step)), aspect, relief);
            device.Filter(forceBlur, adam, force, adamMoments, field, spare, level.Warped);
            spare.Filter(fieldBlur, field);
            curve.Add(samples.Sum() / sampled.Count);
            report((double)iteration / iterations);
        }
    }

    private AdamStep Adam(int iteration, double step) =>
        new(
            (float)settings.KeepFirst,
            (float)settings.KeepSecond,
            (float)(1 / (1 - Math.Pow(settings.KeepFirst, iteration))),
            (float)(1 / (1 - Math.Pow(settings.KeepSecond, iteration))),
            (float)settings.Epsilon,
            (float)step
        );
}
