namespace Gpu.Registration;

/// <summary>A channel with what drives it.</summary>
/// <param name="Images">The channel.</param>
/// <param name="Metric">Never automatic.</param>
/// <param name="Likeness">From 0 to 1, how far equal tissue can be trusted to have equal intensity.</param>
internal sealed record DrivingChannel(Channel Images, DenseMetric Metric, double Likeness)
{
    /// <summary>
    /// Inside an inverted contrast the outline still runs the same way, which biases correlation and any curve between the two.
    /// The descriptor then counts double, and the contrast is not transferred.
    /// </summary>
    public bool IsInverted { get; init; }
}

/// <summary>The metrics and settings that suit a pair of images, decided once they are roughly aligned.</summary>
internal sealed record LnccChoice(IReadOnlyList<DrivingChannel> Channels, LnccSettings Settings, LnccDetails Details)
{
    /// <summary>Two people's edges agree less than this after an affine map, or after a stiff warp. Two scans of one person agree more.</summary>
    private const double SameAfterAffine = 0.5,
        SameAfterWarp = 0.85;

    /// <summary>Signs agree this well in one contrast: of one anatomy, and of two. Each percent of motion excuses so much more, down to a floor.</summary>
    private const double OneScan = 0.985,
        OneContrast = 0.974,
        PerPercent = 0.03,
        Floor = 0.8;

    /// <summary>Under the first, as from CT or T2 to T1, borders run both ways. Under the second, the contrast is simply inverted.</summary>
    private const double Alike = 0.45,
        Inverted = 0.15;

    /// <summary>The median motion, as a share of the image, from which it is large. Heads differ by up to 0.025 and abdomens by twice that; a mean lies nearer.</summary>
    private const double Large = 0.033,
        LargeToMean = 0.025;

    public static LnccChoice Make(DeformableProblem problem, LnccMethod method)
    {
        double spacing = AlignedPair.DetailSpacing(problem.Fixed);
        using Mapping? look = problem.Start is null ? RoughlyAligned(problem) : null;
        Mapping rough = look ?? problem.Rough ?? problem.Start!;
        bool isSame = !problem.FixedIsAverage && look is not null && IsSameAnatomy(problem, rough, spacing);
        double motion = Motion.Of(rough, problem.Fixed).Typical;
        bool isLarge = problem.FixedIsAverage
            ? (problem.Rough ?? problem.Start) is not null && motion > LargeToMean
            : problem.Rough is not null && motion > Large;
        // A cohort has one contrast, and its mean is blurred where its subjects differ.
        double enough =
            problem.FixedIsAverage ? Floor
            : isSame && problem.Rough is null ? OneScan
            : Math.Max(OneContrast - PerPercent * 100 * problem.Motion.Typical, Floor);
        DrivingChannel[] channels = [.. problem.Channels.Select(Choose)];

        LnccSettings settings = problem.FixedIsAverage
            ? LnccSettings.ForAtlas(problem.Quality, isLarge)
            : LnccSettings.For(problem.Quality);
        // The gain between two images is estimated from their bright tissue, of which an image of few voxels has little.
        double detail = Math.Min(spacing / problem.Fixed.Grid.FinestSpacing, 1);
        settings = settings with { SsdWeight = settings.SsdWeight * Math.Pow(detail, 3) };
        if (channels.Where(channel => channel.Metric != DenseMetric.Intensity).Sum(channel => channel.Images.Weight) > 0.5)
            settings = settings.ForOtherContrast();
        if (isSame)
            settings = settings.ForSameAnatomy(
                problem.Rough is null ? Moves(problem.Fixed.Grid, motion) : 1,
                SlicesMoved(problem, rough),
                Math.Max(detail, 0.3)
            );
        else if (isLarge)
            settings = settings.ForLargeMotion(lastIterations: problem.FixedIsAverage && problem.Rough is null ? 4 : 2);
        return new(channels, settings, new() { Metrics = Array.ConvertAll(channels, channel => channel.Metric), IsSameAnatomy = isSame });

        DrivingChannel Choose(Channel channel)
        {
            if (channel.IsLabels)
                return new(channel, DenseMetric.Intensity, 1);
            double signs = AlignedPair.SignAgreement(channel, rough, spacing);
            // The first look can have pulled a CT's bright skull onto an MR's bright scalp, so the signs before it count too.
            DenseMetric metric =
                method.Metric != DenseMetric.Auto ? method.Metric
                : signs >= enough ? DenseMetric.Intensity
                : isLarge
                || signs < Alike
                || (look is not null && AlignedPair.SignAgreement(channel, problem.Rough ?? new(problem.Linear), spacing) < Alike)
                    ? DenseMetric.Descriptor
                : DenseMetric.Correlation;
            // A cohort's further channels are often there for their lesions, which no warp should match.
            bool isComparable = metric == DenseMetric.Intensity && !(problem.FixedIsAverage && channel != problem.Channels[0]);
            return new(channel, metric, isComparable ? Math.Clamp((signs - 0.96) / 0.02, 0.15, 1) : 0) { IsInverted = signs < Inverted };
        }
    }

    private static bool IsSameAnatomy(DeformableProblem problem, Mapping rough, double spacing)
    {
        // Labels and blurred images have little to disagree in, so the channel that agrees least decides.
        double Agreement(Mapping mapping) =>
            problem.Channels.Min(channel =>
            {
                using var pair = new AlignedPair(channel.Fixed, channel.Moving, mapping, spacing);
                return pair.EdgeAgreement(sharpOnly: true);
            });

        // In an image too coarse for that scale, two people agree better.
        double coarseness = 1 + Math.Max(1 - spacing / problem.Fixed.Grid.FinestSpacing, 0),
            afterAffine = Agreement(new(problem.Linear));

        return afterAffine > SameAfterAffine * coarseness || Agreement(rough) > SameAfterWarp;
    }

    /// <summary>From 0 to 1, how far a motion exceeds what distortion feigns (under 1% of the image) and what partial volume does (under a voxel).</summary>
    private static double Moves(Grid grid, double motion) =>
        Math.Clamp(Math.Min((motion - 0.007) / 0.005, motion * grid.LongestSide / grid.Axes.Max(axis => grid.Spacing[axis]) - 1), 0, 1);

    /// <summary>The field's RMS over the tissue along the axis of the thickest voxels, in those voxels.</summary>
    private static double SlicesMoved(DeformableProblem problem, Mapping rough)
    {
        (Grid own, Grid grid) = (rough.Field!.Grid, problem.Fixed.Grid);
        int axis = grid.Axes.MaxBy(axis => grid.Spacing[axis]);
        using Volume squares = rough.Field.Component(axis).Copy(),
            tissue = problem.Fixed.Sampled(Mapping.Identity, own, own.FinestSpacing).ThresholdInPlace(ImageSurvey.Tissue);
        return Math.Sqrt(squares.MultiplyInPlace(squares).Mean(tissue)) * own.Spacing[axis] / grid.Spacing[axis];
    }

    /// <summary>A short, stiff descent at the coarse levels, by the metric that assumes least.</summary>
    private static Mapping RoughlyAligned(DeformableProblem problem)
    {
        DeformableProblem coarse = problem with
        {
            Log = new(problem.Device),
            Spacings = [.. problem.Spacings.Where((spacing, i) => i == 0 || problem.Fixed.Extent.Size / spacing < 48)],
        };
        DrivingChannel[] channels = [.. problem.Channels.Select(channel => new DrivingChannel(channel, DenseMetric.Correlation, 0))];
        return new LnccSolver(coarse, channels, LnccSettings.ForFirstLook(problem.Rough is not null), 1).Solve();
    }
}
