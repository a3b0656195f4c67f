namespace Gpu.Registration;

/// <summary>How far some candidates are taken uphill.</summary>
/// <param name="Samples">The edge samples that score each.</param>
/// <param name="Steps">The most steps.</param>
internal readonly record struct Climb(int Samples, int Steps);

/// <summary>The constants by which a pose is found and refined. Distances between poses are RMS, in voxels of the coarse scale.</summary>
internal static class PoseSettings
{
    /// <summary>Voxels across the sampled tissue at the coarse scale, which shows only an organ's layout. A 2-D image needs more to tell poses apart.</summary>
    public const int CoarseAcross = 15,
        PlanarCoarseAcross = 32;

    /// <summary>The most voxels along the other image's field of edges, which bounds the memory.</summary>
    public const int MostAcross = 128;

    /// <summary>The edge samples that are drawn at the coarse and the fine scale: the most that any climb uses.</summary>
    public const int CoarseSamples = 1024,
        FineSamples = 8192;

    /// <summary>What was stripped shows a part of what the other image shows even if it is somewhat larger, so its size counts so much.</summary>
    public const double StrippedSize = 0.5;

    /// <summary>The moving image is the sampled one only under this ratio of the sizes, so that two alike images do not toss for it.</summary>
    public const double ClearlySmaller = 0.95;

    /// <summary>Beyond this ratio of the sizes it is tried as a scale, and beyond the second the smaller image is tried at other places.</summary>
    public const double OtherSize = 1.2,
        RoomToShift = 1.15;

    /// <summary>As a share of the tissue's radius. A nearer pose is no rival, since a deformation can make up for it.</summary>
    public const double RivalDistance = 0.7;

    /// <summary>Candidates nearer than these are one: after a climb at the coarse scale, before any, and after one at the fine scale.</summary>
    public const double SameClimbed = 1,
        SameStart = 1.5,
        SameFinalist = 2;

    /// <summary>The finalists of the likely starts, and of a sweep of unit effort. More than these hardly ever held the winner.</summary>
    public const int LikelyFinalists = 6,
        SweepFinalists = 24;

    /// <summary>Among the likely starts, a smaller image is tried at so many places, of which so many climb.</summary>
    public const int LikelyPlaces = 2000,
        LikelyShifts = 16;

    /// <summary>The turns in a plane that a wrong header gives, and those of a sweep: ten degrees apart.</summary>
    public const int PlanarQuarterTurns = 4,
        PlanarTurns = 36;

    /// <summary>The rotations of a sweep of unit effort: about twenty degrees apart, which a climb bridges.</summary>
    public const int SweepTurns = 1000;

    /// <summary>For each size in a sweep of unit effort: the poses scored, and the turned and the shifted ones that climb. They set its time.</summary>
    public const int SweepPoses = 30000,
        SweepTurned = 240,
        SweepShifted = 40;

    /// <summary>Of all those, so many climb a second time.</summary>
    public const int SweepSurvivors = 80;

    /// <summary>An unlikely size gets one in so many of those numbers, and plain shifts one in so many of the poses.</summary>
    public const int UnlikelyShare = 3,
        ShiftShare = 4;

    /// <summary>A size is tried while the sampled image stays under so many times the other, unless its logarithm is this near to a size that is tried anyway.</summary>
    public const double MostOversize = 1.3,
        SameLogSize = 0.1;

    /// <summary>Turned poses lie within so many times the room that the smaller image has, whose square is at least this share of the larger one's radius squared.</summary>
    public const double Reach = 1.3,
        LeastRoom = 0.15;

    /// <summary>Coarse voxels between the places of turned and of plainly shifted poses, and the factor by which that grows until they are few enough.</summary>
    public const double TurnedStep = 1.8,
        ShiftedStep = 1.2,
        StepGrowth = 1.15;

    /// <summary>Starts are scored by few samples; so many times those wanted are scored again, by more.</summary>
    public const int GlanceSamples = 128,
        ShortlistFactor = 8,
        ShortlistSamples = 512;

    /// <summary>Starts are scored so many at a time. A whole sweep's would take hundreds of megabytes.</summary>
    public const int GlanceBatch = 16384;

    /// <summary>What a pose's merit loses, as exponents: for a squared strain, so that none can buy matches, and at most for another size and orientation than the headers'.</summary>
    public const double StrainCost = 2,
        SizeCost = 0.15,
        TurnCost = 0.2;

    /// <summary>Half of those last two costs is due at this logarithm of the size, and where 3 less the turn's trace is this: 41 degrees.</summary>
    public const double UsualSize = 0.2,
        UsualTurn = 0.5;

    /// <summary>The logarithm of the factor by which the size may leave the one that the edges are compared at. Shrinking onto one edge would match best of all.</summary>
    public const double MostDrift = 0.35;

    /// <summary>A smaller scale has collapsed.</summary>
    public const double LeastScale = 0.01;

    /// <summary>In voxels: a climb's longest step, within which an edge is still felt, and the one at which it has arrived.</summary>
    public const double LongestStep = 1.5,
        ShortestEdgeStep = 0.02;

    /// <summary>Another pose must have so many times the merit of the headers' or a given one.</summary>
    public const double HomeAdvantage = 1.15;

    /// <summary>The headers' pose is taken to one in so many parts of a voxel, which is thousands of times a file's rounding.</summary>
    public const int HomeSteps = 16;

    /// <summary>A level of mutual information must have so many voxels across a slab. The other image is blurred by tissue that the slab lacks.</summary>
    public const int LeastAcrossSlab = 6;

    /// <summary>A pose is clear with no rival above this share of its merit.</summary>
    public const double ClearRival = 0.75;

    /// <summary>In radians. The edges of a round shape say little about a smaller turn, so the headers' orientation is tried too.</summary>
    public const double SmallTurn = 0.5;

    /// <summary>A refinement that keeps less of its start's edge agreement was dragged. The first is for a found pose that a deformation will finish anyway.</summary>
    public const double KeptBeforeDeforming = 0.93,
        Kept = 0.95;

    /// <summary>In voxels: the steps at which mutual information has arrived, for a result and for a start.</summary>
    public const double FinalTolerance = 0.002,
        Tolerance = 0.01;

    /// <summary>An affine result must follow long, flat valleys through so many short steps. A start for a deformation would only wander along them.</summary>
    public const int FinalPatience = 4;

    /// <summary>The evaluations of mutual information at a level, which few ascents use up.</summary>
    public const int MostEvaluations = 60;

    /// <summary>The last level takes so many times the samples: for a result, where a fraction of a voxel matters, and for a start.</summary>
    public const int FinalSampling = 12,
        LastSampling = 2;

    /// <summary>Each runs, with so many times the starts, unless the best pose so far has this agreement and no rival this near.</summary>
    public static readonly (int Effort, double Agreement, double Rival)[] Sweeps = [(1, 0.4, 0.65), (6, 0.25, 0.85)];

    /// <summary>The ratio of the thicknesses over which the larger image's edges come to count. Under it, few of them meet the smaller one.</summary>
    public static readonly Ramp AlikeInSize = new(0.7, 0.9);

    /// <summary>Beside <see cref="Kept"/>, the result lies between the two poses, so that rounding cannot tip it from one to the other.</summary>
    public static readonly Ramp AroundKept = new(-0.04, 0.01);

    /// <summary>The sizes that a sweep tries beside the likely ones, near enough for <see cref="MostDrift"/> to bridge.</summary>
    public static readonly double[] SweepScales = [0.5, 0.63, 0.8, 1.25, 1.6, 2];

    /// <summary>The fewer the candidates, the more samples each can afford.</summary>
    public static readonly Climb LikelyClimb = new(512, 16),
        FirstSweepClimb = new(256, 8),
        SecondSweepClimb = new(CoarseSamples, 10),
        FinalistClimb = new(2048, 12),
        WinnerClimb = new(FineSamples, 25);

    /// <summary>A given pose climbs only enough to be scored like its rivals.</summary>
    public static readonly Climb GivenClimb = new(2048, 8);

    /// <summary>The samples of mutual information at a level.</summary>
    public static int InformationSamples(Quality quality) =>
        quality switch
        {
            Quality.Fast => 8000,
            Quality.Balanced => 12_000,
            _ => 30_000,
        };
}
