namespace Gpu.Registration;

/// <summary>What a channel shows; see <see cref="SignTest"/>.</summary>
/// <param name="Weight">Its say.</param>
/// <param name="Signs">Once roughly aligned; null for label maps.</param>
/// <param name="SignsBefore">Before the first look, which can have pulled a CT's bright skull onto an MR's bright scalp; null without one.</param>
internal sealed record ChannelEvidence(double Weight, double? Signs, double? SignsBefore = null);

/// <summary>What tells one anatomy from two, and how far it moved.</summary>
/// <param name="AfterAffine">How well the sharp edges agree after the linear stage.</param>
/// <param name="AfterWarp">The same after the first look.</param>
/// <param name="VoxelsMoved">The median motion, in the thickest voxels.</param>
/// <param name="SlicesMoved">The RMS motion along their axis, in those voxels.</param>
internal sealed record AnatomyEvidence(double AfterAffine, double AfterWarp, double VoxelsMoved, double SlicesMoved);

/// <summary>All that <see cref="LnccRules"/> go by, measured once the images are roughly aligned.</summary>
/// <param name="Channels">In order.</param>
/// <param name="Detail">The scale of detail, in the image's finest voxels.</param>
/// <param name="Motion">The median motion of the rough alignment, as a share of the image's longest side.</param>
internal sealed record LnccEvidence(IReadOnlyList<ChannelEvidence> Channels, double Detail, double Motion)
{
    /// <summary>Null where that is not in question.</summary>
    public AnatomyEvidence? Anatomy { get; init; }

    /// <summary>The median motion that the search's quick look found.</summary>
    public double ProbedMotion { get; init; }

    /// <summary>Whether the descent starts from a search's field.</summary>
    public bool Searched { get; init; }

    /// <summary>Whether it starts from any field.</summary>
    public bool HasField { get; init; }

    /// <param name="problem">The images.</param>
    /// <param name="look">A short, stiff descent's result; null where the problem has an earlier result instead.</param>
    /// <param name="withAnatomy">Whether to measure <see cref="Anatomy"/>, which needs the look.</param>
    public static LnccEvidence Of(DeformableProblem problem, Mapping? look, bool withAnatomy)
    {
        (Grid grid, double spacing) = (problem.Fixed.Grid, AlignedPair.DetailSpacing(problem.Fixed));
        Mapping rough = look ?? problem.Rough ?? problem.Start!;
        double motion = Registration.Motion.Of(rough, problem.Fixed).Typical;
        ChannelEvidence Measure(Channel channel) =>
            channel.IsLabels
                ? new(channel.Weight, null)
                : new(
                    channel.Weight,
                    SignTest.Agreement(channel, rough, spacing),
                    look is null ? null : SignTest.Agreement(channel, problem.Rough ?? new(problem.Linear), spacing)
                );
        return new([.. problem.Channels.Select(Measure)], spacing / grid.FinestSpacing, motion)
        {
            Anatomy =
                look is null || !withAnatomy
                    ? null
                    : new(
                        SharpEdges(problem, new(problem.Linear), spacing),
                        SharpEdges(problem, look, spacing),
                        motion * grid.Breadth / grid.Axes.Max(axis => grid.Spacing[axis]),
                        SlicesMoved(problem, look)
                    ),
            ProbedMotion = problem.Motion.Typical,
            Searched = problem.Rough is not null,
            HasField = (problem.Rough ?? problem.Start) is not null,
        };
    }

    /// <summary>Labels and blurred images have little to disagree in, so the channel that agrees least speaks for all.</summary>
    private static double SharpEdges(DeformableProblem problem, Mapping mapping, double spacing) =>
        problem.Channels.Min(channel =>
        {
            using var pair = new AlignedPair(channel.Fixed, channel.Moving, mapping, spacing);
            return pair.EdgeAgreement(sharpOnly: true);
        });

    private static double SlicesMoved(DeformableProblem problem, Mapping rough)
    {
        (Grid own, Grid grid) = (rough.Field!.Grid, problem.Fixed.Grid);
        int axis = grid.Axes.MaxBy(axis => grid.Spacing[axis]);
        using Volume squares = rough.Field.Component(axis).Copy(),
            tissue = problem.Fixed.Sampled(Mapping.Identity, own, own.FinestSpacing).ThresholdInPlace(ImageSurvey.Tissue);
        return Math.Sqrt(squares.MultiplyInPlace(squares).Mean(tissue)) * own.Spacing[axis] / grid.Spacing[axis];
    }
}
