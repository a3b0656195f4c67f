namespace Gpu.Registration;

/// <summary>The constants by which change is measured. Lengths are in nominal voxels of the level, unless they say otherwise.</summary>
internal static class ChangeSettings
{
    /// <summary>
    /// In steps of the lattice, against terms in which the usual edge counts 1. Since noise does not enter it, a noisy group's change
    /// is understated no more than a quiet one's. A little stretching lets the field fade in empty space.
    /// </summary>
    public static readonly Elasticity Elastic = new(Bending: 0.028f, Stretching: 0.003f);

    /// <summary>The steps towards each linearisation's field.</summary>
    public const int ElasticSteps = 36;

    /// <summary>The linearisations at each level but the finest, where far less is left to move, and at that.</summary>
    public const int CoarseLooks = 4,
        FineLooks = 2;

    /// <summary>The same for the linear stage, at its first level and at each later one.</summary>
    public const int FirstLinearLooks = 5,
        LaterLinearLooks = 2;

    /// <summary>The variance of a voxel's own blur, in squared voxels: that of a box, and a little for the scanner's filter.</summary>
    public const double VoxelBlur = 0.15;

    /// <summary>A voxel counts as it comes to lie wholly within the field of view.</summary>
    public static readonly Ramp InView = new(0.6, 1);

    /// <summary>A stripped scan's mask is blurred by this sigma. A voxel counts as that rises, from two voxels inside the rim.</summary>
    public const double RimSigma = 1.5;

    /// <inheritdoc cref="RimSigma"/>
    public static readonly Ramp InsideRim = new(0.85, 0.98);

    /// <summary>A residual is explained by the usual noise, and by a shift of this length along the edges there.</summary>
    public const double ExplainedShift = 0.15;

    /// <summary>Where its square is so many times what is explained, a place has half its say.</summary>
    public const float HalfSay = 2.5f;

    /// <summary>The sigma over which both are pooled, in steps of the lattice.</summary>
    public const double OutlierReach = 0.8;

    /// <summary>No edge counts more than so many usual ones. The strongest, such as a scalp's, have the largest artefacts.</summary>
    public const float StrongestEdge = 14;

    /// <summary>The sigma of the differential bias, as a share of the breadth and at least in voxels. Scans that were corrected apart differ this sharply.</summary>
    public const double BiasReach = 0.025,
        LeastBiasReach = 1.5;

    /// <summary>The bias is fitted on a grid of so many voxels across: first so many times at a wider sigma, and then at its own.</summary>
    public const int BiasAcross = 50,
        WideBiasPasses = 2,
        WideBias = 3,
        BiasPasses = 5;

    /// <summary>After the first pass, a residual of these shares of the image ceases to count as bias. A large lesion would else be lit away.</summary>
    public static readonly Ramp WideBiasLimit = new(0.2, 0.1),
        BiasLimit = new(0.1, 0.05);

    /// <summary>A pass changes a gain by at most this share, and by less where the weights fall to this share of their mean.</summary>
    public const float MostGainStep = 0.5f,
        GainPrior = 1e-3f;

    /// <summary>The lack of say over which a place comes to be shown as having appeared or vanished.</summary>
    public static readonly Ramp Unexplained = new(0.6, 0.95);

    /// <summary>Which of the two it is follows from the difference, pooled by this sigma in steps of the lattice.</summary>
    public const double SignReach = 1.2;

    /// <summary>Such a place is listed from this share of the tissue, which in a head is half a millilitre.</summary>
    public const double SmallestLesion = 2e-4;

    /// <summary>So many of each sign are listed, the largest first.</summary>
    public const int MostLesions = 10;

    /// <summary>The share of the tissue that may be unexplained before the verdict is in doubt.</summary>
    public const double MostUnexplained = 0.1;

    /// <summary>After a rigid map, the sharp edges of one subject's scans agree by 0.89 or more, and two people's by up to 0.45.</summary>
    public const double LeastDetail = 0.62;

    /// <summary>Two scans in one contrast agree in the signs of their borders at least so well.</summary>
    public const double LeastSigns = 0.9;

    /// <summary>Tissue whose intensities change less from voxel to voxel, on average, shows nothing to measure by. A brain's change by 0.08 in MR, and by 0.002 in CT.</summary>
    public const double LeastSlope = 0.001;

    /// <summary>A label is measured at a visit only where this share of it was compared. Elsewhere its field just follows its surroundings.</summary>
    public const double LeastCompared = 0.5;

    /// <summary>A linear change of volume beyond this is rarely a scanner's drift, or atrophy.</summary>
    public const double MostUsualDrift = 0.1;

    /// <summary>In volumes of the mean space: what the solver holds in all, and for each scan.</summary>
    public const int WorkingVolumes = 14,
        VolumesPerScan = 5;
}
