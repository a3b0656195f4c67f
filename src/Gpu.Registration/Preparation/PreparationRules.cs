using static Gpu.Registration.PreparationSettings;

namespace Gpu.Registration;

/// <summary>Decides what kind of image or mask an input is.</summary>
internal static class PreparationRules
{
    public static readonly Question<bool> LightGround = Question.YesOrNo(
        "lightGround",
        Scope.Pair,
        "Is the object dark on a light ground, and so taken in negative?"
    );

    public static readonly Question<bool> Noisy = Question.YesOrNo(
        "noisyAir",
        Scope.Pair,
        "Is the air full of loud noise, and so turned black?"
    );

    public static readonly Question<bool> Region = Question.YesOrNo(
        "region",
        Scope.Pair,
        "Does the mask pick so small a part that the whole image must get near first?"
    );

    public static readonly Question<bool> LabelMaps = Question.YesOrNo(
        "labelMaps",
        Scope.Pair,
        "Are both images of the channel label maps?"
    );

    public static readonly Question<bool> Coarsen = Question.YesOrNo("coarsen", Scope.Study, "Is the image registered on wider voxels?");

    /// <param name="background">Normalised.</param>
    /// <param name="isZero">Whether it is 0 in the file, as around a map of negative values.</param>
    public static Proposal<bool> IsLightGround(double background, bool isZero) =>
        LightGround.Suggest(background > LightBackground && !isZero, new Evidence("background", background, LightBackground));

    public static Proposal<bool> HasNoisyAir(NoisyAir air) =>
        Noisy.Suggest(air.OfBorder > OutlierSettings.NoisyBorder, new Evidence("shareOfBorder", air.OfBorder, OutlierSettings.NoisyBorder));

    public static Proposal<bool> IsRegion(double shareOfTissue) =>
        Region.Suggest(shareOfTissue < LargestRegion, new Evidence("shareOfTissue", shareOfTissue, LargestRegion));

    /// <summary>From each image's <see cref="LabelCodes.Repeats"/>.</summary>
    public static Proposal<bool> AreLabelMaps(double ofFixed, double ofMoving) =>
        LabelMaps.Suggest(
            Math.Min(ofFixed, ofMoving) > LabelRepeats,
            new("fixedRepeats", ofFixed, LabelRepeats),
            new("movingRepeats", ofMoving, LabelRepeats)
        );

    /// <summary>A region needs all of its own voxels.</summary>
    public static Proposal<bool> Coarsens(int voxels, bool hasRegion) =>
        Coarsen.Suggest(voxels >= LeastToCoarsen && !hasRegion, new Evidence("voxels", voxels, LeastToCoarsen));
}
