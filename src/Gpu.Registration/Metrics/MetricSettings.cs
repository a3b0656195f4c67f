namespace Gpu.Registration;

/// <summary>The constants of the measures of a match. Intensities are normalised, and sigmas are in voxels of the grid that is measured.</summary>
internal static class MetricSettings
{
    /// <summary>An edge counts once the intensity changes by this share a voxel, of the local brightness plus a floor that noise in air stays under.</summary>
    public const float EdgeContrast = 0.04f,
        EdgeFloor = 0.2f;

    /// <summary>The blurs before an edge's direction is taken, against noise, and for the local brightness.</summary>
    public const double EdgeSigma = 0.7,
        BrightnessSigma = 2;

    /// <summary>The squared length from which a direction is an edge worth sampling.</summary>
    public const double ClearEdge = 0.25;

    /// <summary>The length of sampled directions at the rim of blanks. A stripped brain's outline would otherwise fit another's scalp.</summary>
    public const double SampleAtOutline = 0.3;

    /// <summary>Edges within this blur of the tissue's outline agree in any pose, so they count only so much.</summary>
    public const float OutlineSigma = 2,
        OutlineWeight = 0.25f;

    /// <summary>Added to a place's mean strength of edges, so that a few faint ones cannot agree fully.</summary>
    public const float LeastEdges = 0.01f;

    /// <summary>The scale of whole organs: voxels across the smaller image's tissue, and at most along the fixed image, which bounds the time.</summary>
    public const int OrganAcross = 30,
        MostOrganAcross = 100;

    /// <summary>Voxels across the tissue at which two contrasts, or two anatomies, show their differences. A 2-D image can afford more.</summary>
    public const int DetailAcross = 55,
        PlanarDetailAcross = 80;

    /// <summary>The blur that tells the next scale from the finest, and over which the energy of each is pooled.</summary>
    public const double SharpnessSigma = 2;

    /// <summary>A place is sharp from this ratio of the finest scale's energy to the next one's, and fully an eighth further. A blurred one keeps a trace of say.</summary>
    public const float SharpFrom = 0.15f,
        SharpSlope = 8,
        BlurredWeight = 0.02f;

    /// <summary>As a share of the mean of the tissue. Darker voxels are mostly the rim of the foreground, which correlates whatever the contrast.</summary>
    public const float Solid = 0.45f;

    /// <summary>Signs are counted where solid tissue, blurred by the first, is still over the second: a voxel away from its rim.</summary>
    public const double CoreSigma = 0.7;

    /// <inheritdoc cref="CoreSigma"/>
    public const float CoreLevel = 0.9f;

    /// <summary>Where that leaves less of the tissue, its structures are thin, and all of it counts.</summary>
    public const double LeastCore = 0.05;

    /// <summary>The usual <see cref="BrightnessModel.Reach"/>: far above the size of anatomy, in which two people differ.</summary>
    public const double GainReach = 0.1;

    /// <summary>The usual <see cref="BrightnessModel.Power"/>.</summary>
    public const int GainPower = 3;

    /// <summary>Two values that differ by less than these shares are one tissue's, and tell of the contrast.</summary>
    public static readonly Ramp SameTissue = new(0.2, 0.05);

    /// <summary>Beyond this, lifted greys would pass the bright ones.</summary>
    public const float MostLift = 1;

    /// <summary>So much of the overall gain, spread everywhere, keeps the local one defined far from tissue.</summary>
    public const double GainPrior = 0.02;

    /// <summary>The radius of the window in which the similarity of a result is measured.</summary>
    public const double SimilarityRadius = 2;

    /// <summary>The blur of the patches that a descriptor compares.</summary>
    public const double PatchSigma = 0.8;

    /// <summary>In a descent, differences of patches under this share of the image's mean count as flat.</summary>
    public const double DescriptorFloor = 0.05;

    /// <summary>A joint histogram has so many samples for each cell, within these numbers of bins. Sparser ones give false maxima.</summary>
    public const int SamplesPerCell = 10,
        FewestBins = 12,
        MostBins = 48;

    /// <summary>Points that share a voxel tell little more than one. Bins for all of them would put maxima a tenth of a voxel apart, so one in so many voxels counts.</summary>
    public const double VoxelsPerTellingSample = 4;

    /// <summary>The most points that are drawn to fill a small mask, which bounds the memory.</summary>
    public const double MostDrawn = 2e6;

    /// <summary>Intensities from here up share the histogram's last bin.</summary>
    public const float HistogramTop = 1.1f;
}
