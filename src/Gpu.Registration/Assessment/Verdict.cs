namespace Gpu.Registration;

/// <summary>How far a result can be trusted.</summary>
public enum Grade
{
    /// <summary>Nothing speaks against it.</summary>
    Good,

    /// <summary>Look at it before using it.</summary>
    Doubtful,

    /// <summary>The images are not aligned.</summary>
    Failed,
}

/// <summary>
/// Whether a registration can be trusted unseen. The similarity that a method raised cannot tell, since a free field raises it for
/// any pose. So the evidence is whether an independent registration finds the same, how the edges agree, whether another pose fits
/// as well, and how plausible the map is.
/// </summary>
public sealed class Verdict
{
    internal const string LookAtIt = "look at the edges in the report";

    internal Verdict(Grade grade, IReadOnlyList<string> reasons, string? advice) => (Grade, Reasons, Advice) = (grade, reasons, advice);

    /// <summary>The judgement.</summary>
    public Grade Grade { get; }

    /// <summary>Why, in sentences, the gravest first.</summary>
    public IReadOnlyList<string> Reasons { get; }

    /// <summary>What to try next; null for a good result.</summary>
    public string? Advice { get; }

    /// <summary>"good", "doubtful" or "failed".</summary>
    public string Word => Grade.ToString().ToLowerInvariant();

    /// <summary>The word and, unless that is "good", the gravest reason and the advice.</summary>
    public override string ToString() => Grade == Grade.Good ? Word : $"{Word}. {Reasons[0]} Next: {Advice}.";

    /// <summary>For a result that is made of several registrations: the worst one's, with every reason for doubt named.</summary>
    internal static Verdict Worst(IEnumerable<(string Name, Verdict Verdict)> parts, string what = "registrations")
    {
        (string Name, Verdict Verdict)[] all = [.. parts],
            bad = [.. all.Where(part => part.Verdict.Grade != Grade.Good).OrderByDescending(part => part.Verdict.Grade)];
        return bad.Length == 0
            ? new(Grade.Good, [all.Length == 1 ? all[0].Verdict.Reasons[0] : $"All {all.Length} {what} are good."], null)
            : new(
                bad[0].Verdict.Grade,
                [
                    .. all.Length == 1
                        ? Array.Empty<string>()
                        : [$"{bad.Length} of {all.Length} {what} are not good, first {bad[0].Name}."],
                    .. bad.Select(part => $"{part.Name}: {part.Verdict.Reasons[0]}"),
                ],
                bad[0].Verdict.Advice
            );
    }

    /// <summary>The same where a person may have looked: what they accepted or excluded no longer counts against the whole.</summary>
    /// <param name="parts">Each with whether it has a result. One that has none cannot be accepted.</param>
    /// <param name="what">What they are called.</param>
    internal static Verdict Worst(
        IEnumerable<(string Name, Verdict Verdict, Review Review, bool HasResult)> parts,
        string what = "registrations"
    )
    {
        ILookup<Review, (string, Verdict)> by = parts.ToLookup(
            part => part is { Review: Review.Accept, HasResult: false } ? Review.None : part.Review,
            part => (part.Name, part.Verdict)
        );
        (Verdict rest, int accepted, int excluded) = (Worst(by[Review.None], what), by[Review.Accept].Count(), by[Review.Exclude].Count());
        string reviewed = $"A review accepted {accepted} and excluded {excluded}";
        return accepted + excluded == 0 ? rest
            : rest.Grade != Grade.Good ? new(rest.Grade, [.. rest.Reasons, reviewed + " more."], rest.Advice)
            : new(Grade.Good, [reviewed + (by[Review.None].Any() ? "; all the rest are good." : ".")], null);
    }

    /// <summary>For what could not be registered at all.</summary>
    internal static Verdict Impossible(string cause) =>
        new(Grade.Failed, [$"It could not be registered: {cause}."], "mend or remove that input");

    /// <summary>For a finished result, from its number of registrations that are not good; null when it is older than verdicts.</summary>
    internal static Verdict Recalled(int? notGood) =>
        notGood == 0
            ? new(Grade.Good, ["All registrations are good."], null)
            : new(
                Grade.Doubtful,
                [notGood is null ? "It was built by a release that gave no verdicts." : $"{notGood} registration(s) are not good."],
                "look at its report"
            );

    /// <summary>With one more reason for doubt.</summary>
    internal Verdict Doubting(string reason, string advice = LookAtIt) =>
        Grade == Grade.Good ? new(Grade.Doubtful, [reason], advice) : new(Grade, [.. Reasons, reason], Advice);
}
