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
internal sealed record LnccChoice(IReadOnlyList<ChannelDrive> Drives, LnccSettings Settings, bool IsSameAnatomy = false);

/// <summary>The decisions of <see cref="LnccMethod"/>: numbers in, settings out. It never sees an image.</summary>
internal static class LnccRules
{
    public static readonly Question<bool> SameAnatomy = Question.YesOrNo(
        "sameAnatomy",
        Scope.Study,
        "Do both images show one anatomy, whose field is kept smooth?"
    );

    public static readonly Question<bool> LargeMotion = Question.YesOrNo(
        "largeMotion",
        Scope.Study,
        "Do the organs move so far that the field must be stiff, and keep its trend?"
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
        "How far is one anatomy's field let go, since it clearly moved?"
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
        bool isSame = seen.Anatomy is { } anatomy && decisions.Take(IsSameAnatomy(anatomy, seen.Detail));
        bool isLarge = decisions.Take(
            LargeMotion.Suggest(seen.HasField && seen.Motion > tuning.LargeMotion, new Evidence("motion", seen.Motion, tuning.LargeMotion))
        );
        double enough =
            isSame && !seen.Searched ? OneScan : Math.Max(tuning.OneContrast - SignsPerPercent * 100 * seen.ProbedMotion, LeastSigns);
        ChannelDrive[] drives = [.. seen.Channels.Select(Drive)];

        double detail = decisions.Take(Detail.Suggest(Math.Min(seen.Detail, 1), new Evidence("shareOfUsualVoxels", seen.Detail, 1)));
        LnccSettings settings = (isLarge ? tuning.WhenFar : tuning.Usual).ForDetail(detail);
        if (seen.Channels.Where((_, i) => drives[i].Metric != DenseMetric.Intensity).Sum(channel => channel.Weight) > MostlyOtherContrast)
            settings = settings.ForOtherContrast();
        if (isSame)
            settings = settings.ForSameAnatomy(decisions.Take(FreedomOf(seen)), decisions.Take(DampingOf(seen.Anatomy!)), detail);
        else if (isLarge)
            settings = settings.ForLargeMotion(goesOn: seen.HasField && !seen.Searched);
        return new(drives, settings, isSame);

        ChannelDrive Drive(ChannelEvidence channel, int index)
        {
            if (channel.Signs is not { } signs)
                return new(DenseMetric.Intensity, 1);
            Proposal<DenseMetric> proposal = MetricOf(signs, Math.Min(signs, channel.SignsBefore ?? 1), enough, isLarge);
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

    private static Proposal<bool> IsSameAnatomy(AnatomyEvidence seen, double detail)
    {
        // In an image too coarse for the scale of detail, two people agree better.
        double limit = SameAfterAffine * (1 + Math.Max(1 - detail, 0));
        return SameAnatomy.Suggest(
            seen.AfterAffine > limit || seen.AfterWarp > SameAfterWarp,
            new("edgesAfterAffine", seen.AfterAffine, limit),
            new("edgesAfterWarp", seen.AfterWarp, SameAfterWarp)
        );
    }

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
        Likeness.Suggest(Math.Clamp((signs - LikeFrom) / LikeSpan, LeastLikeness, 1), new Evidence("signAgreement", signs, LikeFrom));

    /// <summary>How far the motion exceeds what distortion feigns, and the voxel that partial volume does. A search leaves no doubt.</summary>
    private static Proposal<double> FreedomOf(LnccEvidence seen) =>
        Freedom.Suggest(
            seen.Searched ? 1 : Math.Clamp(Math.Min((seen.Motion - FeignedMotion) / CertainSpan, seen.Anatomy!.VoxelsMoved - 1), 0, 1),
            new("motion", seen.Motion, FeignedMotion),
            new("voxelsMoved", seen.Anatomy!.VoxelsMoved, 1)
        );

    private static Proposal<double> DampingOf(AnatomyEvidence seen) =>
        SliceDamping.Suggest(
            Math.Clamp((PartialSlices - seen.SlicesMoved) / PartialSpan, 0, 1),
            new Evidence("slicesMoved", seen.SlicesMoved, PartialSlices)
        );
}
