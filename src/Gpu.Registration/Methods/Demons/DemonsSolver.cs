namespace Gpu.Registration;

/// <summary>The iteration of <see cref="DemonsMethod"/>: warp, fit the intensities, correct them, step, smooth.</summary>
internal sealed class DemonsSolver(DeformableProblem problem, DemonsMethod method, DemonsSettings settings)
{
    private const int Patience = 5;

    private bool isLoose;
    private IntensityModel model;
    private IntensityMap? map;
    private IntensityPair[] pairs = [];

    public MethodResult Solve()
    {
        Mapping mapping = problem.CoarseToFine(Iterations, Refine);
        return new(mapping) { IsExact = settings.Additive, Describe = () => Described(mapping) };
    }

    private MethodResult Described(Mapping mapping)
    {
        using PreparedImage? painted = method.MovingIsLabels ? LabelPainter.Paint(problem, mapping) : null;
        using var level = new Level(problem.Fixed, painted ?? problem.Moving, problem.Linear, problem.Fixed.Grid.FinestSpacing);
        level.WarpMoving(mapping);
        if (map is null)
        {
            using var brightness = new BrightnessMatch(problem.Fixed, painted ?? problem.Moving, mapping, level.Spacing);
            using Volume ones = level.Fixed.AllocateLike().Fill(1),
                gain = brightness.Applied(ones);
            level.Warped.DivideInPlace(gain, 1e-6f);
        }
        map?.Apply(level.Warped, level.Fixed, level.Warped);
        return new(mapping)
        {
            Maps = { ["corrected"] = problem.Fixed.OnFullGrid(problem.Fixed.ToOwnUnitsInPlace(level.Warped)) },
            Details = Details((painted ?? problem.Moving).Survey),
        };
    }

    private double Iterations(double spacing) => Math.Round(Levels.Blend(problem.Fixed.Grid, spacing, settings.Iterations));

    private void Refine(Level level, Mapping mapping, Action<double> report)
    {
        bool mayRestart = !settings.Additive && problem.Start is null && level.Spacing == problem.Spacings[0];
        double unexplained = RunLevel(level, mapping, report, measureFit: mayRestart);
        if (!mayRestart || !(isLoose = problem.Log.Decisions.Take(DemonsRules.IsCautious(unexplained))))
            return;

        // Where even the aligned images follow no one curve, the field would make up for the model's faults. So it starts again, stiffer.
        mapping.Field!.Fill(0);
        RunLevel(level, mapping, _ => report(1), measureFit: false);
    }

    /// <summary>Returns, if asked, the share of the fixed image's variance that no curve explains at the end; else 0.</summary>
    private double RunLevel(Level given, Mapping mapping, Action<double> report, bool measureFit)
    {
        using PreparedImage? painted = method.MovingIsLabels ? LabelPainter.Paint(problem, mapping) : null;
        using Level? repainted = painted is null ? null : new(problem.Fixed, painted, problem.Linear, given.Spacing);
        Level level = repainted ?? given;
        var sampler = new PairSampler(level.Fixed);
        level.WarpMoving(mapping);
        (pairs, map) = (sampler.Draw(level.Warped, level.Weights), null);
        using var brightness = new BrightnessMatch(problem.Fixed, painted ?? problem.Moving, mapping, level.Spacing);
        model = ChooseModel(level, painted ?? problem.Moving, mapping);
        using Volume? matched = model == IntensityModel.None ? brightness.Applied(level.Fixed) : null;
        Iterate(level, matched ?? level.Fixed, mapping, sampler, report);
        if (!measureFit || (model == IntensityModel.None && HaveOneContrast(painted ?? problem.Moving, mapping)))
            return 0;
        level.WarpMoving(mapping);
        return IntensityPair.Unexplained(sampler.Draw(level.Warped, level.Weights));
    }

    /// <summary>A T1 and a FLAIR look alike when blurred. Once aligned, a sharper level shows borders that run the other way.</summary>
    private bool HaveOneContrast(PreparedImage moving, Mapping mapping)
    {
        if (method.Intensity != IntensityModel.Auto)
            return true;
        return SignTest.Agreement(new(problem.Fixed, moving), mapping, AlignedPair.DetailSpacing(problem.Fixed)) > DemonsRules.OneContrast;
    }

    private IntensityModel ChooseModel(Level level, PreparedImage moving, Mapping mapping)
    {
        if (method.Intensity != IntensityModel.Auto)
            return method.Intensity;
        double signs = SignTest.Agreement(new(problem.Fixed, moving), mapping, Levels.Spacings(problem.Fixed.Grid)[0]);
        int number = problem.Spacings.Count(spacing => spacing >= level.Spacing);
        IntensityEvidence seen = IntensityEvidence.Of(pairs, method.Degree, method.InlierFraction, signs);
        return problem.Log.Decisions.Take(DemonsRules.Model(seen, isLoose, IsLast(level), isOnly: problem.Spacings.Count == 1).For(number));
    }

    private void Iterate(Level level, Volume fixedImage, Mapping mapping, PairSampler sampler, Action<double> report)
    {
        Volume field = mapping.Field!;
        using Volume stepped = field.AllocateLike();
        DemonsSettings now = isLoose ? settings.Cautious() : settings;

        Vector3D sigma = level.Aspect * Levels.Blend(problem.Fixed.Grid, level.Spacing, now.Sigma) * method.Stiffness;
        using Volume? loss = settings.Trend > 0 && (!isLoose || level.Spacing <= 2 * problem.Spacings[^1]) ? field.AllocateLike() : null;
        List<double> curve = problem.Log.Curve("demons", level.Spacing, "mean squared difference");
        for (int iteration = 1, iterations = (int)Iterations(level.Spacing); iteration <= iterations && !HasConverged(curve); iteration++)
        {
            if (iteration > 1)
                level.WarpMoving(mapping);
            if (model != IntensityModel.None)
                CorrectIntensities(level, fixedImage, sampler, (iteration - 1) % settings.FreshFitEvery == 0 ? null : map);
            double floor = Math.Max(settings.Floor, now.NoiseFloor * Math.Pow(map?.Sigma ?? 0, 2));
            var update = new DemonsUpdateKernel(
                level.Aspect.ToFloats(),
                (float)settings.LongestStep,
                (float)floor,
                level.Weights is not null,
                settings.Additive
            );
            level.Device.Launch(update, field.Shape, fixedImage, level.Warped, field, stepped, level.Weights);
            stepped.Smooth(sigma, field);
            if (loss is not null && iteration % Patience == 1)
                TrendLoss(field, level.Aspect * settings.Trend, sigma, stepped, loss);
            if (loss is not null)
                field.AddInPlace(loss);
            curve.Add(level.Warped.AddInPlace(fixedImage, -1).MultiplyInPlace(level.Warped).Sum(level.Weights) / level.Grid.Count);
            report((double)iteration / iterations);
        }
    }

    private void CorrectIntensities(Level level, Volume fixedImage, PairSampler sampler, IntensityMap? start)
    {
        pairs = sampler.Draw(level.Warped, level.Weights);
        map = IntensityMap.Fit(pairs, model == IntensityModel.Bi, method.Degree, method.InlierFraction, start);
        map?.Apply(level.Warped, fixedImage, level.Warped);
    }

    /// <summary>What smoothing takes from the field's trend. Giving it back keeps a large smooth warp from shrinking.</summary>
    private static void TrendLoss(Volume field, Vector3D trend, Vector3D sigma, Volume spare, Volume loss)
    {
        field.Smooth(trend, spare);
        spare.Smooth(sigma, loss);
        loss.AddInPlace(spare, 1, -1);
    }

    private bool IsLast(Level level) => level.Spacing == problem.Spacings[^1];

    private bool HasConverged(List<double> curve) =>
        settings.Tolerance > 0
        && curve.Count >= 2 * Patience
        && curve[^Patience..].Sum() > (1 - settings.Tolerance) * curve[^(2 * Patience)..^Patience].Sum();

    private DemonsDetails Details(ImageSurvey moving)
    {
        const int Bins = 64;
        ImageSurvey target = problem.Fixed.Survey;
        int[][] histogram = [.. Enumerable.Range(0, Bins).Select(_ => new int[Bins])];
        foreach (IntensityPair pair in pairs)
            histogram[(int)Math.Clamp(pair.Target / IntensityPair.Top * Bins, 0, Bins - 1)][pair.Bin * Bins / Chebyshev.Bins]++;
        return new()
        {
            Intensity =
                map is null ? IntensityModel.None
                : map.Second is null ? IntensityModel.Mono
                : IntensityModel.Bi,
            MovingIntensities =
            [
                .. Enumerable
                    .Range(0, Chebyshev.Bins)
                    .Select(bin => double.Lerp(moving.Low, moving.High, new IntensityPair(bin, 0).Source)),
            ],
            Curves =
            [
                .. new[] { map?.First, map?.Second }
                    .OfType<RobustCurve>()
                    .Select(curve =>
                        Array.ConvertAll(Chebyshev.Values(curve.Series), value =>
                            double.Lerp(target.Low, target.High, Math.Clamp(value, 0, ImageSurvey.Ceiling))
                        )
                    ),
            ],
            SecondShares = map?.Second is null ? [] : map.SecondShares(),
            IsCautious = isLoose,
            Noise = (map?.Sigma ?? double.NaN) * Math.Abs((double)target.High - target.Low),
            Histogram = histogram,
            FixedRange = (target.Low, double.Lerp(target.Low, target.High, IntensityPair.Top)),
        };
    }
}
