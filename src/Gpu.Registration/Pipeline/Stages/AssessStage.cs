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

    public Verdict Verdict => Verdict.Of(Diagnostics, Mapping.Affine);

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
    public static Assessed Run(PreparedPair images, Solution solution, RunLog log) =>
        log.Stage("assess", StageEnds.Assess, () =>
        {
            Diagnostics match = Match(images, solution.Alignment, solution.Mapping);
            double rival = solution.Alignment.Rival ?? (Verdict.NeedsRival(match) ? RivalOf(images, solution.Mapping.Affine, log) : 0);
            DoubtMap? doubt = Doubt(images, solution);
            Mapping whole = Whole(images, solution.Mapping);
            Findings findings = Assessment.OfMapping(match with { Rival = rival }, images.Fixed, whole);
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
    private static DoubtMap? Doubt(PreparedPair images, Solution solution)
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

    private static double RivalOf(PreparedPair images, Affine map, RunLog log)
    {
        using var finder = new PoseFinder(images.Fixed, images.Moving, LinearModel.Affine, log);
        return finder.RivalOf(map);
    }
}
