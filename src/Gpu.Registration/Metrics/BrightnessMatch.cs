using static Gpu.Registration.MetricSettings;

namespace Gpu.Registration;

/// <summary>
/// How the brightness of two roughly aligned images compares: a smooth gain that gives the fixed image the moving one's
/// brightness. It is measured on the coarsest level's grid.
/// </summary>
internal sealed class BrightnessMatch : IDisposable
{
    private readonly Volume gain;

    /// <summary>The fixed image's value v counts as v + lift v (1 - v), which keeps the background and the bright tissue.</summary>
    private readonly float lift;

    /// <param name="fixedImage">The image that the gain is for.</param>
    /// <param name="moving">The image whose brightness it takes.</param>
    /// <param name="mapping">How they are aligned so far.</param>
    /// <param name="spacing">The level that the gain is for.</param>
    /// <param name="model">By default, the usual one.</param>
    public BrightnessMatch(PreparedImage fixedImage, PreparedImage moving, Mapping mapping, double spacing, BrightnessModel? model = null)
    {
        model ??= BrightnessModel.Usual;
        using var coarse = new Level(fixedImage, moving, mapping.Affine, Levels.Spacings(fixedImage.Grid)[0]);
        using Mapping sparse = coarse.Device.Resample(mapping, coarse.Grid);
        coarse.WarpMoving(sparse);
        using Volume both = SolidInBoth(coarse.Fixed, coarse.Warped, coarse.Weights);
        if (coarse.Weights is { } weights)
            both.MultiplyInPlace(weights);

        // Samples of the sharper level, with the brightest counting most.
        using Volume own = fixedImage.Pyramid.At(spacing).On(coarse.Grid);
        using Volume seen = moving
            .Pyramid.At(spacing * moving.Grid.ScaleUnder(mapping.Affine))
            .Warped(sparse, coarse.Grid, Interpolation.Linear, Outside.Border);
        using Volume bright = own.Copy().MultiplyInPlace(seen).ClampInPlace(0, 1),
            counted = both.Copy();
        for (int power = 0; power < model.Power; power++)
            counted.MultiplyInPlace(bright);
        (Func<double> ofFixed, Func<double> ofMoving) = (own.SumLater(counted), seen.SumLater(counted));
        float prior = (float)(GainPrior * counted.Sum() / coarse.Grid.Count + 1e-9),
            overall = (float)(ofFixed() > 0 ? ofMoving() / ofFixed() : 1);
        Vector3D sigma = coarse.Aspect * (model.Reach * coarse.Grid.Breadth / coarse.Spacing);
        using Volume brighter = seen.CopyTo(bright).MultiplyInPlace(counted).Smoothed(sigma).RescaleInPlace(-prior * overall, 1);
        Volume GainSoFar()
        {
            using Volume lifted = Lifted(own),
                darker = lifted.MultiplyInPlace(counted).Smoothed(sigma).RescaleInPlace(-prior, 1);
            return brighter.Copy().DivideInPlace(darker, 0);
        }

        // At the coarsest level tissues are mixed, so a grey tells their shares and not the contrast.
        for (int pass = 0; spacing < coarse.Spacing && pass < model.ContrastPasses; pass++)
        {
            using Volume soFar = GainSoFar();
            lift = Math.Clamp(lift + LiftLacking(own, seen, soFar, both), -MostLift, MostLift);
        }

        gain = GainSoFar();
    }

    /// <summary>On the coarsest level's grid.</summary>
    public Volume Gain => gain;

    /// <summary>A copy of a level of the fixed image, with the moving image's brightness.</summary>
    public Volume Applied(Volume fixedLevel)
    {
        using Volume? lifted = lift == 0 ? null : Lifted(fixedLevel);
        return gain.On(fixedLevel.Grid).MultiplyInPlace(lifted ?? fixedLevel);
    }

    public void Dispose() => gain.Dispose();

    /// <summary>A new volume with 1 where two images are both solid tissue.</summary>
    public static Volume SolidInBoth(Volume first, Volume second, Volume? weights)
    {
        Func<double> MeanTissue(Volume image)
        {
            using Volume tissue = image.Copy().ThresholdInPlace(ImageSurvey.Tissue);
            return image.MeanLater(weights is null ? tissue : tissue.MultiplyInPlace(weights));
        }

        (Func<double> ofFirst, Func<double> ofSecond) = (MeanTissue(first), MeanTissue(second));
        using Volume other = second.Copy().ThresholdInPlace((float)(Solid * ofSecond()));
        return first.Copy().ThresholdInPlace((float)(Solid * ofFirst())).MultiplyInPlace(other);
    }

    private static Volume MiddleGreys(Volume image) => image.Copy().ComplementInPlace().ClampInPlace(0).MultiplyInPlace(image);

    private Volume Lifted(Volume image) => lift == 0 ? image.Copy() : MiddleGreys(image).AddInPlace(image, 1, lift);

    /// <summary>By least squares, over the voxels that show one tissue in both images.</summary>
    private float LiftLacking(Volume own, Volume seen, Volume gainSoFar, Volume solid)
    {
        using Volume expected = Lifted(own).MultiplyInPlace(gainSoFar),
            effect = MiddleGreys(own).MultiplyInPlace(gainSoFar),
            residual = seen.Copy().AddInPlace(expected, -1),
            weights = residual.Copy().DivideInPlace(expected, ImageSurvey.Empty);
        weights.MultiplyInPlace(weights).RootInPlace().RampInPlace(SameTissue).MultiplyInPlace(solid).MultiplyInPlace(effect);
        (Func<double> found, Func<double> possible) = (residual.SumLater(weights), effect.SumLater(weights));
        return possible() > 0 ? (float)(found() / possible()) : 0;
    }
}
