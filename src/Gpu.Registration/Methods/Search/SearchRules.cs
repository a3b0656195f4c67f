using static Gpu.Registration.SearchSettings;

namespace Gpu.Registration;

/// <summary>Decides whether large motion is searched for, and how much of what was found is used.</summary>
internal static class SearchRules
{
    public static readonly Question<bool> Search = Question.YesOrNo("search", Scope.Study, "Is large motion searched for?");

    public static readonly Question<double> Share = Question.Amount(
        "searchShare",
        1,
        "How much of the search's field is used, since the motion needs it and it brings the edges together?",
        Scope.Pair
    );

    public static Proposal<bool> NeedsSearch(Motion motion, Grid moving) =>
        Search.Suggest(motion.Large > ReachIn(moving), new Evidence("largeMotion", motion.Large, ReachIn(moving)));

    /// <summary>
    /// It is 0 where a search just becomes needed, so that this changes nothing at once. In images with little detail,
    /// a search can leave the edges further apart than it found them.
    /// </summary>
    public static Proposal<double> ShareOfSearch(Motion motion, Grid moving, double edgesBefore, double edgesAfter) =>
        Share.Suggest(
            Needed.At(motion.Large / ReachIn(moving)) * Helpful.At(edgesAfter - edgesBefore),
            new("largeMotion", motion.Large, ReachIn(moving)),
            new("edgeAgreement", edgesAfter, edgesBefore)
        );

    private static double ReachIn(Grid moving) => Math.Max(Reached, ReachedVoxels * moving.FinestSpacing / moving.Breadth);
}
