namespace Gpu.Registration;

/// <summary>Lets a <see cref="CustomMetric"/> drive a field: the warped image comes to the host, and its slopes go back.</summary>
internal sealed class HostMetric(Level level, CustomMetric metric) : IDenseMetric
{
    private readonly Image fixedImage = level.Fixed.ToImage(),
        slopes = new(level.Grid);
    private float[]? weights;

    public string Description => metric.GetType().Name;

    public double Value(Mapping mapping)
    {
        level.WarpMoving(mapping);
        if (weights is null || level.WeightsMove)
            weights = level.WeightsOnHost();
        Array.Clear(slopes.Voxels);
        return metric.Evaluate(fixedImage, level.Warped.ToImage(), weights, slopes.Voxels);
    }

    public void AddForce(Mapping mapping, Volume sum, Blend blend, MeanLog? log = null, Footprint? footprint = null)
    {
        double value = Value(mapping);
        if (!Array.TrueForAll(slopes.Voxels, float.IsFinite))
            throw new InvalidOperationException($"{metric} gave a slope that is not finite.");
        using Volume uploaded = level.Device.Upload(slopes);
        level.Device.LaunchIn(footprint, new SlopeForceKernel(level.Aspect.ToFloats(), blend), sum.Shape, uploaded, level.Warped, sum);
        log?.Add(uploaded.Fill(1), value / level.Grid.Count);
    }

    public void Dispose() { }
}
