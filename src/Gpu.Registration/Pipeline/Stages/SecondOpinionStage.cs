using static Gpu.Registration.VerdictSettings;

namespace Gpu.Registration;

/// <summary>
/// Registers the first channel again, coarsely and with the images exchanged, and holds a result to that. It takes no field from the
/// result, so where the images leave the match to chance, the two part ways.
/// </summary>
internal static class SecondOpinionStage
{
    /// <summary>Null for a linear result, where a region was meant to go its own way, and where the first channel had no say.</summary>
    /// <param name="images">As they were given.</param>
    /// <param name="solution">The result.</param>
    /// <param name="pose">Where to start, if not from the result's own linear map.</param>
    public static SecondOpinion? Run(PreparedPair images, Solution solution, Affine? pose)
    {
        if (solution.Mapping.Field is null || images.HasRegion || images.Channels[0].Weight == 0)
            return null;
        // Its choices are no part of the result, so they are neither reported nor given.
        var quiet = new RunLog(images.Fixed.Device);
        // What was taken out under a wrong pose may be all that speaks against it.
        using ReconciledChannels? anew = pose is { } own ? new([images.Channels[0]], own, new LnccMethod(), quiet.Decisions) : null;
        Channel registered = solution.Alignment.Channels[0],
            seen = (anew?.Channels[0] ?? registered) with { Weight = 1 };
        Affine start = pose ?? solution.Mapping.Affine;
        Motion motion = pose is null && solution.Probed != default ? solution.Probed : new DiscreteSearch([seen], quiet).Probe(new(start));
        bool searches = SearchRules.NeedsSearch(motion, seen.Moving.Grid).Suggested;
        using Mapping back = Register(new(seen.Moving, seen.Fixed), new(start.Inverse()), searches, quiet);
        return SecondOpinion.Of((registered, solution.Mapping), (seen, back));
    }

    private static Mapping Register(Channel images, Mapping start, bool searches, RunLog log)
    {
        using Mapping? rough = searches ? new DiscreteSearch([images], log).Run(start, OpinionSearchAcross) : null;
        bool helps = rough is not null && AlignedPair.EdgeAgreement(images, rough) > AlignedPair.EdgeAgreement(images, start);
        var problem = new DeformableProblem(images.Fixed, images.Moving, start.Affine, Quality.Balanced, log)
        {
            Rough = helps ? rough : null,
            RoughShare = helps ? 1 : 0,
        };
        return LnccMethod.FirstLook(problem, images.Fixed.Grid.Axes.Length == 3 ? LnccTuning.FirstLookAcross : PlanarOpinionAcross);
    }
}
