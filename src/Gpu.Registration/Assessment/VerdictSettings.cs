namespace Gpu.Registration;

/// <summary>For <see cref="Diagnostics.Confirmed"/> and <see cref="Diagnostics.Contradicted"/>. The verdicts benchmark calibrates them.</summary>
internal readonly record struct OpinionLimits(double LeastConfirmed, double MostContradicted);

/// <summary>The limits of verdicts and warnings. Those on edges and rivals part right from wrong results in the verdicts benchmark.</summary>
internal static class VerdictSettings
{
    /// <summary>Where the edges agree this well after the linear stage, no tie counts against a given pose; at the second, no rival matters.</summary>
    public const double Convincing = 0.45,
        Unrivalled = 0.7;

    /// <summary>With less confirmed by the second opinion, a result has failed.</summary>
    public const double Unconfirmed = 0.1;

    /// <summary>The voxels along the longest side in the second opinion's search. It takes a fifth of a full search's time.</summary>
    public const int OpinionSearchAcross = 48;

    /// <summary>In 2-D, the second opinion can afford so many voxels across the tissue.</summary>
    public const int PlanarOpinionAcross = 130;

    /// <summary>The sigma over which edges are pooled to compare two results, in 3-D and 2-D, as a share of the tissue's size.</summary>
    public const double OpinionReach = 0.08,
        PlanarOpinionReach = 0.05;

    /// <summary>The second opinion is coarse and stiff, so in the same place its edges agree about this much less.</summary>
    public const float Handicap = 0.1f;

    /// <summary>Signs agree this well at the scale of organs only in one contrast, and then settle a tie with a rival that is under the second.</summary>
    public const double SureSigns = 0.95,
        CloseRival = 0.95;

    /// <summary>Under this after the linear stage, the field may have hidden a wrong pose.</summary>
    public const double WeakStart = 0.3;

    /// <summary>A field lifts any agreement. From a weak start it must reach these, not to fail, not to fail beside a rival, and to be good with no second opinion.</summary>
    public const double FieldFails = 0.36,
        FieldFailsWithRival = 0.55,
        FieldDoubtful = 0.47;

    /// <summary>A start under the first is no better than chance, and only an end above the second redeems it.</summary>
    public const double ChanceStart = 0.11,
        Redeemed = 0.75;

    /// <summary>Without a field the edges must reach these, not to fail, not to fail beside a rival, and to be good.</summary>
    public const double LinearFails = 0.1,
        LinearFailsWithRival = 0.2,
        LinearDoubtful = 0.13;

    /// <summary>A rival pose's fit, as a share of the result's, from which it is about as good, and from which it is better.</summary>
    public const double EqualRival = 0.87,
        BetterRival = 1.15;

    /// <summary>With less of the smaller image's tissue on the other's, a result is doubtful, or failed.</summary>
    public const double LittleShared = 0.5,
        TooLittleShared = 0.2;

    /// <summary>With fewer bright voxels than this for each number of an affine map, some pose makes any edges agree.</summary>
    public const int VoxelsPerParameter = 6;

    /// <summary>Beyond this factor of lengths, or this between two directions, a wrong voxel size is likelier than anatomy.</summary>
    public const double MostScale = 2.4,
        MostAnisotropy = 1.7;

    /// <summary>A larger share of folded tissue is no stray voxel.</summary>
    public const double MostFolded = 1e-3;

    /// <summary>A warning is given when less of the fixed foreground lands in the moving image.</summary>
    public const double LeastOverlap = 0.5;

    /// <summary>And when the mean scale leaves the range that adults of a species span.</summary>
    public const double LeastUsualScale = 0.74,
        MostUsualScale = 1.35;

    /// <summary>And at a turn of more degrees, which is nearer to another of the header's axes.</summary>
    public const double MostUsualTurn = 45;

    /// <summary>So many samples fix a mean or a 99th percentile to two digits.</summary>
    public const int RoundTripSamples = 20_000,
        JacobianSamples = 40_000;

    /// <summary>Smaller Jacobians count as this in a logarithm, which a fold has none of.</summary>
    public const double LeastLoggedJacobian = 1e-3;

    /// <summary>A doubtful region is listed from this share of the tissue, and a label is named that fills the second share of it.</summary>
    public const double SmallestRegion = 0.002,
        NamedLabel = 0.12;

    /// <summary>So many of the largest are listed.</summary>
    public const int MostRegions = 5;

    /// <summary>A place lies to one side from so many of the tissue's standard deviations off its centre.</summary>
    public const double OffCentre = 0.6;

    /// <summary>Folds are counted in cubes of so many voxels a side, and so many of the fullest are listed.</summary>
    public const int FoldBlock = 8,
        FoldPlaces = 10;

    /// <summary>The least that the second opinion must confirm of a good result, and the most that it may contradict.</summary>
    public static readonly OpinionLimits Limits = new(0.25, 0.05);

    /// <summary>Distances between two results, as shares of the tissue's size, over which one stops confirming the other, and may contradict it.</summary>
    public static readonly Ramp Elsewhere = new(0.04, 0.1),
        Beside = new(0.02, 0.06);

    /// <summary>The sum of both images' intensities over which a place comes to be compared.</summary>
    public static readonly Ramp ComparedTissue = new(0.1, 0.3);

    /// <summary>The contradiction over which a place comes to be shown as in doubt.</summary>
    public static readonly Ramp ShownDispute = new(0.05, 0.15);

    /// <summary>A voxel that an image shows only in part lies on the rim of a mask or a field of view, and is in no doubtful region.</summary>
    public static readonly Ramp WhollyKnown = new(0.9, 1);
}
