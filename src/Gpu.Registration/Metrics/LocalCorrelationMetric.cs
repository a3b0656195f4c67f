namespace Gpu.Registration;

/// <summary>The summed squared correlation in a window around each voxel, less a multiple of the squared difference.</summary>
internal sealed class LocalCorrelationMetric : IDenseMetric
{
    private const float Floor = LocalCorrelation.VarianceFloor;

    private readonly Level level;
    private readonly FilterTaps window;
    private readonly SquaredDifference penalty;
    private readonly Volume fixedImage,
        fixedMoments,
        samples;

    /// <param name="level">The moving image, and the weights.</param>
    /// <param name="fixedImage">The level's fixed image with the moving one's brightness. The metric takes it over.</param>
    /// <param name="radius">Of the window, in nominal voxels.</param>
    /// <param name="penalty">None by default.</param>
    public LocalCorrelationMetric(Level level, Volume fixedImage, double radius, SquaredDifference penalty = default)
    {
        const int Step = CorrelationSlopeStage.SampleStep;
        (this.level, this.fixedImage, this.penalty, window) = (level, fixedImage, penalty, FilterTaps.Window(level.Aspect * radius));
        fixedMoments = fixedImage.AllocateLike(2);
        samples = level
            .Device.Allocate(Grid.Plain(level.Grid.SizeX, (level.Grid.SizeY + Step - 1) / Step, (level.Grid.SizeZ + Step - 1) / Step))
            .Fill(0);
        level.Device.Filter(window, new FixedMomentsStage(Floor), fixedImage, fixedImage, fixedMoments);
    }

    public string Description => "mean squared local correlation";

    public double Value(Mapping mapping)
    {
        level.WarpMoving(mapping);
        using Volume correlation = fixedImage.AllocateLike();
        level.Device.Filter(window, new CorrelationStage(Floor), fixedImage, level.Warped, fixedMoments, correlation);
        Volume difference = level.Warped.AddInPlace(fixedImage, -1);
        difference.MultiplyInPlace(difference).RootInPlace().AddInPlace(fixedImage, -penalty.Slack).ClampInPlace(0);
        return correlation.AddInPlace(difference.MultiplyInPlace(difference), -penalty.Weight).Sum(level.Weights);
    }

    public void AddForce(Mapping mapping, Volume sum, Blend blend, MeanLog? log = null, Footprint? footprint = null)
    {
        bool weighted = level.Weights is not null;
        Footprint? ofSlopes = footprint?.ReadBy(window);
        level.WarpMoving(mapping, ofSlopes?.ReadBy(window));
        using Volume slopes = sum.AllocateLike();
        level.Device.FilterIn(
            ofSlopes,
            window,
            new CorrelationSlopeStage(Floor, weighted),
            fixedImage,
            level.Warped,
            fixedMoments,
            slopes,
            level.Weights,
            samples
        );
        level.Device.FilterIn(
            footprint,
            window,
            new CorrelationForceStage(level.Aspect.ToFloats(), penalty, weighted, blend),
            slopes,
            fixedImage,
            level.Warped,
            sum,
            level.Weights
        );
        log?.Add(samples);
    }

    public void Dispose()
    {
        fixedImage.Dispose();
        fixedMoments.Dispose();
        samples.Dispose();
    }
}
