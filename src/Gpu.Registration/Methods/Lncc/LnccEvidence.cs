namespace Gpu.Registration;

/// <summary>What a channel shows; see <see cref="SignTest"/>.</summary>
/// <param name="Weight">Its say.</param>
/// <param name="Signs">Once roughly aligned; null for label maps.</param>
/// <param name="SignsBefore">Before the first look, which can have pulled a CT's bright skull onto an MR's bright scalp; null without one.</param>
internal sealed record ChannelEvidence(double Weight, double? Signs, double? SignsBefore = null);

/// <summary>What tells one anatomy from two, and how far it moved.</summary>
/// <param name="AfterAffine">How well the sharp edges agree after the linear stage.</param>
/// <param name="AfterWarp">The same after the first look.</param>
/// <param name="SlicesMoved">The RMS motion across the thickest voxels, in those voxels.</param>
/// <param name="Thickness">Their side, in the finest ones.</param>
internal sealed record TrialEvidence(double AfterAffine, double AfterWarp, double SlicesMoved, double Thickness);

/// <summary>All that <see cref="LnccRules"/> go by, measured once the images are roughly aligned.</summary>
/// <param name="Channels">In order.</param>
/// <param name="Detail">The scale of detail, in the image's finest voxels.</param>
/// <param name="Motion">The median motion of the rough alignment, as a share of the image's longest side.</param>
internal sealed record LnccEvidence(IReadOnlyList<ChannelEvidence> Channels, double Detail, double Motion)
{
    /// <summary>Null where that is not in question.</summary>
    public TrialEvidence? Trial { get; init; }

    /// <summary>The median motion that the search's quick look found.</summary>
    public double ProbedMotion { get; init; }

    /// <summary>The share of a search's field that the descent starts from.</summary>
    public double Searched { get; init; }

    /// <summary>Whether it goes on from an earlier result instead.</summary>
    public bool GoesOn { get; init; }

    public int Dimensions { get; init; } = 3;

    /// <param name="problem">The images.</param>
    /// <param name="look">A short, stiff descent's result; null where the problem has an earlier result instead.</param>
    /// <param name="withTrial">Whether to measure <see cref="Trial"/>, which needs the look.</param>
    public static LnccEvidence Of(DeformableProblem problem, Mapping? look, bool withTrial)
    {
        (Grid grid, double spacing) = (problem.Fixed.Grid, AlignedPair.DetailSpacing(problem.Fixed));
        Mapping rough = look ?? problem.First;
        double motion = Registration.Motion.Of(rough, problem.Fixed).Typical;
        List<ChannelEvidence> channels = [];
        // Labels and blurred images have little to disagree in, so the channel that agrees least speaks for all.
        (double afterAffine, double afterWarp, bool triesLook) = (double.MaxValue, double.MaxValue, look is not null && withTrial);
        foreach (Channel channel in problem.Channels)
        {
            AlignedPair By(Mapping mapping) => new(channel.Fixed, channel.Moving, mapping, spacing);
            using AlignedPair? warped = channel.IsLabels && !triesLook ? null : By(rough),
                linear = look is null ? null : By(new(problem.Linear)),
                searched = look is null || problem.Rough is null ? null : By(problem.Rough);
            double? Signs(AlignedPair? pair) => pair is null || channel.IsLabels ? null : SignTest.Agreement(pair);
            channels.Add(new(channel.Weight, Signs(warped), Signs(searched ?? linear)));
            if (!triesLook)
                continue;
            using Volume sharp = linear!.Sharpness();
            (Func<double> before, Func<double> after) = (linear.EdgeAgreementLater(sharp), warped!.EdgeAgreementLater(sharp));
            (afterAffine, afterWarp) = (Math.Min(afterAffine, before()), Math.Min(afterWarp, after()));
        }

        double thickness = grid.Axes.Max(axis => grid.Spacing[axis]) / grid.FinestSpacing;
        return new(channels, spacing / grid.FinestSpacing, motion)
        {
            Trial = triesLook ? new(afterAffine, afterWarp, SlicesMoved(problem, look!), thickness) : null,
            ProbedMotion = problem.Motion.Typical,
            Searched = problem.RoughShare,
            GoesOn = problem.Rough is null && problem.Start is not null,
            Dimensions = grid.Axes.Length,
        };
    }

    private static double SlicesMoved(DeformableProblem problem, Mapping rough)
    {
        (Grid own, Grid grid) = (rough.Field!.Grid, problem.Fixed.Grid);
        int axis = grid.Axes.MaxBy(axis => grid.Spacing[axis]);
        using Volume squares = rough.Field.Component(axis).Copy(),
            tissue = problem.Fixed.Sampled(Mapping.Identity, own, own.FinestSpacing).ThresholdInPlace(ImageSurvey.Tissue);
        return Math.Sqrt(squares.MultiplyInPlace(squares).Mean(tissue)) * own.Spacing[axis] / grid.Spacing[axis];
    }
}
