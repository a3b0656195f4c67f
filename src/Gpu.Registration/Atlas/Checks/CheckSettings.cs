namespace Gpu.Registration;

/// <summary>The constants by which a subject is measured and held to its cohort. Each measure's own limit is in <see cref="CohortChecks"/>.</summary>
internal static class CheckSettings
{
    /// <summary>With fewer subjects there is no majority to differ from.</summary>
    public const int LeastPeers = 3;

    /// <summary>A finding lies so many robust standard deviations out. An estimate from n subjects is widened by the second over n.</summary>
    public const double Deviations = 4,
        FewSubjects = 2;

    /// <summary>An axis of fewer voxels says nothing of a scan's quality.</summary>
    public const int ShortestLine = 8;

    /// <summary>Along each axis, about so many lines are sampled, and fewer where their autocorrelations would take more products.</summary>
    public const int MostLines = 1500,
        LineProducts = 30_000_000;

    /// <summary>In voxels: a ghost's peak in the autocorrelation has ended this far from its lag.</summary>
    public const int GhostWidth = 3;

    /// <summary>Sharpness compares changes over this share of the tissue's size with those over so many times that.</summary>
    public const double SharpnessReach = 0.01,
        SharpnessSpan = 3;

    /// <summary>Regions are compared at about so many sites over the template's grid.</summary>
    public const int Sites = 6000;

    /// <summary>Each pools a blur of this share of the tissue's size, or of the sites' distance if that is more.</summary>
    public const double SiteReach = 0.06,
        SiteOverlap = 0.6;

    /// <summary>A site counts where this share of it is tissue, the subject shows this share of that, and so does this share of the cohort.</summary>
    public const double SiteTissue = 0.4,
        SiteKnown = 0.75,
        SiteShared = 2 / 3.0;

    /// <summary>However alike the subjects are at a site, their fit and their lack of tissue are taken to vary by this.</summary>
    public const double FitSpread = 0.08,
        LackSpread = 0.04;

    /// <summary>Labels are counted on about so many voxels.</summary>
    public const int LabelSamples = 600_000;

    /// <summary>A label's boundary is compared with the image this share of the tissue's size to either side, and at least so many voxels.</summary>
    public const double BoundaryReach = 0.02;
    public const int LeastBoundaryReach = 2;

    /// <summary>A single label is judged only where the cohort's median Dice reaches this.</summary>
    public const double ReliableLabel = 0.6;

    /// <summary>A label has taken another's place when it overlaps that place by so much more Dice than the right one does.</summary>
    public const double BetterLabel = 0.3;

    /// <summary>Tissue is lacking as a scan's brightness falls through these shares of the template's.</summary>
    public static readonly Ramp Lacking = new(0.5, 0.25);

    /// <summary>The pooled share of tissue from which a place is near the template's.</summary>
    public static readonly Ramp NearTissue = new(0.05, 0.2);

    /// <summary>Doubt rises with a site's distance from the cohort, in standard deviations.</summary>
    public static readonly Ramp SiteDoubt = new(3, 6);
}
