namespace Gpu.Registration;

/// <summary>The constants of <see cref="LnccMethod"/>. Lengths are in nominal voxels of the level; triples follow <see cref="Levels.Blend"/>.</summary>
internal sealed record LnccSettings
{
    public (double, double, double) Iterations { get; init; } = (40, 18, 6);

    /// <summary>The share of its iterations that a level runs when two finer ones follow. Where little has to move, its curve is flat by then.</summary>
    public double EarlyShare { get; init; } = 0.5;

    public (double, double, double) WindowRadius { get; init; } = (2, 1, 2);

    public (double, double, double) ForceSigma { get; init; } = (1, 1.3, 0.8);

    public (double, double, double) FieldSigma { get; init; } = (0.9, 0.7, 0.47);

    public (double, double, double) Step { get; init; } = (0.8, 0.8, 0.8);

    /// <summary>The weight of the squared difference beside the correlation, for images of the same contrast.</summary>
    public double SsdWeight { get; init; } = 22;

    /// <summary>The weight of self-similarity descriptors in a channel that does not need them. They help where two anatomies differ most.</summary>
    public (double, double, double) DescriptorWeight { get; init; }

    /// <summary>Those descriptors cost more than all else, so they may join in only once in so many iterations.</summary>
    public int DescriptorPeriod { get; init; } = 1;

    /// <summary>The weight of the penalty on changes of volume: the step along the gradient of <see cref="PressureKernel"/>.</summary>
    public (double, double, double) VolumePenalty { get; init; } = (0.12, 0.12, 0.22);

    /// <summary>See <see cref="FieldRegulariser"/>.</summary>
    public (double, double, double) Spared { get; init; }

    /// <summary>In voxels of each axis: the field is smoothed at least this much across thick slices.</summary>
    public double LeastSigma { get; init; }

    /// <summary>Steps across thick slices are scaled by the ratio of the spacings to this power.</summary>
    public double AcrossSlices { get; init; }

    /// <summary>See <see cref="ContrastTransfer"/>.</summary>
    public bool TransfersContrast { get; init; } = true;

    public double Beta1 { get; init; } = 0.65;

    public double Beta2 { get; init; } = 0.99;

    /// <summary>Forces well under this move a voxel less than a full step.</summary>
    public double Epsilon { get; init; } = 0.2;

    public static LnccSettings For(Quality quality) =>
        quality switch
        {
            Quality.Fast => new()
            {
                Iterations = (20, 6, 2),
                WindowRadius = (2, 1, 1),
                ForceSigma = (1, 1, 0.7),
                FieldSigma = (0.9, 0.55, 0.42),
            },
            Quality.Best => new()
            {
                Iterations = (50, 36, 16),
                WindowRadius = (2, 1, 3),
                ForceSigma = (1, 1.9, 0.65),
                FieldSigma = (0.8, 0.62, 0.41),
                Step = (0.8, 0.8, 0.6),
                VolumePenalty = (0.1, 0.07, 0.12),
                DescriptorWeight = (0, 0.4, 0.18),
                DescriptorPeriod = 2,
                Beta1 = 0.82,
                Epsilon = 0.15,
            },
            _ => new(),
        };

    /// <summary>Two contrasts are related linearly only between two tissues, so windows are small; the field is stiffer to make up.</summary>
    public LnccSettings ForOtherContrast() =>
        this with
        {
            FieldSigma = (1.2, 1.2, 1),
            ForceSigma = ForceSigma with { Item2 = 1 },
            DescriptorWeight = default,
            EarlyShare = 1,
            Epsilon = 0.13,
        };

    /// <summary>
    /// One anatomy deforms smoothly, so forces are pooled widely, and weak ones move nothing. Where it has moved under half
    /// of a thick slice, what seems to be motion across slices is mostly partial volume, and is damped.
    /// The <paramref name="reach"/>, up to 1, shortens the smoothing in an image of few voxels. As the motion grows from what
    /// distortion and noise could feign (<paramref name="moves"/> = 0) to beyond doubt (1), the field is held back less.
    /// </summary>
    public LnccSettings ForSameAnatomy(double moves, double slicesMoved, double reach) =>
        this with
        {
            ForceSigma = (double.Lerp(2.5, 1.5, moves) * reach, 2.5 * reach, 2.5 * reach),
            FieldSigma = (double.Lerp(2, 1.2, moves) * reach, double.Lerp(2, 1.5, moves) * reach, 1.8 * reach),
            Iterations = Iterations with { Item3 = Iterations.Item3 * (1 + 0.7 * moves) },
            VolumePenalty = (double.Lerp(0.12, 0.03, moves), double.Lerp(0.12, 0.03, moves), double.Lerp(0.22, 0.05, moves)),
            Epsilon = double.Lerp(0.7, 0.35, moves),
            WindowRadius = WindowRadius with { Item2 = 2 },
            DescriptorWeight = default,
            Beta1 = 0.8,
            EarlyShare = 1,
            Spared = (0.5 + moves / 2, 0.5 + moves / 2, 0.5 + moves / 2),
            AcrossSlices = 1.5 * Math.Clamp((0.5 - slicesMoved) / 0.2, 0, 1),
        };

    /// <summary>Enough to tell what kind of pair it is.</summary>
    public static LnccSettings ForFirstLook(bool movesFar) =>
        new()
        {
            Iterations = (12, 6, 6),
            Epsilon = 0.15,
            EarlyShare = 1,
            WindowRadius = (2, 2, 2),
            FieldSigma = (1.2, 1.2, 1.2),
            ForceSigma = (1.5, 1.5, 1.5),
            Spared = movesFar ? (1, 1, 1) : default,
            TransfersContrast = false,
        };

    /// <summary>Smoothing must not undo what the search found, and a field that moves organs far must stay smooth enough to invert.</summary>
    public LnccSettings ForLargeMotion(int lastIterations) =>
        this with
        {
            Spared = (1, 1, 1),
            FieldSigma = (1.2, 1.2, 1.2),
            ForceSigma = (2.5, 2.5, 2.5),
            VolumePenalty = (0.3, 0.3, 0.3),
            LeastSigma = 0.7,
            Epsilon = Math.Min(Epsilon, 0.14),
            EarlyShare = 1,
            WindowRadius = WindowRadius with { Item2 = 2 },
            Iterations = Iterations with { Item3 = lastIterations },
        };

    /// <summary>Rounds add up, and a warp to the mean has half as far to go, so it can be freer.</summary>
    public static LnccSettings ForAtlas(Quality quality, bool movesFar) =>
        new()
        {
            Iterations = quality == Quality.Best ? (40, 24, 14) : (24, 12, 8),
            WindowRadius = (2, 1, 1),
            ForceSigma = (1, 1.3, 0.7),
            FieldSigma = (1, 0.8, 0.48),
            VolumePenalty = (0.1, 0.1, 0.15),
            DescriptorWeight = quality == Quality.Fast ? default : (movesFar ? 0.4 : 0, 0.4, 0),
            DescriptorPeriod = 3,
            SsdWeight = 6,
            Beta1 = 0.7,
            Epsilon = 0.12,
        };
}
