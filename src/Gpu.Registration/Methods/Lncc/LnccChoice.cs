namespace Gpu.Registration;

/// <summary>A channel with what drives it.</summary>
/// <param name="Images">The channel.</param>
/// <param name="Metric">Never automatic.</param>
/// <param name="Likeness">From 0 to 1, how far equal tissue can be trusted to have equal intensity.</param>
internal sealed record DrivingChannel(Channel Images, DenseMetric Metric, double Likeness)
{
    /// <summary>Inside an inverted contrast the outline still runs the same way, which biases correlation; the descriptor then joins it.</summary>
    public bool IsInverted { get; init; }
}

/// <summary>The metrics and settings that suit a pair of images, decided once they are roughly aligned.</summary>
internal sealed record LnccChoice(IReadOnlyList<DrivingChannel> Channels, LnccSettings Settings, LnccDetails Details)
{
    /// <summary>The voxels across the tissue at which the images are compared; more in a 2-D image, which has few enough.</summary>
    private const double Across = 55,
        AcrossPlane = 80;

    /// <summary>Two people's edges agree less than this after an affine map, or after a stiff warp. Two scans of one person agree more.</summary>
    private const double SameAfterAffine = 0.5,
        SameAfterWarp = 0.85;

    /// <summary>Signs agree this well in one contrast: of one anatomy, and of two. Each percent of motion excuses so much more, down to a floor.</summary>
    private const double OneScan = 0.985,
        OneContrast = 0.974,
        PerPercent = 0.03,
        Floor = 0.8;

    /// <summary>Between these, as from CT to MR, borders run both ways and correlation misleads. Under both, the contrast is simply inverted.</summary>
    private const double OneModality = 0.45,
        Inverted = 0.15;

    public static LnccChoice Make(DeformableProblem problem, LnccMethod method)
    {
        double spacing = problem.Fixed.Extent.Size / (problem.Fixed.Grid.Axes.Length == 3 ? Across : AcrossPlane);
        using Mapping? rough = problem.Start is null ? RoughlyAligned(problem) : null;
        bool isSame = !problem.FixedIsAverage && rough is not null && IsSameAnatomy(problem, rough, spacing);
        // A cohort has one contrast, and its mean is blurred where its subjects differ.
        double enough =
            problem.FixedIsAverage ? Floor
            : isSame && problem.Rough is null ? OneScan
            : Math.Max(OneContrast - PerPercent * 100 * problem.Motion.Typical, Floor);
        Mapping before = problem.Rough ?? problem.Start ?? new(problem.Linear);
        DrivingChannel[] channels =
        [
            .. problem.Channels.Select(channel => Choose(channel, before, rough ?? before, spacing, method.Metric, enough)),
        ];

        LnccSettings settings = problem.FixedIsAverage ? LnccSettings.ForAtlas(problem.Quality) : LnccSettings.For(problem.Quality);
        // The gain between two images is estimated from their bright tissue, of which an image of few voxels has little.
        double detail = Math.Min(spacing / problem.Fixed.Grid.FinestSpacing, 1);
        settings = settings with { SsdWeight = settings.SsdWeight * Math.Pow(detail, 3) };
        if (channels.Where(channel => channel.Metric != DenseMetric.Intensity).Sum(channel => channel.Images.Weight) > 0.5)
            settings = settings.ForOtherContrast();
        if (isSame)
            settings = settings.ForSameAnatomy(
                problem.Rough is null ? Moves(problem.Fixed.Grid, TypicalMotion(problem, rough!)) : 1,
                SlicesMoved(problem, rough!),
                Math.Max(detail, 0.3)
            );
        else if (problem.Rough is not null && problem.Motion.Typical > 0.02)
            settings = settings.ForLargeMotion();
        else if (problem.FixedIsAverage && before.Field is not null && TypicalMotion(problem, before) > 0.022)
            settings = settings.ForLargeMotion() with { Iterations = settings.Iterations with { Item3 = 4 } };
        return new(channels, settings, new() { Metrics = Array.ConvertAll(channels, channel => channel.Metric), IsSameAnatomy = isSame });
    }

    /// <summary>Correlation can pull a CT's bright skull onto an MR's bright scalp, so modalities are told apart <paramref name="before"/> it has.</summary>
    private static DrivingChannel Choose(Channel channel, Mapping before, Mapping rough, double spacing, DenseMetric asked, double enough)
    {
        double Signs(Mapping mapping)
        {
            using var pair = new AlignedPair(channel.Fixed, channel.Moving, mapping, spacing);
            return pair.SignAgreement();
        }

        double signs = Signs(rough);
        DenseMetric metric =
            channel.IsLabels ? DenseMetric.Intensity
            : asked != DenseMetric.Auto ? asked
            : signs >= enough ? DenseMetric.Intensity
            : signs < Inverted || Math.Min(signs, Signs(before)) >= OneModality ? DenseMetric.Correlation
            : DenseMetric.Descriptor;
        return new(channel, metric, metric == DenseMetric.Intensity ? Math.Clamp((signs - 0.96) / 0.02, 0.15, 1) : 0)
        {
            IsInverted = asked == DenseMetric.Auto && metric == DenseMetric.Correlation && signs < Inverted,
        };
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

    /// <summary>A field's median length over the tissue, as a share of the image's longest side. </summary>
    private static double TypicalMotion(DeformableProblem problem, Mapping mapping)
    {
        Grid lattice = problem.Fixed.Grid.Isotropic(problem.Fixed.Grid.LongestSide / 24);
        using Mapping sparse = problem.Device.Resample(mapping, lattice);
        using Volume values = problem.Fixed.Sampled(Mapping.Identity, lattice, lattice.FinestSpacing);
        (var field, float[] tissue) = (new DisplacementField(lattice, sparse.Field!.ToArray()), values.ToArray());
        double[] lengths =
        [
            .. Enumerable.Range(0, lattice.Count).Where(i => tissue[i] > ImageSurvey.Tissue).Select(i => field[i].Length).DefaultIfEmpty(),
        ];
        return Robust.Median(lengths) * lattice.FinestSpacing / problem.Fixed.Grid.LongestSide;
    }

    /// <summary>The field's RMS over the tissue along the axis of the thickest voxels, in those voxels.</summary>
    private static double SlicesMoved(DeformableProblem problem, Mapping rough)
    {
        (Grid own, Grid grid) = (rough.Field!.Grid, problem.Fixed.Grid);
        int axis = grid.Axes.MaxBy(axis => grid.Spacing[axis]);
        using Volume squares = rough.Field.Channel(axis).Copy(),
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
