namespace Gpu.Registration;

/// <summary>A registration that has been measured. It needs no image on the device any more.</summary>
/// <param name="Result">Its mapping includes an initial field.</param>
/// <param name="Findings">The round trip is measured on export.</param>
/// <param name="Searched">Whether a search's field was used.</param>
/// <param name="Sources">For the outputs.</param>
/// <param name="Log">Of the run so far.</param>
/// <param name="Warnings">From the inputs, the stages and the findings.</param>
internal sealed record Assessed(
    MethodResult Result,
    Findings Findings,
    bool Searched,
    Sources Sources,
    RunLog Log,
    IReadOnlyList<string> Warnings
) : IDisposable
{
    public Mapping Mapping => Result.Mapping;

    /// <summary>From moving to fixed points, where the run found that in its own right.</summary>
    public Mapping? Inverse { get; init; }

    public DoubtMap? Doubt { get; init; }

    public Diagnostics Diagnostics => Findings.Diagnostics;

    public Verdict Verdict => VerdictRules.Judge(Diagnostics, Mapping.Affine);

    public RegistrationSummary Summary(string name) => new(name, Diagnostics, Verdict, Warnings, Log.Decisions.Taken);

    public void Dispose()
    {
        Result.Dispose();
        Inverse?.Dispose();
    }
}

/// <summary>Measures a solution, from which the verdict follows.</summary>
internal static class AssessStage
{
    /// <summary>The measures of the match alone.</summary>
    public static Diagnostics Match(PreparedPair images, Alignment alignment, Mapping mapping) =>
        Assessment.OfMatch(images.Fixed, images.Moving, alignment.Channels[0], mapping) with
        {
            WasPoseFound = alignment.Rival is not null,
        };

    /// <summary>It takes the solution's field over.</summary>
    /// <param name="images">As they were given.</param>
    /// <param name="solution">What to assess.</param>
    /// <param name="log">Of the run so far.</param>
    /// <param name="isInCohort">True for a subject of an atlas, which is held to the others in place of a second opinion.</param>
    public static Assessed Run(PreparedPair images, Solution solution, RunLog log, bool isInCohort = false) =>
        log.Stage("assess", StageEnds.Assess, () =>
        {
            Diagnostics match = Match(images, solution.Alignment, solution.Mapping);
            double sure = isInCohort || images.HasRegion ? VerdictSettings.Convincing : VerdictSettings.Unrivalled;
            FoundPose? best = match.WasPoseFound || !(match.EdgeAgreementBefore < sure) ? null : Challenge(images, solution, log);
            match = match with { Rival = solution.Alignment.Rival ?? best?.Rival ?? 0 };
            DoubtMap? doubt = Outliers(images, solution);
            if (!isInCohort && SecondOpinionStage.Run(images, solution, best?.Map) is { } opinion)
                (match, doubt) = WithOpinion(match, doubt, opinion, solution);
            Mapping whole = Whole(images, solution.Mapping);
            Findings findings = Assessment.OfMapping(match, images.Fixed, whole, withJacobian: !isInCohort);
            string[] unused = [.. log.Decisions.Unused];
            string[] warnings =
            [
                .. images.Warnings,
                .. log.Warnings,
                .. unused.Length == 0 ? [] : (string[])[$"{Decision.Unused}: {string.Join(", ", unused)}."],
                .. findings.Diagnostics.Warnings(whole.Affine),
            ];
            return new Assessed(solution.Result with { Mapping = whole }, findings, solution.Searched, images.Sources, log, warnings)
            {
                Doubt = doubt,
            };
        });

    /// <summary>The outliers that both images show: what a mask or a field of view leaves out is no news.</summary>
    private static DoubtMap? Outliers(PreparedPair images, Solution solution)
    {
        if (solution.Result.Outliers is not { } outliers)
            return null;
        if (images is { Fixed: { Mask: null, IsCutOff: false }, Moving: { Mask: null, IsCutOff: false } })
            return new(outliers, images.Fixed.Extent);
        Grid grid = outliers.Grid;
        using Volume doubt = images.Fixed.Device.Upload(outliers);
        foreach ((PreparedImage image, Mapping mapping) in new[] { (images.Fixed, Mapping.Identity), (images.Moving, solution.Mapping) })
        {
            using Volume? known = image.Known(mapping, grid, grid.FinestSpacing, withRegion: false);
            if (known is not null)
                doubt.MultiplyInPlace(known.RampInPlace(VerdictSettings.WhollyKnown));
        }
        return new(doubt.ToImage(), images.Fixed.Extent);
    }

    private static Mapping Whole(PreparedPair images, Mapping found)
    {
        if (images.Prewarp is not { } field)
            return found with { Field = found.Field?.Moved() };
        using Mapping initial = images.Fixed.Device.Import(field);
        return images.Fixed.Device.Compose(found, initial, images.Fixed.FullGrid);
    }

    /// <summary>What the second opinion disputes joins the map only where it counts against the result: two runs always differ somewhere.</summary>
    private static (Diagnostics, DoubtMap?) WithOpinion(Diagnostics match, DoubtMap? doubt, SecondOpinion opinion, Solution solution)
    {
        Channel images = solution.Alignment.Channels[0];
        match = match with { Confirmed = opinion.Confirmed, Contradicted = opinion.Contradicted };
        if (match.Rival is > VerdictSettings.EqualRival and < VerdictSettings.CloseRival)
            match = match with { SignAgreement = SignTest.Agreement(images, solution.Mapping, opinion.Disputed.Grid.FinestSpacing) };
        bool isContradicted = opinion.Contradicted > VerdictSettings.Limits.MostContradicted;
        if (isContradicted)
            doubt = doubt?.With(opinion.Disputed) ?? new(opinion.Disputed, images.Fixed.Extent);
        bool isInDoubt = isContradicted || opinion.Confirmed < VerdictSettings.Limits.LeastConfirmed;
        return (isInDoubt && doubt?.Regions(null) is [var largest, ..] ? match with { Place = largest.Description } : match, doubt);
    }

    private static FoundPose Challenge(PreparedPair images, Solution solution, RunLog log)
    {
        using var finder = new PoseFinder(images.Fixed, images.Moving, LinearModel.Affine, log);
        return finder.Challenge(solution.Mapping.Affine);
    }
}
