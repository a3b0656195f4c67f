using static Gpu.Registration.VerdictSettings;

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
/// any pose. So the evidence is how the edges agree, whether another pose fits as well, and how plausible the map is.
/// </summary>
public sealed class Verdict
{
    private const string LookAtIt = "look at the edges in the report";
    private const string CheckInputs = "check that the images show the same anatomy, and their headers with gpureg info";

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

    internal static bool NeedsRival(Diagnostics d) => d.EdgeAgreementBefore < Convincing;

    internal static Verdict Of(Diagnostics d, Affine linear)
    {
        if (double.IsNaN(d.EdgeAgreementAfter))
            return new(Grade.Doubtful, ["The evidence for a verdict is missing."], LookAtIt);
        (Grade Grade, string Reason, string Advice)[] faults = [.. Faults(d, linear).OrderByDescending(fault => fault.Grade)];
        return faults.Length > 0
            ? new(faults[0].Grade, Array.ConvertAll(faults, fault => fault.Reason), faults[0].Advice)
            : new(Grade.Good, [$"The edges agree ({Edges(d)})."], null);
    }

    /// <summary>For a result that is made of several registrations: the worst one's, with every reason for doubt named.</summary>
    internal static Verdict Worst(IEnumerable<(string Name, Verdict Verdict)> parts)
    {
        (string Name, Verdict Verdict)[] all = [.. parts],
            bad = [.. all.Where(part => part.Verdict.Grade != Grade.Good).OrderByDescending(part => part.Verdict.Grade)];
        return bad.Length == 0
            ? new(Grade.Good, [all.Length == 1 ? all[0].Verdict.Reasons[0] : $"All {all.Length} registrations are good."], null)
            : new(
                bad[0].Verdict.Grade,
                [
                    .. all.Length == 1
                        ? Array.Empty<string>()
                        : [$"{bad.Length} of {all.Length} registrations are not good, first {bad[0].Name}."],
                    .. bad.Select(part => $"{part.Name}: {part.Verdict.Reasons[0]}"),
                ],
                bad[0].Verdict.Advice
            );
    }

    /// <summary>The same where a person may have looked: what they accepted or excluded no longer counts against the whole.</summary>
    /// <param name="parts">Each with whether it has a result. One that has none cannot be accepted.</param>
    internal static Verdict Worst(IEnumerable<(string Name, Verdict Verdict, Review Review, bool HasResult)> parts)
    {
        ILookup<Review, (string, Verdict)> by = parts.ToLookup(
            part => part is { Review: Review.Accept, HasResult: false } ? Review.None : part.Review,
            part => (part.Name, part.Verdict)
        );
        (Verdict rest, int accepted, int excluded) = (Worst(by[Review.None]), by[Review.Accept].Count(), by[Review.Exclude].Count());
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

    private static string Edges(Diagnostics d) =>
        (
            d.HasField
                ? Invariant($"{d.EdgeAgreementBefore:0.00} after the linear stage, {d.EdgeAgreementAfter:0.00} at the end")
                : Invariant($"{d.EdgeAgreementAfter:0.00}")
        ) + "; 1 is a copy and 0 chance";

    private static IEnumerable<(Grade Grade, string Reason, string Advice)> Faults(Diagnostics d, Affine linear)
    {
        (double before, double after, bool isWeak) = (d.EdgeAgreementBefore, d.EdgeAgreementAfter, d.EdgeAgreementBefore < WeakStart);
        bool hasRival = d.Rival > EqualRival;
        string otherStart = d.WasPoseFound
            ? "give a rough affine with --initial, or mask what only one image shows"
            : "let gpureg find the pose: leave out --initial and --linear none";
        if (d.BrightVoxels < VoxelsPerParameter * d.Dimensions * (d.Dimensions + 1))
            yield return (
                Grade.Failed,
                Invariant(
                    $"One image is all but empty: about {d.BrightVoxels:0} bright voxel(s) cannot tell a right pose from a wrong one."
                ),
                "check that it is the image you meant"
            );
        if (d.Rival > BetterRival && before < Convincing)
            yield return (isWeak ? Grade.Failed : Grade.Doubtful, "A quite different pose fits the images better.", otherStart);

        bool fails = d.HasField
            ? isWeak && after < (hasRival ? FieldFailsWithRival : FieldFails)
            : before < (hasRival ? LinearFailsWithRival : LinearFails);
        if (fails)
            yield return (Grade.Failed, $"The images' edges do not line up ({Edges(d)}).", d.WasPoseFound ? CheckInputs : otherStart);
        else if (d.HasField ? (isWeak && after < FieldDoubtful) || (before < ChanceStart && after < Redeemed) : before < LinearDoubtful)
            yield return (Grade.Doubtful, $"The images' edges agree only weakly ({Edges(d)}).", LookAtIt);
        if (hasRival && (d.Rival <= BetterRival || before >= Convincing) && before < Unrivalled)
            yield return (Grade.Doubtful, "A quite different pose fits the images about as well.", otherStart);

        if (d.SharedTissue < LittleShared)
            yield return (
                d.SharedTissue < TooLittleShared ? Grade.Failed : Grade.Doubtful,
                Invariant($"The images share only {100 * d.SharedTissue:0}% of the smaller one's tissue."),
                CheckInputs
            );
        (double least, double most) = linear.StretchRange();
        if (most > MostScale || least < 1 / MostScale)
            yield return (
                Grade.Doubtful,
                Invariant($"The linear stage scales lengths by {least:0.##} to {most:0.##}."),
                "check the voxel sizes with gpureg info"
            );
        else if (most > MostAnisotropy * least && d.Dimensions == 3)
            yield return (
                Grade.Doubtful,
                Invariant($"The linear stage stretches one direction {most / least:0.#} times as much as another."),
                "check the voxel sizes with gpureg info, or try --linear rigid"
            );
        if (d.FoldedShare > MostFolded)
            yield return (
                Grade.Doubtful,
                Invariant($"The warp folds in {100 * d.FoldedShare:0.#}% of the tissue."),
                "use a stiffer setting, unless organs slide there"
            );
    }
}
