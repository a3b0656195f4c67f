using static Gpu.Registration.ReconcileSettings;

namespace Gpu.Registration;

/// <summary>Decides which gross differences between two images are no anatomy.</summary>
internal static class ReconcileRules
{
    public static readonly Question<Side> Stripped = Question.OneOf(
        "strippedImage",
        Scope.Study,
        "Which image had tissue removed, which is then taken out of the other too?",
        Side.Neither,
        Side.Fixed,
        Side.Moving
    );

    public static readonly Question<double> Absent = Question.Amount(
        "absentPart",
        1,
        "How far does a thick part lose its say, in which this image is empty and the other is not?",
        Scope.Pair
    );

    public static readonly Question<bool> Shading = Question.YesOrNo(
        "evenShading",
        Scope.Study,
        "Is a strong shading between the images taken out?"
    );

    /// <summary>From the share of the other's tissue that each image's blanks hide.</summary>
    public static Proposal<Side> StrippedImage(double byFixed, double byMoving)
    {
        (double ofFixed, double ofMoving) = (Math.Max(LeastHidden, OneSided * byMoving), Math.Max(LeastHidden, OneSided * byFixed));
        return Stripped.Suggest(
            byFixed > ofFixed ? Side.Fixed
                : byMoving > ofMoving ? Side.Moving
                : Side.Neither,
            new("hiddenByFixed", byFixed, ofFixed),
            new("hiddenByMoving", byMoving, ofMoving)
        );
    }

    /// <summary>From the <see cref="AbsentPart"/> of an image, and the share of the other's.</summary>
    public static Proposal<double> IsAbsent(double share, double otherShare, double texture) =>
        Absent.Suggest(
            OutlierSettings.OneSidedShare.At(share / (share + otherShare)) * OutlierSettings.Textured.At(texture),
            new("shareOfTissue", share),
            new("shareInOtherImage", otherShare),
            new("texture", texture, OutlierSettings.Textured.Middle)
        );

    /// <summary>Whether a shading is strong, and stands out from the differences of anatomy and contrast about it.</summary>
    public static Proposal<bool> IsStrong(double logRange, double scatter)
    {
        double limit = Math.Max(Math.Log(ToleratedShading), ShadingOverScatter * scatter);
        return Shading.Suggest(logRange > limit, new Evidence("logRange", logRange, limit));
    }

    /// <summary>Two contrasts can feign a strong shading, as a bright scalp around a dark brain does. Taking a real one out brings the edges together.</summary>
    public static Proposal<bool> Helps(Proposal<bool> strong, double edgesBefore, double edgesAfter) =>
        Shading.Suggest(edgesAfter > edgesBefore, [.. strong.Evidence, new("edgeAgreement", edgesAfter, edgesBefore)]);
}
