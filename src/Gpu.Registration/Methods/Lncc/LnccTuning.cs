namespace Gpu.Registration;

/// <summary>What <see cref="LnccRules"/> start from, and the limits that they go by. Motion is in shares of the image's longest side.</summary>
/// <param name="Usual">The solver's settings for two anatomies in one contrast.</param>
internal sealed record LnccTuning(LnccSettings Usual)
{
    /// <summary>Signs agree this well between two scans of one anatomy in one contrast.</summary>
    public const double OneScan = 0.985;

    /// <summary>Each percent of motion excuses so much of their disagreement, down to a floor that two contrasts stay under.</summary>
    public const double SignsPerPercent = 0.03,
        LeastSigns = 0.8;

    /// <summary>Under the first, as from CT or T2 to T1, borders run both ways. Under the second, the contrast is simply inverted.</summary>
    public const double Alike = 0.45,
        Inverted = 0.15;

    /// <summary>Within one contrast, equal intensities are always trusted this much.</summary>
    public const double LeastLikeness = 0.15;

    /// <summary>A gain in edge agreement is a share of the way to chance or to a copy, whichever is nearer, but of no less than this.</summary>
    public const double LeastRoom = 0.05;

    /// <summary>The first look keeps to the levels with fewer voxels across the tissue, which cost next to nothing.</summary>
    public const int FirstLookAcross = 48;

    /// <summary>Two people's sharp edges agree less than these after an affine map, and after a stiff warp. Two scans of one person agree more.</summary>
    public static readonly Ramp SameAfterAffine = new(0.4, 0.55),
        SameAfterWarp = new(0.75, 0.87);

    /// <summary>The gain of a trial warp: contrast and distortion feign about a fifth, and two anatomies give half or more. One anatomy's edges can agree fully, so more is asked.</summary>
    public static readonly Ramp Support = new(0.2, 0.45),
        SupportInOneAnatomy = new(0.2, 0.72);

    /// <summary>The sign agreement over which equal intensities come to be trusted.</summary>
    public static readonly Ramp Like = new(0.96, 0.98);

    /// <summary>The share of the weight in two contrasts over which the field takes their settings.</summary>
    public static readonly Ramp MostlyOtherContrast = new(0.4, 1);

    /// <summary>How far the signs fall short of one contrast's, over which a channel comes to count as two.</summary>
    public static readonly Ramp ShortOfSigns = new(-0.01, 0.015);

    /// <summary>Motion across thick slices, in slices, is ever more likely partial volume as it falls.</summary>
    public static readonly Ramp PartialSlices = new(0.5, 0.3);

    /// <summary>As multiples of the finest spacing.</summary>
    public static readonly Ramp ThickSlices = new(1, 2);

    /// <summary>As shares of <see cref="LargeMotion"/>.</summary>
    public static readonly Ramp AroundLargeMotion = new(0.7, 1.3);

    /// <summary>What the settings for large motion are derived from.</summary>
    public LnccSettings WhenFar { get; init; } = Usual;

    /// <summary>Signs agree this well between two anatomies in one contrast.</summary>
    public double OneContrast { get; init; } = 0.974;

    /// <summary>The median motion that is half-way large. Heads differ by up to 0.025, and abdomens by twice that.</summary>
    public double LargeMotion { get; init; } = 0.033;

    /// <summary>Whether a trial warp sets the freedom. If not, the images are two anatomies that clearly differ.</summary>
    public bool JudgesTrial { get; init; } = true;

    /// <summary>Whether channels after the first may be pulled towards equal intensities.</summary>
    public bool ComparesFurtherChannels { get; init; } = true;
}
