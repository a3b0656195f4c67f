using static Gpu.Registration.LnccTuning;

namespace Gpu.Registration;

/// <summary>What drives the field in one channel.</summary>
/// <param name="Metric">Never automatic.</param>
/// <param name="Likeness">From 0 to 1, how far equal tissue can be trusted to have equal intensity.</param>
/// <param name="IsInverted">
/// Inside an inverted contrast the outline still runs the same way, which biases correlation and any curve between the two.
/// The descriptor then counts more, and the contrast is not transferred.
/// </param>
internal sealed record ChannelDrive(DenseMetric Metric, double Likeness = 0, bool IsInverted = false);

/// <summary>All that <see cref="LnccSolver"/> is told.</summary>
internal sealed record LnccChoice(IReadOnlyList<ChannelDrive> Drives, LnccSettings Settings, bool IsSameAnatomy = false)
{
    /// <summary>See <see cref="LnccMethod.Stiffness"/>.</summary>
    public double Stiffness { get; init; } = 1;

    /// <summary>See <see cref="LnccMethod.CustomMetric"/>.</summary>
    public CustomMetric? Custom { get; init; }
}

/// <summary>The decisions of <see cref="LnccMethod"/>: numbers in, settings out. It never sees an image.</summary>
internal static class LnccRules
{
    public static readonly Question<double> SameAnatomy = Question.Amount(
        "sameAnatomy",
        1,
        "How far do both images show one anatomy, whose field is smooth?"
    );

    public static readonly Question<double> LargeMotion = Question.Amount(
        "largeMotion",
        1,
        "How far is the field stiffened, and its trend kept, since the organs move far?"
    );

    public static readonly Question<DenseMetric> Metric = Question.OneOf(
        "metric",
        Scope.Study,
        "What drives the field in this channel?",
        DenseMetric.Intensity,
        DenseMetric.Correlation,
        DenseMetric.Descriptor
    );

    public static readonly Question<bool> InvertedContrast = Question.YesOrNo(
        "invertedContrast",
        Scope.Study,
        "Is one image's contrast the reverse of the other's?"
    );

    public static readonly Question<double> Likeness = Question.Amount(
        "likeness",
        1,
        "How far are equal tissues pulled towards equal intensities?"
    );

    public static readonly Question<double> Detail = Question.Amount(
        "detail",
        1,
        "How much of the usual detail does the image have? With less, smoothing is shorter and intensities count less."
    );

    public static readonly Question<double> Freedom = Question.Amount(
        "freedom",
        1,
        "How far is the field let go, since a trial warp brought the edges together?"
    );

    public static readonly Question<double> SliceDamping = Question.Amount(
        "sliceDamping",
        1,
        "How far is motion across thick slices damped, as partial volume?"
    );

    public static readonly Question<Side> Painted = Question.OneOf(
        "paintedImage",
        Scope.Pair,
        "Which image takes the other's mean intensities at the coarsest level?",
        Side.Fixed,
        Side.Moving
    );

    /// <param name="seen">The evidence.</param>
    /// <param name="tuning">The limits, and the settings to start from.</param>
    /// <param name="asked">The metric of the options.</param>
    /// <param name="decisions">Has the last word on each.</param>
    public static LnccChoice Decide(LnccEvidence seen, LnccTuning tuning, DenseMetric asked, DecisionLog decisions)
    {
        double same = seen.Trial is { } trial ? decisions.Take(SamenessOf(trial, seen.Detail)) : 0,
            large = decisions.Take(LargenessOf(seen, tuning.LargeMotion));
        double twoAnatomies = Math.Max(tuning.OneContrast - SignsPerPercent * 100 * seen.ProbedMotion, LeastSigns),
            enough = double.Lerp(twoAnatomies, OneScan, same * (1 - seen.Searched));
        ChannelDrive[] drives = [.. seen.Channels.Select(Drive)];
        double detail = decisions.Take(Detail.Suggest(Math.Min(seen.Detail, 1), new Evidence("shareOfUsualVoxels", seen.Detail, 1))),
            otherContrast = seen.Channels.Zip(drives, (channel, drive) => channel.Weight * Otherness(channel, drive)).Sum();
        LnccSettings For(LnccSettings start) =>
            start.ForDetail(detail).Towards(start.ForDetail(detail).ForOtherContrast(), MostlyOtherContrast.At(otherContrast));
        LnccSettings usual = For(tuning.Usual),
            settings = usual.Towards(For(tuning.WhenFar).ForLargeMotion(seen.GoesOn), large);
        if (seen.Trial is not null)
        {
            double damping = decisions.Take(DampingOf(seen.Trial, same)),
                freedom = decisions.Take(FreedomOf(seen.Trial, same, Math.Max(damping, same * (1 - detail))));
            settings = usual
                .Held(detail, seen.Dimensions)
                .Towards(settings.Towards(usual.ForSameAnatomy(detail), same), freedom)
                .Damped(damping);
        }

        return new(drives, settings, same > 0.5);

        // Near the limit the field's settings lie between those of the two metrics, unless one was asked for.
        double Otherness(ChannelEvidence channel, ChannelDrive drive) =>
            channel.Signs is { } signs && asked == DenseMetric.Auto && signs < enough == (drive.Metric != DenseMetric.Intensity)
                ? ShortOfSigns.At(enough - signs)
                : drive.Metric == DenseMetric.Intensity ? 0 : 1;

        ChannelDrive Drive(ChannelEvidence channel, int index)
        {
            if (channel.Signs is not { } signs)
                return new(DenseMetric.Intensity, 1);
            Proposal<DenseMetric> proposal = MetricOf(signs, Math.Min(signs, channel.SignsBefore ?? 1), enough, large > 0.5);
            DenseMetric metric = decisions.Take(proposal.For(index + 1), asked == DenseMetric.Auto ? null : asked);
            if (metric != DenseMetric.Intensity)
                return new(metric, 0, decisions.Take(IsInverted(signs).For(index + 1)));
            return new(metric, index == 0 || tuning.ComparesFurtherChannels ? decisions.Take(LikenessOf(signs).For(index + 1)) : 0);
        }
    }

    /// <summary>The image that says more about the other is the one that changes.</summary>
    public static Proposal<Side> PaintedImage(double unexplainedByMoving, double unexplainedByFixed) =>
        Painted.Suggest(
            unexplainedByMoving <= unexplainedByFixed ? Side.Moving : Side.Fixed,
            new Evidence("unexplainedByMoving", unexplainedByMoving, unexplainedByFixed)
        );

    private static Proposal<double> SamenessOf(TrialEvidence seen, double detail)
    {
        // In an image too coarse for the scale of detail, two people agree better.
        double coarseness = 1 + Math.Max(1 - detail, 0);
        return SameAnatomy.Suggest(
            Math.Max(SameAfterAffine.At(seen.AfterAffine / coarseness), SameAfterWarp.At(seen.AfterWarp)),
            new("edgesAfterAffine", seen.AfterAffine, SameAfterAffine.Middle * coarseness),
            new("edgesAfterWarp", seen.AfterWarp, SameAfterWarp.Middle)
        );
    }

    /// <summary>Those settings guard a field that a search or an earlier run found, so they count only as far as there is one.</summary>
    private static Proposal<double> LargenessOf(LnccEvidence seen, double large) =>
        LargeMotion.Suggest(
            AroundLargeMotion.At(seen.Motion / large) * (seen.GoesOn ? 1 : seen.Searched),
            new Evidence("motion", seen.Motion, large)
        );

    private static Proposal<DenseMetric> MetricOf(double signs, double leastSigns, double enough, bool isLarge) =>
        Metric.Suggest(
            signs >= enough ? DenseMetric.Intensity
                : isLarge || leastSigns < Alike ? DenseMetric.Descriptor
                : DenseMetric.Correlation,
            new("signAgreement", signs, enough),
            new("leastSignAgreement", leastSigns, Alike)
        );

    private static Proposal<bool> IsInverted(double signs) =>
        InvertedContrast.Suggest(signs < Inverted, new Evidence("signAgreement", signs, Inverted));

    private static Proposal<double> LikenessOf(double signs) =>
        Likeness.Suggest(Math.Max(Like.At(signs), LeastLikeness), new Evidence("signAgreement", signs, Like.Middle));

    /// <summary>
    /// The trial was fitted to coarse intensities and is scored by finer edges, so what it gains there is no fitted noise.
    /// But in one anatomy, thick slices or coarse voxels can feign it by partial volume.
    /// </summary>
    private static Proposal<double> FreedomOf(TrialEvidence seen, double same, double partialVolume)
    {
        double room = Math.Max(Math.Min(seen.AfterAffine, 1 - seen.AfterAffine), LeastRoom),
            gain = (seen.AfterWarp - seen.AfterAffine) / room;
        var support = new Ramp(Support.From, double.Lerp(Support.To, SupportInOneAnatomy.To, same));
        return Freedom.Suggest(support.At(gain) * (1 - partialVolume), new Evidence("edgeGain", gain, support.Middle));
    }

    private static Proposal<double> DampingOf(TrialEvidence seen, double same) =>
        SliceDamping.Suggest(
            same * ThickSlices.At(seen.Thickness) * PartialSlices.At(seen.SlicesMoved),
            new("slicesMoved", seen.SlicesMoved, PartialSlices.Middle),
            new("sliceOverVoxel", seen.Thickness, ThickSlices.Middle)
        );
}
