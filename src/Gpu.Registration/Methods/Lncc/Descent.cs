using static Gpu.Registration.LnccSettings;

namespace Gpu.Registration;

/// <summary>One direction's iteration at one level: the metrics give a force, the optimiser a step, and the regulariser smooths.</summary>
internal sealed class Descent : IDisposable
{
    private readonly DeformableProblem problem;
    private readonly LnccSettings settings;
    private readonly IReadOnlyList<ChannelDrive> drives;
    private readonly CustomMetric? custom;
    private readonly Mapping mapping;
    private readonly Volume? say;
    private readonly WeightedMetrics metric = new();
    private readonly AdamOptimiser optimiser;
    private readonly FieldRegulariser regulariser;

    /// <summary>It will improve the mapping in place, whose field lies on the grid for the spacing. See <see cref="OutlierWeights"/> for the say.</summary>
    public Descent(DeformableProblem problem, LnccChoice choice, double spacing, Mapping mapping, Volume? say)
    {
        (this.problem, settings, drives, custom) = (problem, choice.Settings, choice.Drives, choice.Custom);
        (this.mapping, this.say, double stiffness) = (mapping, say, choice.Stiffness);
        double Here((double, double, double) values) => At(spacing, values);
        // The regulariser reads the first channel's weights, which its metric keeps up to date.
        Level level = AddMetrics(0, spacing);
        for (int channel = 1; channel < drives.Count; channel++)
            AddMetrics(channel, spacing);
        // The coarsest level sets the field in empty space. Sparing the trend takes the whole field.
        Footprint? footprint =
            Here(settings.Spared) == 0 && level.Grid.Count > settings.LeastForFootprint
                ? TissueFootprint.Of(problem.Channels, level, mapping, FootprintMargin * stiffness * Here(settings.FieldSigma))
                : null;
        if (footprint?.Share > settings.LargestFootprint)
            footprint = null;

        Vector3D sharpness = problem.Fixed.Grid.Aspect(problem.Fixed.Grid.FinestSpacing);
        optimiser = new(
            level,
            settings,
            Here(settings.Step),
            Here(settings.ForceSigma),
            Vector3D.Of(axis => Math.Pow(sharpness[axis], settings.AcrossSlices))
        );
        regulariser = new(
            level,
            Here(settings.VolumePenalty),
            stiffness * Here(settings.FieldSigma),
            settings.LeastSigma,
            Here(settings.Spared),
            footprint
        );
    }

    /// <summary>The images as it compares them, which a <see cref="ContrastTransfer"/> may have changed.</summary>
    public List<Channel> Channels { get; } = [];

    /// <summary>What <see cref="Step"/> logs.</summary>
    public string Measure => metric.Description;

    public void Step(MeanLog? matches)
    {
        Volume field = mapping.Field!;
        optimiser.Follow(metric, mapping, matches, regulariser.Stepped);
        using Volume stepped = field.AllocateLike();
        optimiser.Step(field, regulariser.Pressure(field), stepped, regulariser.Stepped);
        regulariser.Smooth(stepped, field);
    }

    public void Dispose()
    {
        regulariser.Dispose();
        optimiser.Dispose();
        metric.Dispose();
    }

    private double At(double spacing, (double, double, double) values) => Levels.Blend(problem.Fixed.Grid, spacing, values);

    private Level AddMetrics(int index, double spacing)
    {
        (Channel images, ChannelDrive drive) = (problem.Channels[index], drives[index]);
        if (
            custom is null
            && drive is { Metric: not DenseMetric.Intensity, IsInverted: false }
            && settings.TransfersContrast
            && ContrastTransfer.For(images, mapping, spacing, side => problem.Log.Decisions.Take(side.For(index + 1))) is { } transfer
        )
            images = metric.Own(transfer).Channel;
        Channels.Add(images);
        Level level = metric.Own(new Level(images.Fixed, images.Moving, problem.Linear, spacing, say));
        if (custom is not null)
        {
            metric.Add(new HostMetric(level, custom), images.Weight);
            return level;
        }

        double radius = drive.Metric == DenseMetric.Intensity ? At(level.Spacing, settings.WindowRadius) : OtherContrastRadius;
        using BrightnessMatch? match =
            drive.Likeness > 0 ? new(images.Fixed, images.Moving, mapping, level.Spacing, settings.Brightness) : null;
        Volume fixedImage = match?.Applied(level.Fixed) ?? level.Fixed.Copy();
        var penalty = new SquaredDifference((float)(At(level.Spacing, settings.SsdWeight) * drive.Likeness), (float)settings.SsdSlack);
        metric.Add(new LocalCorrelationMetric(level, fixedImage, radius, penalty), images.Weight);

        double descriptors =
            drive.Metric == DenseMetric.Descriptor ? (drive.IsInverted ? InvertedDescriptorWeight : DescriptorMetricWeight)
            : images.IsLabels ? 0
            : At(level.Spacing, settings.DescriptorWeight);
        if (descriptors > 0)
            metric.Add(
                new SelfSimilarityMetric(level, mapping.Affine),
                descriptors * images.Weight,
                drive.Metric == DenseMetric.Descriptor ? 1 : settings.DescriptorPeriod
            );
        return level;
    }
}
