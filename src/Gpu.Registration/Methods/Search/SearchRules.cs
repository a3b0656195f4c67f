using static Gpu.Registration.SearchSettings;

namespace Gpu.Registration;

/// <summary>Decides whether large motion is searched for, and how much of what was found is used.</summary>
internal static class SearchRules
{
    public static readonly Question<bool> Search = Question.YesOrNo("search", Scope.Study, "Is large motion searched for?");

    public static readonly Question<double> Share = Question.Amount("searchShare", 1, "How much of the search's field is needed?");

    public static readonly Question<double> Keep = Question.Amount(
        "keepSearch",
        1,
        "How much of that is used, since it brings the edges together?",
        Scope.Pair
    );

    public static Proposal<bool> NeedsSearch(Motion motion, Grid moving) =>
        Search.Suggest(motion.Large > ReachIn(moving), new Evidence("largeMotion", motion.Large, ReachIn(moving)));

    /// <summary>It starts from 0 where a search becomes needed, so that this changes nothing at once. One that was not needed was asked for.</summary>
    public static Proposal<double> ShareOfSearch(Motion motion, Grid moving) =>
        Share.Suggest(
            motion.Large > ReachIn(moving) ? Needed.At(motion.Large / ReachIn(moving)) : 1,
            new Evidence("largeMotion", motion.Large, ReachIn(moving))
        );

    /// <summary>In images with little detail, a search can leave the edges further apart than it found them.</summary>
    public static Proposal<double> KeepsSearch(double before, double after) =>
        Keep.Suggest(Helpful.At(after - before), new Evidence("edgeAgreement", after, before));

    /// <summary>How far a descent reaches, as a share of the longest side.</summary>
    public static double ReachIn(Grid moving) => Math.Max(Reached, ReachedVoxels * moving.FinestSpacing / moving.Breadth);
}
