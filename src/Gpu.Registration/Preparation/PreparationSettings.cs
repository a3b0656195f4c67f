namespace Gpu.Registration;

/// <summary>The constants by which images are surveyed, cropped and cut into levels. Intensities are normalised; see <see cref="ImageSurvey"/>.</summary>
internal static class PreparationSettings
{
    /// <summary>So many voxels fix a percentile well enough, and sort in a few milliseconds.</summary>
    public const int SurveySamples = 60_000;

    /// <summary>With fewer samples in the foreground, it slipped through them, and every voxel is looked at.</summary>
    public const int LeastForegroundSamples = 500;

    /// <summary>The shares of the voxels under the intensities that become 0 and 1. What lies beyond is too rare to trust.</summary>
    public const double LowShare = 0.005,
        HighShare = 0.99;

    /// <summary>With a smaller share of finite voxels, NaN is the background.</summary>
    public const double MostlyFinite = 0.9;

    /// <summary>A background above this lies well inside the range of intensities, as in a map of z-scores.</summary>
    public const double SignedBackground = 0.15;

    /// <summary>A background above this is a light ground with a dark object on it, as in histology.</summary>
    public const double LightBackground = 0.75;

    /// <summary>Beyond this, brightness adds no mass: shape should decide an image's centre, not contrast.</summary>
    public const double FullMass = 0.5;

    /// <summary>An organ tapers towards its ends. A cut leaves a last slice with this share of the next one's area, and this of the middle one's.</summary>
    public const double CutOfNext = 0.85,
        CutOfMiddle = 0.15;

    /// <summary>Resampling may smear a cut over the outermost slice. The one under it is nearer the organ's bulk, so more is asked of it.</summary>
    public const double SmearedCutOfNext = 0.93;

    /// <summary>The crop's margin, as a share of the foreground's longest side and at least in voxels: room for borders to move, and background for windows.</summary>
    public const double Margin = 0.025,
        LeastMargin = 2;

    /// <summary>A mask with less of the tissue is a region: too little to get near by.</summary>
    public const double LargestRegion = 0.25;

    /// <summary>A region drives a level once it is so many of its voxels across, which a window and a few steps need.</summary>
    public const int LeastRegionAcross = 12;

    /// <summary>The voxels along the coarsest level's longest side. With fewer, an organ is a blob.</summary>
    public const int LeastVoxelsAcross = 24;

    /// <summary>The voxels along the longest side at which the first of a setting's three values holds: a brain at 4 mm.</summary>
    public const int CoarseVoxelsAcross = 45;

    /// <summary>Within this part of an octave a setting stays as given, so that a few voxels more or less change nothing.</summary>
    public const double SteadyOctave = 0.25;

    /// <summary>A level this much finer than the voxels that it is sampled on is smooth enough for them.</summary>
    public const double Oversampling = 1.3;

    /// <summary>An image of fewer voxels takes little time, and has no detail to spare for a coarser grid.</summary>
    public const int LeastToCoarsen = 2_000_000;

    /// <summary>The darkest of so many parts of a coarse image is background, and with noise it is not zero.</summary>
    public const int BackgroundParts = 20;

    /// <summary>Tissue starts at so many times that background, but at no more than this share of the brightest voxel, which an image without air needs.</summary>
    public const float AboveBackground = 2,
        HighestTissueLevel = 0.3f;

    /// <summary>The variance of a point spread evenly over a voxel is its squared side over this.</summary>
    public const int EvenSpread = 12;

    /// <summary>More values than this are intensities, not labels.</summary>
    public const int MostLabels = 4096;

    /// <summary>In a label map, even of thin labels, more than this share of the voxels repeat the one before. In a scan, about a tenth do.</summary>
    public const double LabelRepeats = 0.3;

    /// <summary>Labels' codes lie up to this far under 1, so that the darkest still stands out from the background.</summary>
    public const double CodeRange = 0.7;

    /// <summary>Steps whose multiples spread evenly over the unit square, so that two labels seldom share both codes.</summary>
    public static readonly double[] CodeSteps = [0.7548776662, 0.5698402910];
}
