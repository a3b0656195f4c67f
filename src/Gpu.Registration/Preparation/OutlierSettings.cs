namespace Gpu.Registration;

/// <summary>The constants by which parts without a counterpart lose their say. Intensities are normalised, and reaches are shares of the tissue's size.</summary>
internal static class OutlierSettings
{
    /// <summary>Parts are found on so many voxels across the tissue, and at most so many along the image, which bounds the time.</summary>
    public const int PartsAcross = 40,
        MostPartsAcross = 80;

    /// <summary>The blur over which evidence is pooled. Two people's outlines and folds differ by less, so only a thicker part is an outlier.</summary>
    public const double PartReach = 0.04;

    /// <summary>In voxels: the blur that carries a part's loss of say over its own rim, which is an edge without a counterpart.</summary>
    public const double RimReach = 0.7;

    /// <summary>A hole's core lies so many blurs inside it. An absent part reaches further, since any of its outline that kept a say would be drawn in.</summary>
    public const double CoreDepth = 1.5,
        AbsentReach = 2;

    /// <summary>A smaller loss of say changes nothing, and is not worth a mask's cost.</summary>
    public const float LeastLoss = 0.05f;

    /// <summary>A body reaches so many voxels from its core, along tissue only. What air parts from it is not reached.</summary>
    public const int BodySteps = 5;

    /// <summary>The say of what is thin and apart from the body. Where all is thin, all keeps the same.</summary>
    public const float ThinSay = 0.02f;

    /// <summary>Edges are compared on voxels so many times the scale of detail, at which two anatomies still agree.</summary>
    public const double FitScale = 1.4;

    /// <summary>So much agreement is assumed everywhere, so that a place without edges keeps its say. The usual agreement counts as at least the second.</summary>
    public const float FitPrior = 0.02f,
        LeastUsualFit = 0.01f;

    /// <summary>A doubtful part grows by so many blurs, which is about as far as a trial warp squeezes a lesion.</summary>
    public const int GrowthSteps = 3;

    /// <summary>A mask's holes are found on so many voxels along the image. One under two of them across, such as a sulcus, is no lesion.</summary>
    public const int HolesAcross = 64;

    /// <summary>Noise is measured in so many blocks of so many voxels a side, on the border and inside.</summary>
    public const int NoiseBlocks = 300,
        NoiseBlock = 4;

    /// <summary>Noise is loud from this standard deviation, and from so many times that of the quietest of so many parts of the tissue.</summary>
    public const double LoudNoise = 0.1,
        OverQuiet = 3,
        QuietParts = 30;

    /// <summary>Air is noisy when that holds for this share of the border.</summary>
    public const double NoisyBorder = 0.3;

    /// <summary>In voxels: the blur over which its power is pooled.</summary>
    public const double NoiseReach = 1.2;

    /// <summary>Above the level of air: where emptiness ends, and where a body's tissue begins.</summary>
    public static readonly Ramp Emptiness = new(0.04, 0.01),
        OverAir = new(0.05, 0.15);

    /// <summary>Tissue that is bright enough to be missed in the other image.</summary>
    public static readonly Ramp Missed = new(0.15, 0.25);

    /// <summary>The pooled share at which a place is deep inside a part, and the share of a voxel at which it is tissue itself.</summary>
    public static readonly Ramp Core = new(0.7, 0.85),
        Filled = new(0.4, 0.6);

    /// <summary>What a blur leaves of a part at its rim, and of a core at the furthest that it reaches.</summary>
    public static readonly Ramp AtRim = new(0.02, 0.14),
        NearCore = new(0.005, 0.025);

    /// <summary>The blurred share of an absent part over which a voxel is lost with it: the cut's face, and no more.</summary>
    public static readonly Ramp Cut = new(0.05, 0.25);

    /// <summary>One image's share of all that either lacks. An organ that only moved is lacking in both.</summary>
    public static readonly Ramp OneSidedShare = new(0.6, 0.8);

    /// <summary>The mean strength of the edges in a part. One without any can shrink away with nothing to speak against it.</summary>
    public static readonly Ramp Textured = new(0.05, 0.2);

    /// <summary>Doubt rises as the local agreement of edges falls, in shares of what is usual for the pair. Its blur carries it over a part's rim.</summary>
    public static readonly Ramp Misfit = new(0.35, 0.1),
        SayByDoubt = new(0.4, 0.1);

    /// <summary>Where the pooled doubt shows a thick part, that grows through what fitted badly at the start: to all where its blur leaves this much.</summary>
    public static readonly Ramp ThickDoubt = new(0.4, 0.6),
        MisfitAtStart = new(0.5, 0.2),
        BesideDoubt = new(0.1, 0.3);

    /// <summary>Noise's power, as a share of the air's; and the share of the local variance that not even the smoothest direction explains.</summary>
    public static readonly Ramp Loud = new(0.3, 0.6),
        White = new(0.35, 0.55);
}
