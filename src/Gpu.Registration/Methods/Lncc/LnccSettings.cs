namespace Gpu.Registration;

/// <summary>The constants of <see cref="LnccMethod"/>. Lengths are in nominal voxels of the level; triples follow <see cref="Levels.Blend"/>.</summary>
internal sealed record LnccSettings
{
    /// <summary>Levels with fewer voxels along the longest side than the first need a <see cref="ContrastTransfer"/>; at the second, thin layers are still apart.</summary>
    public const int TransferBelow = 48,
        TransferFrom = 90;

    /// <summary>The degree of its curve, and the fewest samples for each term.</summary>
    public const int TransferDegree = 12,
        TransferSamples = 10;

    /// <summary>The blur that leaves a field's trend, in nominal voxels and at least in the field's own sigmas, and the iterations until it is taken anew.</summary>
    public const double TrendSigma = 2.5,
        LeastTrend = 1.4,
        TrendLife = 5;

    /// <summary>A footprint reaches so many of the field's sigmas beyond the tissue: room for the outline to move, and for the field to level out.</summary>
    public const double FootprintMargin = 2;

    /// <summary>Two contrasts are related linearly only between two tissues, so their windows have this radius.</summary>
    public const double OtherContrastRadius = 1;

    /// <summary>Alone, descriptors place borders less exactly than correlation does. So they have this weight beside it, or the second where an inverted contrast biases it.</summary>
    public const double DescriptorMetricWeight = 0.5,
        InvertedDescriptorWeight = 1;

    /// <summary>A level whose spacing is over so many times the finest has two finer ones after it.</summary>
    public const double EarlyLevel = 3;

    /// <summary>The iterations after which the two directions are averaged. Left alone for longer, they settle on different matches.</summary>
    public const int MeetingPeriod = 3;

    /// <summary>The <see cref="VolumePenalty"/> of a place without a say. A much higher one would overshoot.</summary>
    public const double KeptVolumePenalty = 0.5;

    /// <summary>The weights over which that takes over.</summary>
    public static readonly Ramp NoSay = new(0.7, 0.2);

    /// <summary>In voxels. A smaller level is over before its tissue is found.</summary>
    public int LeastForFootprint { get; init; } = 400_000;

    /// <summary>Above this share of the grid, the margins that filters add leave a footprint nothing to save.</summary>
    public double LargestFootprint { get; init; } = 0.65;

    /// <summary>Coarse levels cost little and do most of the moving.</summary>
    public (double, double, double) Iterations { get; init; } = (40, 15, 6);

    /// <summary>The share of its iterations that a level runs when two finer ones follow. Where little has to move, its curve is flat by then.</summary>
    public double EarlyShare { get; init; } = 0.5;

    /// <summary>The last share of a level's iterations, which runs in both directions. The finest level of a large image moves little, and costs most.</summary>
    public (double, double, double) BothWays { get; init; } = (0.5, 0.4, 0);

    /// <summary>Within one contrast. A small window follows a cortex; at the finest level, noise needs a larger one.</summary>
    public (double, double, double) WindowRadius { get; init; } = (2, 1, 2);

    /// <summary>The blur of the force, which makes neighbours move together.</summary>
    public (double, double, double) ForceSigma { get; init; } = (1, 1.7, 0.8);

    /// <summary>The blur of the field after each step, which sets its stiffness.</summary>
    public (double, double, double) FieldSigma { get; init; } = (0.9, 0.5, 0.47);

    /// <summary>Under a voxel, so that a step cannot fold. The last ones are shorter, which keeps the warp smooth enough to invert.</summary>
    public (double, double, double) Step { get; init; } = (0.8, 0.9, 0.62);

    /// <summary>The weight of the squared difference beside the correlation, for images of the same contrast.</summary>
    public (double, double, double) SsdWeight { get; init; } = (22, 22, 22);

    /// <summary>See <see cref="SquaredDifference.Slack"/>.</summary>
    public double SsdSlack { get; init; }

    /// <summary>How the images are made equally bright for that difference.</summary>
    public BrightnessModel Brightness { get; init; } = BrightnessModel.Usual;

    /// <summary>The weight of self-similarity descriptors in a channel that does not need them. They help where two anatomies differ most.</summary>
    public (double, double, double) DescriptorWeight { get; init; }

    /// <summary>Those descriptors cost more than all else, so they may join in only once in so many iterations.</summary>
    public int DescriptorPeriod { get; init; } = 1;

    /// <summary>The weight of the penalty on changes of volume: the step along the gradient of <see cref="PressureKernel"/>.</summary>
    public (double, double, double) VolumePenalty { get; init; } = (0.12, 0.12, 0.22);

    /// <summary>See <see cref="FieldRegulariser"/>.</summary>
    public (double, double, double) Spared { get; init; } = (1, 0, 0);

    /// <summary>In voxels of each axis: the field is smoothed at least this much across thick slices.</summary>
    public double LeastSigma { get; init; }

    /// <summary>Steps across thick slices are scaled by the ratio of the spacings to this power.</summary>
    public double AcrossSlices { get; init; }

    /// <summary>See <see cref="ContrastTransfer"/>.</summary>
    public bool TransfersContrast { get; init; } = true;

    /// <summary>Adam's momentum: low, since a level has few iterations.</summary>
    public double Beta1 { get; init; } = 0.65;

    /// <summary>Adam's memory of a force's size: as long as a level.</summary>
    public double Beta2 { get; init; } = 0.99;

    /// <summary>Forces well under this move a voxel less than a full step.</summary>
    public double Epsilon { get; init; } = 0.2;

    /// <summary>The volumes that descriptors take: two for each channel, and a warped one, of which half fits where the correlation's slopes were.</summary>
    public static int DescriptorVolumes(int channels) => channels == 0 ? 0 : (4 * channels + 1) * SelfSimilarity.Components / 2;

    /// <summary>Fast works on wider voxels, which need smaller windows. Best can afford a freer field, since descriptors guide it.</summary>
    public static LnccSettings For(Quality quality) =>
        quality switch
        {
            Quality.Fast => new()
            {
                Iterations = (20, 6, 2),
                BothWays = (1, 0, 0),
                Step = (0.8, 0.8, 0.8),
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

    /// <summary>
    /// The gain between two images is estimated from their bright tissue. An image of little detail has few voxels of that,
    /// and none to spare for a narrow gain.
    /// </summary>
    public LnccSettings ForDetail(double detail)
    {
        double share = Math.Pow(detail, 3);
        return this with
        {
            SsdWeight = (share * SsdWeight.Item1, share * SsdWeight.Item2, share * SsdWeight.Item3),
            Brightness = BrightnessModel.Usual.Towards(Brightness, share),
        };
    }

    /// <summary>Two contrasts have small windows, and the field is stiffer to make up.</summary>
    public LnccSettings ForOtherContrast() =>
        this with
        {
            FieldSigma = (1.2, 1.2, 1),
            Spared = default,
            ForceSigma = ForceSigma with { Item2 = 1 },
            DescriptorWeight = default,
            EarlyShare = 1,
            Epsilon = 0.13,
        };

    /// <summary>For images that support no deformation: forces are pooled widely, and weak ones move nothing.</summary>
    /// <param name="detail">Up to 1. An image of few voxels gets a shorter smoothing.</param>
    /// <param name="dimensions">In a plane, a blur must be wider to pool as many voxels.</param>
    public LnccSettings Held(double detail, int dimensions)
    {
        double reach = Math.Max(detail, 0.3) * (dimensions == 2 ? 2 : 1);
        return ForSameAnatomy(detail) with
        {
            ForceSigma = (2.5 * reach, 2.5 * reach, 2.5 * reach),
            FieldSigma = (2 * reach, 2 * reach, 1.8 * reach),
            Iterations = Iterations,
            VolumePenalty = (0.12, 0.12, 0.22),
            Epsilon = 0.7,
            // What moves here is largely chance, of which two directions share little.
            BothWays = (Math.Ceiling(BothWays.Item1), Math.Ceiling(BothWays.Item2), BothWays.Item3),
            Spared = (0.3, 0.3, 0.3),
        };
    }

    /// <summary>One anatomy deforms smoothly, but its organs may change their volume: smoothing is wide, and spares the trend.</summary>
    public LnccSettings ForSameAnatomy(double detail)
    {
        double reach = Math.Max(detail, 0.3);
        return this with
        {
            ForceSigma = (1.5 * reach, 2.5 * reach, 2.5 * reach),
            FieldSigma = (1.2 * reach, 1.5 * reach, 1.8 * reach),
            Iterations = Iterations with { Item3 = Iterations.Item3 * 1.7 },
            VolumePenalty = (0.03, 0.03, 0.05),
            Epsilon = 0.15,
            WindowRadius = WindowRadius with { Item2 = 2 },
            DescriptorWeight = default,
            Beta1 = 0.8,
            EarlyShare = 1,
            Spared = (1, 1, 1),
        };
    }

    /// <param name="damping">From 0 to 1, of motion across thick slices.</param>
    public LnccSettings Damped(double damping) => this with { AcrossSlices = 3 * damping };

    /// <summary>A share of the way to other settings, so that no evidence can tip a run from one kind into another.</summary>
    public LnccSettings Towards(LnccSettings other, double share)
    {
        double One(Func<LnccSettings, double> of) => double.Lerp(of(this), of(other), share);
        (double, double, double) Three(Func<LnccSettings, (double, double, double)> of) =>
            (One(settings => of(settings).Item1), One(settings => of(settings).Item2), One(settings => of(settings).Item3));
        return this with
        {
            Iterations = Three(s => s.Iterations),
            EarlyShare = One(s => s.EarlyShare),
            BothWays = Three(s => s.BothWays),
            WindowRadius = Three(s => s.WindowRadius),
            ForceSigma = Three(s => s.ForceSigma),
            FieldSigma = Three(s => s.FieldSigma),
            DescriptorWeight = Three(s => s.DescriptorWeight),
            VolumePenalty = Three(s => s.VolumePenalty),
            Spared = Three(s => s.Spared),
            SsdWeight = Three(s => s.SsdWeight),
            SsdSlack = One(s => s.SsdSlack),
            Brightness = Brightness.Towards(other.Brightness, share),
            LeastSigma = One(s => s.LeastSigma),
            Beta1 = One(s => s.Beta1),
            Epsilon = One(s => s.Epsilon),
        };
    }

    /// <summary>Enough to tell what kind of pair it is.</summary>
    public static LnccSettings ForFirstLook(double searched) =>
        new()
        {
            Iterations = (12, 6, 6),
            Epsilon = 0.15,
            EarlyShare = 1,
            WindowRadius = (2, 2, 2),
            FieldSigma = (1.2, 1.2, 1.2),
            ForceSigma = (1.5, 1.5, 1.5),
            Spared = (searched, searched, searched),
            BothWays = default,
            TransfersContrast = false,
        };

    /// <summary>Smoothing must not undo what the search found, and a field that moves organs far must stay smooth enough to invert.</summary>
    /// <param name="goesOn">True when the descent goes on from an earlier result, so that its finest level has all the work to do.</param>
    public LnccSettings ForLargeMotion(bool goesOn) =>
        this with
        {
            Spared = (1, 1, 1),
            // The mean of two directions is smoother than either.
            FieldSigma = BothWays.Item2 > 0 ? (1, 1, 1) : (1.2, 1.2, 1.2),
            ForceSigma = (2.5, 2.5, 2.5),
            VolumePenalty = (0.3, 0.3, 0.3),
            LeastSigma = 0.7,
            Epsilon = Math.Min(Epsilon, 0.14),
            EarlyShare = 1,
            WindowRadius = WindowRadius with { Item2 = 2 },
            Iterations = Iterations with { Item3 = goesOn ? 4 : 2 },
        };
}
