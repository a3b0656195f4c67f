namespace Gpu.Registration;

/// <summary>The constants of the search for large motion. Sigmas are in cells, unless they say otherwise.</summary>
internal static class SearchSettings
{
    /// <summary>A descent from the coarsest level reliably reaches this share of the image's longest side, and at least so many voxels.</summary>
    public const double Reached = 0.035,
        ReachedVoxels = 6;

    /// <summary>The voxels along the longest side at which images are described. It bounds the memory, whatever their size.</summary>
    public const int Across = 80;

    /// <summary>The quick look has half those voxels, in cells of so many that move up to so many cells: as far as the first stage reaches.</summary>
    public const int ProbeAcross = Across / 2,
        ProbeCell = 2,
        ProbeRadius = 3;

    /// <summary>A cell's tissue is blurred, so it counts from a lower intensity.</summary>
    public const float ProbeTissue = ImageSurvey.Tissue / 2;

    /// <summary>In voxels. A smaller cell pools nothing.</summary>
    public const double LeastCell = 1.5;

    /// <summary>With more voxels along the longest side, a descriptor's patches lie two apart, to see the same scale.</summary>
    public const int WideDescriptorsFrom = 60;

    /// <summary>Differences of patches under this share of the image's mean count as flat. It is high, since noise has many shifts to match by chance.</summary>
    public const double DescriptorFloor = 0.2;

    /// <summary>The blurs of descriptors into their cell, of costs between cells, and of the shifts that draw their neighbours.</summary>
    public const double PoolSigma = 0.35,
        CostSigma = 1.15,
        PriorSigma = 0.9;

    /// <summary>How often the two directions are each moved half-way to undoing the other.</summary>
    public const int ConsistencyRounds = 3;

    /// <summary>A step is taken in two to this power of parts, each too small to fold.</summary>
    public const int Doublings = 3;

    /// <summary>In reaches of a descent: the blur over which the need for a search is pooled, so that fading its field cannot fold it.</summary>
    public const double NeedSigma = 2;

    /// <summary>The mean squared shift, in squared reaches, over which a place comes to need the search.</summary>
    public static readonly Ramp NeededHere = new(0.5, 1.7);

    /// <summary>A search's field comes to be used as the motion passes a descent's reach, and as it raises the edge agreement.</summary>
    public static readonly Ramp Needed = new(1, 1.5),
        Helpful = new(0, 0.02);

    /// <summary>A cell's side in voxels, and how many cells it may move along each axis. Each stage reaches over what the one before can miss.</summary>
    public static readonly (double Cell, int Radius)[] Stages = [(4, 4), (3, 3), (2, 2)];

    /// <summary>The cost of a squared cell between a shift and its neighbours' mean. It rises slowly, so that clear matches settle first.</summary>
    public static readonly float[] Couplings = [1e-4f, 3e-4f, 1e-3f, 3e-3f, 0.01f, 0.03f, 0.1f];
}
