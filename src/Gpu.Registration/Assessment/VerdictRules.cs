using static Gpu.Registration.VerdictSettings;

namespace Gpu.Registration;

/// <summary>From one registration's measures to its verdict.</summary>
internal static class VerdictRules
{
    private const string CheckInputs = "check that the images show the same anatomy, and their headers with gpureg info";

    /// <param name="d">The measures.</param>
    /// <param name="linear">The result's affine part.</param>
    /// <param name="limits">By default, <see cref="Limits"/>.</param>
    public static Verdict Judge(Diagnostics d, Affine linear, OpinionLimits? limits = null)
    {
        if (double.IsNaN(d.EdgeAgreementAfter))
            return new(Grade.Doubtful, ["The evidence for a verdict is missing."], Verdict.LookAtIt);
        bool hasOpinion = !double.IsNaN(d.Confirmed);
        Fault[] faults =
        [
            .. OfImages(d)
                .Concat(hasOpinion ? BySecondOpinion(d, limits ?? Limits) : ByEdgesAlone(d))
                .Concat(OfMap(d, linear))
                .OrderByDescending(fault => fault.Grade),
        ];
        if (faults.Length > 0)
            return new(faults[0].Grade, Array.ConvertAll(faults, fault => fault.Reason), faults[0].Advice);
        return new(Grade.Good, [$"The edges agree ({Edges(d)}){(hasOpinion ? ", and so does an independent registration" : "")}."], null);
    }

    private static string Edges(Diagnostics d) =>
        (
            d.HasField
                ? Invariant($"{d.EdgeAgreementBefore:0.00} after the linear stage, {d.EdgeAgreementAfter:0.00} at the end")
                : Invariant($"{d.EdgeAgreementAfter:0.00}")
        ) + "; 1 is a copy and 0 chance";

    private static string OtherStart(Diagnostics d) =>
        d.WasPoseFound
            ? "give a rough affine with --initial, or mask what only one image shows"
            : "let gpureg find the pose: leave out --initial and --linear none";

    private static Fault EdgesApart(Diagnostics d) =>
        new(Grade.Failed, $"The images' edges do not line up ({Edges(d)}).", d.WasPoseFound ? CheckInputs : OtherStart(d));

    private static Fault Ambiguous(Diagnostics d) =>
        new(Grade.Doubtful, "A quite different pose fits the images about as well.", OtherStart(d));

    /// <summary>A start that was given settles a tie, if its edges are convincing.</summary>
    private static bool IsTied(Diagnostics d) =>
        d.Rival is > EqualRival and <= BetterRival && d.EdgeAgreementBefore < (d.WasPoseFound ? Unrivalled : Convincing);

    private static IEnumerable<Fault> OfImages(Diagnostics d)
    {
        if (d.BrightVoxels < VoxelsPerParameter * d.Dimensions * (d.Dimensions + 1))
            yield return new(
                Grade.Failed,
                Invariant(
                    $"One image is all but empty: about {d.BrightVoxels:0} bright voxel(s) cannot tell a right pose from a wrong one."
                ),
                "check that it is the image you meant"
            );
    }

    /// <summary>A pose that beats the start is no fault here: the field may have mended that, and the second opinion went from there.</summary>
    private static IEnumerable<Fault> BySecondOpinion(Diagnostics d, OpinionLimits limits)
    {
        string place = d.Place is null ? "" : $"; the largest part in doubt is {d.Place}",
            advice = d.WasPoseFound ? Verdict.LookAtIt : OtherStart(d);
        bool isRivalled = IsTied(d) && !(d.Rival < CloseRival && d.SignAgreement > SureSigns),
            isUnconfirmed = d.Confirmed < limits.LeastConfirmed,
            isContradicted = d.Contradicted > limits.MostContradicted;
        if (d.EdgeAgreementBefore < WeakStart && d.EdgeAgreementAfter < (isRivalled ? FieldFailsWithRival : FieldFails))
            yield return EdgesApart(d);
        if (isContradicted)
            yield return new(Grade.Doubtful, $"An independent registration finds another match, which fits better{place}.", advice);
        if (isUnconfirmed)
            yield return new(
                d.Confirmed < Unconfirmed ? Grade.Failed : Grade.Doubtful,
                Invariant($"An independent registration confirms only {100 * d.Confirmed:0}% of the match{(isContradicted ? "" : place)}."),
                advice
            );
        if (isRivalled)
            yield return Ambiguous(d);
    }

    private static IEnumerable<Fault> ByEdgesAlone(Diagnostics d)
    {
        (double before, double after, bool isWeak) = (d.EdgeAgreementBefore, d.EdgeAgreementAfter, d.EdgeAgreementBefore < WeakStart);
        (bool hasRival, bool isBeaten) = (d.Rival > EqualRival, d.Rival > BetterRival);
        if (isBeaten)
            yield return new(isWeak ? Grade.Failed : Grade.Doubtful, "A quite different pose fits the images better.", OtherStart(d));
        bool fails = d.HasField
            ? isWeak && after < (hasRival ? FieldFailsWithRival : FieldFails)
            : before < (hasRival ? LinearFailsWithRival : LinearFails);
        if (fails)
            yield return EdgesApart(d);
        else if (d.HasField ? (isWeak && after < FieldDoubtful) || (before < ChanceStart && after < Redeemed) : before < LinearDoubtful)
            yield return new(Grade.Doubtful, $"The images' edges agree only weakly ({Edges(d)}).", Verdict.LookAtIt);
        if (IsTied(d))
            yield return Ambiguous(d);
    }

    private static IEnumerable<Fault> OfMap(Diagnostics d, Affine linear)
    {
        // It is measured at the start, and so says nothing of a result that a second opinion has judged from a better pose.
        if (d.SharedTissue < LittleShared && (double.IsNaN(d.Confirmed) || !(d.Rival > BetterRival)))
            yield return new(
                d.SharedTissue < TooLittleShared ? Grade.Failed : Grade.Doubtful,
                Invariant($"The images share only {100 * d.SharedTissue:0}% of the smaller one's tissue."),
                CheckInputs
            );
        (double least, double most) = linear.StretchRange();
        if (most > MostScale || least < 1 / MostScale)
            yield return new(
                Grade.Doubtful,
                Invariant($"The linear stage scales lengths by {least:0.##} to {most:0.##}."),
                "check the voxel sizes with gpureg info"
            );
        else if (most > MostAnisotropy * least && d.Dimensions == 3)
            yield return new(
                Grade.Doubtful,
                Invariant($"The linear stage stretches one direction {most / least:0.#} times as much as another."),
                "check the voxel sizes with gpureg info, or try --linear rigid"
            );
        if (d.FoldedShare > MostFolded)
            yield return new(
                Grade.Doubtful,
                Invariant($"The warp folds in {100 * d.FoldedShare:0.#}% of the tissue."),
                "use a stiffer setting, unless organs slide there"
            );
    }

    private sealed record Fault(Grade Grade, string Reason, string Advice);
}
