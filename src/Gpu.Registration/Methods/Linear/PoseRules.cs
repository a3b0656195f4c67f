using static Gpu.Registration.PoseSettings;

namespace Gpu.Registration;

/// <summary>The decisions of the linear stage. All are checks of one pair.</summary>
internal static class PoseRules
{
    public static readonly Question<Side> Sampled = Question.OneOf(
        "sampledImage",
        Scope.Pair,
        "Which image is the smaller one, whose edges are looked for in the other?",
        Side.Fixed,
        Side.Moving
    );

    public static readonly Question<bool> Sweep = Question.YesOrNo("sweep", Scope.Pair, "Are many more starts tried for the pose?");

    public static readonly Question<bool> Start = Question.YesOrNo(
        "moveStart",
        Scope.Pair,
        "Is a given start moved to where the edges agree better, before the images are compared?"
    );

    public static readonly Question<bool> Clear = Question.YesOrNo(
        "clearPose",
        Scope.Pair,
        "Is the edges' pose so clear that a deformation starts from it unrefined?"
    );

    public static readonly Question<bool> Unturned = Question.YesOrNo(
        "tryUnturned",
        Scope.Pair,
        "Does the headers' orientation compete with an unclear pose?"
    );

    public static readonly Question<double> Refinement = Question.Amount(
        "keepRefinement",
        1,
        "How far is the pose by mutual information kept, since its edges still agree?",
        Scope.Pair
    );

    /// <summary>From each tissue's thickness, and whether it ends in exact blanks all round, as it does once the rest was masked away.</summary>
    public static Proposal<Side> SampledImage((double Thickness, bool IsStripped) fixedImage, (double Thickness, bool IsStripped) moving)
    {
        static double Size((double Thickness, bool IsStripped) image) => image.Thickness * (image.IsStripped ? StrippedSize : 1);
        (double ofFixed, double ofMoving) = (Size(fixedImage), Size(moving));
        return Sampled.Suggest(
            ofMoving < ClearlySmaller * ofFixed ? Side.Moving : Side.Fixed,
            new Evidence("sizeRatio", ofMoving / ofFixed, ClearlySmaller)
        );
    }

    /// <param name="sweep">Its place among <see cref="Sweeps"/>.</param>
    /// <param name="agreement">Of the best pose so far.</param>
    /// <param name="rival">See <see cref="FoundPose.Rival"/>.</param>
    public static Proposal<bool> NeedsSweep(int sweep, double agreement, double rival) =>
        Sweep
            .Suggest(
                !(agreement > Sweeps[sweep].Agreement && rival < Sweeps[sweep].Rival),
                new("sampledEdges", agreement, Sweeps[sweep].Agreement),
                new("rival", rival, Sweeps[sweep].Rival)
            )
            .For(sweep + 1);

    /// <param name="before">The edge agreement of a given start, or of the best pose right beside it.</param>
    /// <param name="after">That of a pose further off.</param>
    public static Proposal<bool> MovesStart(double before, double after)
    {
        double least = Math.Max(before / KeptBeforeDeforming, VerdictSettings.LinearDoubtful);
        return Start.Suggest(after > least, new Evidence("sampledEdges", after, least));
    }

    public static Proposal<bool> IsClear(double rival) => Clear.Suggest(rival < ClearRival, new Evidence("rival", rival, ClearRival));

    public static Proposal<bool> TriesUnturned(double radians) =>
        Unturned.Suggest(radians < SmallTurn, new Evidence("turnRadians", radians, SmallTurn));

    /// <param name="before">The edge agreement of the start.</param>
    /// <param name="after">That of the refined map.</param>
    /// <param name="least">The share that must be kept.</param>
    public static Proposal<double> KeepsRefinement(double before, double after, double least) =>
        Refinement.Suggest(
            AroundKept.At((after - least * before) / Math.Max(Math.Abs(before), 1e-9)),
            new Evidence("edgeAgreement", after, least * before)
        );
}
