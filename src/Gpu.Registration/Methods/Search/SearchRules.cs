namespace Gpu.Registration;

/// <summary>Decides whether large motion is searched for, and whether what was found is used.</summary>
internal static class SearchRules
{
    public static readonly Question<bool> Search = Question.YesOrNo("search", Scope.Study, "Is large motion searched for?");

    public static readonly Question<bool> Keep = Question.YesOrNo(
        "keepSearch",
        Scope.Pair,
        "Is the search's field used, since it brings the edges together?"
    );

    public static Proposal<bool> NeedsSearch(Motion motion, Grid moving)
    {
        double reached = Math.Max(SearchSettings.Reached, SearchSettings.ReachedVoxels * moving.FinestSpacing / moving.Breadth);
        return Search.Suggest(motion.Large > reached, new Evidence("largeMotion", motion.Large, reached));
    }

    /// <summary>In images with little detail, a search can leave the edges further apart than it found them.</summary>
    public static Proposal<bool> KeepsSearch(double before, double after) =>
        Keep.Suggest(after > before, new Evidence("edgeAgreement", after, before));
}
