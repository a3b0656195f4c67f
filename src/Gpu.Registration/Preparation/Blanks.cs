using static Gpu.Registration.ReconcileSettings;

namespace Gpu.Registration;

/// <summary>
/// The parts of an image that hold exactly its background value. They may be empty space, or tissue that was stripped or never scanned;
/// only another image can tell which.
/// </summary>
internal static class Blanks
{
    /// <summary>The share of another image's tissue that lies well inside this one's blanks.</summary>
    /// <param name="image">The image with the blanks.</param>
    /// <param name="other">The other image.</param>
    /// <param name="toImage">From the other's points to this one's.</param>
    public static Func<double> HiddenShareLater(PreparedImage image, PreparedImage other, Affine toImage)
    {
        double spacing = Levels.Spacings(other.Grid)[0];
        using Volume tissue = other.Foreground(spacing),
            known = tissue.AllocateLike().FillWithCoverage(new(toImage), image.View);
        double own = spacing * image.Grid.ScaleUnder(toImage);
        using Volume seen = image.Pyramid.At(own).Warped(new(toImage), tissue.Grid, Interpolation.Linear, Outside.Border);
        return seen.RescaleInPlace(BlurredBlank, -1).ThresholdInPlace(0).MultiplyInPlace(known).MeanLater(tissue);
    }

    /// <summary>A new volume on an isotropic grid: 0 in the blanks and at their rim, rising to 1 within about two of its voxels.</summary>
    public static Volume Clearance(PreparedImage image, Grid grid)
    {
        using Volume filled = image
            .Pyramid.At(grid.FinestSpacing / ClearanceDetail).On(grid)
            .ThresholdInPlace(BlurredBlank);
        return filled.Smoothed(grid.Aspect(grid.FinestSpacing) * RimSigma).RescaleInPlace(InsideFrom, InsideSlope, 0, 1);
    }

    /// <summary>Whether nearly all that is not tissue is blank. Air in a scan has noise.</summary>
    public static bool Surround(PreparedImage image)
    {
        float[] values = Sample(image.Pyramid.Finest);
        return values.Count(value => value == 0)
            > Math.Max(LeastBlank * values.Length, BlankOfEmpty * values.Count(value => value < ImageSurvey.Tissue));
    }

    /// <summary>A copy whose mask leaves out where an image, which may be itself, is blank.</summary>
    public static PreparedImage Masked(PreparedImage image, PreparedImage other, Affine toOther)
    {
        using Volume filled = Filled(other);
        Volume mask = filled.Warped(new(toOther), image.Grid, Interpolation.Linear, Outside.Border);
        return image.With(image.Pyramid.Finest.Copy(), image.Mask is null ? mask : mask.MultiplyInPlace(image.Mask.Finest));
    }

    /// <summary>A copy that is blank where the other image is, and whose remaining tissue fills the range of intensities again.</summary>
    public static PreparedImage Stripped(PreparedImage image, PreparedImage other, Affine toOther)
    {
        using Volume filled = Filled(other);
        Volume values = filled.Warped(new(toOther), image.Grid, Interpolation.Linear, Outside.Border).MultiplyInPlace(image.Pyramid.Finest);
        float[] left = Array.FindAll(Sample(values), value => value > ImageSurvey.Empty);
        Array.Sort(left);
        return image.Rescaled(values, left.Length < LeastBrightSamples ? 1 : left[left.Length * BrightPercentile / 100] * BrightMargin);
    }

    private static float[] Sample(Volume values)
    {
        using Volume sparse = values.Warped(
            Mapping.Identity,
            values.Grid.Isotropic(values.Grid.Breadth / SamplesAcross),
            Interpolation.Nearest,
            Outside.Border
        );
        return sparse.ToArray();
    }

    /// <summary>A new volume with 1 where the image is not blank, with small holes and notches closed.</summary>
    private static Volume Filled(PreparedImage image)
    {
        using Volume marks = image.Pyramid.Finest.Copy().ThresholdInPlace(1e-6f);
        return marks
            .Smoothed(image.Grid.Aspect(image.Grid.FinestSpacing) * (ClosingSigma * image.Grid.Breadth / image.Grid.FinestSpacing))
            .ThresholdInPlace(ClosingLevel);
    }
}
