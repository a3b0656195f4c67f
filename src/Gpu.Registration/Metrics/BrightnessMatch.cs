using static Gpu.Registration.MetricSettings;

namespace Gpu.Registration;

/// <summary>
/// How the brightness of two roughly aligned images compares: a smooth gain that gives the fixed image the moving one's
/// brightness. It is measured on the coarsest level's grid.
/// </summary>
internal sealed class BrightnessMatch : IDisposable
{
    private readonly Volume gain;

    /// <param name="fixedImage">The image that the gain is for.</param>
    /// <param name="moving">The image whose brightness it takes.</param>
    /// <param name="mapping">How they are aligned so far.</param>
    /// <param name="spacing">The level that the gain is for.</param>
    public BrightnessMatch(PreparedImage fixedImage, PreparedImage moving, Mapping mapping, double spacing)
    {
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
        using Volume bright = own.Copy().MultiplyInPlace(seen).ClampInPlace(0, 1);
        for (int power = 0; power < GainPower; power++)
            both.MultiplyInPlace(bright);
        (Func<double> ofFixed, Func<double> ofMoving, Func<double> weight) = (own.SumLater(both), seen.SumLater(both), both.SumLater());
        double overall = ofFixed() > 0 ? ofMoving() / ofFixed() : 1;

        float prior = (float)(GainPrior * weight() / coarse.Grid.Count + 1e-9);
        Vector3D sigma = coarse.Aspect * (GainReach * coarse.Grid.Breadth / coarse.Spacing);
        using Volume darker = own.MultiplyInPlace(both).Smoothed(sigma).RescaleInPlace(-prior, 1);
        gain = seen.MultiplyInPlace(both).Smoothed(sigma).RescaleInPlace(-prior * (float)overall, 1).DivideInPlace(darker, 0);
    }

    /// <summary>On the coarsest level's grid.</summary>
    public Volume Gain => gain;

    /// <summary>A copy of a level of the fixed image, with the moving image's brightness.</summary>
    public Volume Applied(Volume fixedLevel) =>
        gain.On(fixedLevel.Grid).MultiplyInPlace(fixedLevel);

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
}
