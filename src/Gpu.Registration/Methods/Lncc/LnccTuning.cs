namespace Gpu.Registration;

/// <summary>What <see cref="LnccRules"/> start from, and the limits that they go by. Motion is in shares of the image's longest side.</summary>
/// <param name="Usual">The solver's settings for two anatomies in one contrast.</param>
internal sealed record LnccTuning(LnccSettings Usual)
{
    /// <summary>Two people's sharp edges agree less than these after an affine map, and after a stiff warp. Two scans of one person agree more.</summary>
    public const double SameAfterAffine = 0.5,
        SameAfterWarp = 0.85;

    /// <summary>Signs agree this well between two scans of one anatomy in one contrast.</summary>
    public const double OneScan = 0.985;

    /// <summary>Each percent of motion excuses so much of their disagreement, down to a floor that two contrasts stay under.</summary>
    public const double SignsPerPercent = 0.03,
        LeastSigns = 0.8;

    /// <summary>Under the first, as from CT or T2 to T1, borders run both ways. Under the second, the contrast is simply inverted.</summary>
    public const double Alike = 0.45,
        Inverted = 0.15;

    /// <summary>Equal intensities are trusted more as the signs rise from here over this span, and always this much within one contrast.</summary>
    public const double LikeFrom = 0.96,
        LikeSpan = 0.02,
        LeastLikeness = 0.15;

    /// <summary>With a larger share of the weight in two contrasts, the field takes their settings.</summary>
    public const double MostlyOtherContrast = 0.5;

    /// <summary>Distortion feigns up to this much motion; over the span beyond it, motion becomes certain.</summary>
    public const double FeignedMotion = 0.007,
        CertainSpan = 0.005;

    /// <summary>Motion across slices under this many of them is mostly partial volume. Its damping is full this much further down.</summary>
    public const double PartialSlices = 0.5,
        PartialSpan = 0.2;

    /// <summary>The first look keeps to the levels with fewer voxels across the tissue, which cost next to nothing.</summary>
    public const int FirstLookAcross = 48;

    /// <summary>What the settings for large motion are derived from.</summary>
    public LnccSettings WhenFar { get; init; } = Usual;

    /// <summary>Signs agree this well between two anatomies in one contrast.</summary>
    public double OneContrast { get; init; } = 0.974;

    /// <summary>The median motion from which it is large. Heads differ by up to 0.025, and abdomens by twice that.</summary>
    public double LargeMotion { get; init; } = 0.033;

    /// <summary>Whether the two images can show one anatomy at all.</summary>
    public bool MayBeSameAnatomy { get; init; } = true;

    /// <summary>Whether channels after the first may be pulled towards equal intensities.</summary>
    public bool ComparesFurtherChannels { get; init; } = true;
}
