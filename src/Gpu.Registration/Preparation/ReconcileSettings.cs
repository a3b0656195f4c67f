namespace Gpu.Registration;

/// <summary>The constants by which stripping and shading that only one image has are found and taken out. Intensities are normalised.</summary>
internal static class ReconcileSettings
{
    /// <summary>Blanks that hide more of the other image's tissue than this are missing data. Two people's outlines differ by less.</summary>
    public const double LeastHidden = 0.04;

    /// <summary>And they must hide so many times what the other's do, since a poor pose hides tissue both ways.</summary>
    public const double OneSided = 3;

    /// <summary>A blurred level is under this only at some distance from any tissue.</summary>
    public const float BlurredBlank = 2e-3f;

    /// <summary>The distance from blanks is taken from a level so many times finer than its grid, whose blur would hide a narrow rim.</summary>
    public const double ClearanceDetail = 3;

    /// <summary>In voxels: how far a blank's rim reaches into the tissue.</summary>
    public const double RimSigma = 1.5;

    /// <summary>Smoothed tissue counts from this share on, and fully a sixth further: the ramp that tells its inside from its outline.</summary>
    public const float InsideFrom = 0.8f,
        InsideSlope = 6;

    /// <summary>An image is stripped when blanks make up the first share of it, and the second of what is not tissue. Air in a scan has noise.</summary>
    public const double LeastBlank = 0.1,
        BlankOfEmpty = 0.9;

    /// <summary>The samples along the longest side from which those shares, and a stripped image's range, are taken.</summary>
    public const int SamplesAcross = 32;

    /// <summary>Holes and notches are closed by a blur of this share of the longest side, cut at a level a little under half.</summary>
    public const double ClosingSigma = 0.02;

    /// <inheritdoc cref="ClosingSigma"/>
    public const float ClosingLevel = 0.4f;

    /// <summary>What stripping leaves is scaled anew by this percentile, which a remnant of scalp cannot reach.</summary>
    public const int BrightPercentile = 97;

    /// <summary>From that percentile to the one that surveys take.</summary>
    public const float BrightMargin = 1.03f;

    /// <summary>Fewer samples give no percentile.</summary>
    public const int LeastBrightSamples = 100;

    /// <summary>Up to this ratio between a shading's extremes the metrics cope, and two contrasts alone can differ as much.</summary>
    public const double ToleratedShading = 3;

    /// <summary>A shading's range must be so many times the scatter about it, which anatomy and contrast cause.</summary>
    public const double ShadingOverScatter = 2.5;

    /// <summary>A shading is a polynomial of this degree, fitted on so many samples along the longest side. A higher one would take up anatomy.</summary>
    public const int ShadingDegree = 2,
        ShadingAcross = 24;

    /// <summary>It is sampled from a level so many times finer than the coarsest, which would blur the outline far into the tissue.</summary>
    public const int ShadingDetail = 4;

    /// <summary>With fewer samples for each of the polynomial's terms, the fit follows noise.</summary>
    public const int SamplesPerTerm = 5;

    /// <summary>One in so many fitted values is left out at each end of the range, since a polynomial runs wild at the rim.</summary>
    public const int ShadingTail = 50;

    /// <summary>A ratio is taken where at least one image is this bright, and a mask, if there is one, is this full.</summary>
    public const float LitTissue = 3 * ImageSurvey.Tissue,
        WellInMask = 0.9f;
}
