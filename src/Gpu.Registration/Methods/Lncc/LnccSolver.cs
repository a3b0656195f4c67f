using static Gpu.Registration.LnccSettings;

namespace Gpu.Registration;

/// <summary>The iteration of <see cref="LnccMethod"/>: the metrics give a force, the optimiser a step, and the regulariser smooths.</summary>
internal sealed class LnccSolver(
    DeformableProblem problem,
    IReadOnlyList<ChannelDrive> drives,
    LnccSettings settings,
    double stiffness,
    CustomMetric? custom
)
{
    public Mapping Solve() => problem.CoarseToFine(Iterations, Refine);

    private double At(double spacing, (double, double, double) values) => Levels.Blend(problem.Fixed.Grid, spacing, values);

    private double Iterations(double spacing) =>
        Math.Round(At(spacing, settings.Iterations) * (spacing > EarlyLevel * problem.Spacings[^1] ? settings.EarlyShare : 1));

    private void Refine(Level level, Mapping mapping, Action<double> report)
    {
        double Here((double, double, double) values) => At(level.Spacing, values);
        using var metric = new WeightedMetrics();
        for (int channel = 0; channel < drives.Count; channel++)
            AddMetrics(metric, channel, level, mapping);
        // The coarsest level sets the field in empty space. Sparing the trend takes the whole field.
        Footprint? footprint =
            Here(settings.Spared) == 0 && level.Grid.Count > settings.LeastForFootprint
                ? TissueFootprint.Of(problem.Channels, level, mapping, FootprintMargin * stiffness * Here(settings.FieldSigma))
                : null;
        if (footprint?.Share > settings.LargestFootprint)
            footprint = null;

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

    private void AddMetrics(WeightedMetrics metrics, int index, Level first, Mapping mapping)
    {
        (Channel images, ChannelDrive drive) = (problem.Channels[index], drives[index]);
        if (
            custom is null
            && drive is { Metric: not DenseMetric.Intensity, IsInverted: false }
            && settings.TransfersContrast
            && ContrastTransfer.For(images, mapping, first.Spacing, side => problem.Log.Decisions.Take(side.For(index + 1))) is { } transfer
        )
            images = metrics.Own(transfer).Channel;
        Level level =
            images.Fixed == problem.Fixed && images.Moving == problem.Moving
                ? first
                : metrics.Own(new Level(images.Fixed, images.Moving, problem.Linear, first.Spacing));
        if (custom is not null)
        {
            metrics.Add(new HostMetric(level, custom), images.Weight);
            return;
        }

        double radius = drive.Metric == DenseMetric.Intensity ? At(level.Spacing, settings.WindowRadius) : OtherContrastRadius;
        using BrightnessMatch? match = drive.Likeness > 0 ? new(images.Fixed, images.Moving, mapping, level.Spacing) : null;
        Volume fixedImage = match?.Applied(level.Fixed) ?? level.Fixed.Copy();
        metrics.Add(new LocalCorrelationMetric(level, fixedImage, radius, settings.SsdWeight * drive.Likeness), images.Weight);

        double descriptors =
            drive.Metric == DenseMetric.Descriptor ? (drive.IsInverted ? InvertedDescriptorWeight : DescriptorMetricWeight)
            : images.IsLabels ? 0
            : At(level.Spacing, settings.DescriptorWeight);
        if (descriptors > 0)
            metrics.Add(
                new SelfSimilarityMetric(level, mapping.Affine),
                descriptors * images.Weight,
                drive.Metric == DenseMetric.Descriptor ? 1 : settings.DescriptorPeriod
            );
    }
}
