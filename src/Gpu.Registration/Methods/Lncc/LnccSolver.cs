namespace Gpu.Registration;

/// <summary>The iteration of <see cref="LnccMethod"/>: the metrics give a force, the optimiser a step, and the regulariser smooths.</summary>
internal sealed class LnccSolver(DeformableProblem problem, IReadOnlyList<DrivingChannel> channels, LnccSettings settings, double stiffness)
{
    /// <summary>In voxels. A smaller level is over before its tissue is found.</summary>
    private const int LeastForFootprint = 400_000;

    public Mapping Solve() => problem.CoarseToFine(Iterations, Refine).UnfoldInPlace();

    private double At(double spacing, (double, double, double) values) => Levels.Blend(problem.Fixed.Grid, spacing, values);

    private double Iterations(double spacing) =>
        Math.Round(At(spacing, settings.Iterations) * (spacing > 3 * problem.Spacings[^1] ? settings.EarlyShare : 1));

    private void Refine(Level level, Mapping mapping, Action<double> report)
    {
        double Here((double, double, double) values) => At(level.Spacing, values);
        using var metric = new WeightedMetrics();

        foreach (DrivingChannel channel in channels)
            AddMetrics(metric, channel, level, mapping);
        // The coarsest level sets the field in empty space. Sparing the trend takes the whole field.
        Footprint? footprint =
            Here(settings.Spared) == 0 && level.Grid.Count > LeastForFootprint
                ? TissueFootprint.Of(channels.Select(channel => channel.Images), level, mapping, 2 * stiffness * Here(settings.FieldSigma))
                : null;

        Vector3D sharpness = problem.Fixed.Grid.Aspect(problem.Fixed.Grid.FinestSpacing);
        using var optimiser = new AdamOptimiser(
            level,
            settings,
            Here(settings.Step),
            Here(settings.ForceSigma),
            Vector3D.Of(axis => Math.Pow(sharpness[axis], settings.AcrossSlices))
        );
        using var regulariser = new FieldRegulariser(
            level,
            Here(settings.VolumePenalty),
            stiffness * Here(settings.FieldSigma),
            settings.LeastSigma,
            Here(settings.Spared),
            footprint
        );
        Volume field = mapping.Field!;

        int iterations = (int)Iterations(level.Spacing);
        using var matches = new MeanLog(level.Device, level.Grid.SizeX, iterations);
        for (int iteration = 1; iteration <= iterations; iteration++)
        {
            optimiser.Follow(metric, mapping, matches, regulariser.Stepped);
            using Volume stepped = field.AllocateLike();
            optimiser.Step(field, regulariser.Pressure(field), stepped, regulariser.Stepped);
            regulariser.Smooth(stepped, field);
            report((double)iteration / iterations);
        }

        problem.Log.Curve("lncc", level.Spacing, metric.Description).AddRange(matches.Read());
    }

    private void AddMetrics(WeightedMetrics metrics, DrivingChannel channel, Level first, Mapping mapping)
    {
        Channel images = channel.Images;
        if (
            channel.Metric != DenseMetric.Intensity
            && !channel.IsInverted
            && settings.TransfersContrast
            && ContrastTransfer.For(images, mapping, first.Spacing) is { } transfer
        )
            images = metrics.Own(transfer).Channel;
        Level level =
            images.Fixed == problem.Fixed && images.Moving == problem.Moving
                ? first
                : metrics.Own(new Level(images.Fixed, images.Moving, problem.Linear, first.Spacing));

        double radius = channel.Metric == DenseMetric.Intensity ? At(level.Spacing, settings.WindowRadius) : 1;
        using BrightnessMatch? match = channel.Likeness > 0 ? new(images.Fixed, images.Moving, mapping, level.Spacing) : null;
        metrics.Add(
            new LocalCorrelationMetric(
                level,
                match?.Applied(level.Fixed) ?? level.Fixed.Copy(),
                radius,
                settings.SsdWeight * channel.Likeness
            ),
            images.Weight
        );

        // Alone, descriptors place borders less exactly than correlation does.
        double descriptors =
            channel.Metric == DenseMetric.Descriptor ? (channel.IsInverted ? 1 : 0.5)
            : images.IsLabels ? 0
            : At(level.Spacing, settings.DescriptorWeight);
        if (descriptors > 0)
            metrics.Add(
                new SelfSimilarityMetric(level, mapping.Affine),
                descriptors * images.Weight,
                channel.Metric == DenseMetric.Descriptor ? 1 : settings.DescriptorPeriod
            );
    }
}
