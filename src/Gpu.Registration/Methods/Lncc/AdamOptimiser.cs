namespace Gpu.Registration;

/// <summary>
/// Turns forces into steps after Adam (Kingma and Ba, 2015), and composes them into a field. The metrics blend their force straight into
/// the first moment, and the second is that of the smoothed first one, so no force is ever stored. It lives for one level.
/// Each axis takes its share <paramref name="mobility"/> of a step.
/// </summary>
internal sealed class AdamOptimiser(Level level, LnccSettings settings, double step, double forceSigma, Vector3D mobility) : IDisposable
{
    private readonly Volume first = level.Fixed.AllocateLike(3).Fill(0),
        second = level.Fixed.AllocateLike().Fill(0);
    private readonly FilterTaps blur = FilterTaps.Gaussian(level.Aspect * forceSigma);
    private int iteration;

    /// <summary>Takes in a metric's force, for a step in a footprint.</summary>
    public void Follow(IDenseMetric metric, Mapping mapping, MeanLog? log, Footprint? footprint)
    {
        iteration++;
        metric.AddForce(mapping, first, new((float)settings.Beta1, (float)(1 - settings.Beta1)), log, footprint?.ReadBy(blur));
    }

    /// <summary>Writes the field after that step, and one along a pressure's gradient, to the target.</summary>
    public void Step(Volume field, (Volume Values, Float3 Gain) pressure, Volume target, Footprint? footprint)
    {
        var adam = new AdamStep(
            (float)(1 / (1 - Math.Pow(settings.Beta1, iteration))),
            (float)(1 / (1 - Math.Pow(settings.Beta2, iteration))),
            (float)settings.Beta2,
            (float)settings.Epsilon,
            (float)step
        );
        level.Device.FilterIn(
            footprint,
            blur,
            new AdamStage(adam, level.Aspect.Times(mobility).ToFloats(), pressure.Gain),
            first,
            second,
            field,
            target,
            pressure.Values
        );
    }

    public void Dispose()
    {
        first.Dispose();
        second.Dispose();
    }
}
