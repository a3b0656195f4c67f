namespace Gpu.Registration;

/// <summary>Turns forces into steps by Adam (Kingma and Ba, 2015), and composes them into a field. It lives for one level.
/// Each axis takes its share <paramref name="mobility"/> of a step.</summary>
internal sealed class AdamOptimiser(Level level, LnccSettings settings, double step, double forceSigma, Vector3D mobility) : IDisposable
{
    private readonly Volume moments = level.Fixed.AllocateLike(4).Fill(0);
    private readonly FilterTaps blur = FilterTaps.Gaussian(level.Aspect * forceSigma);
    private int iteration;

    /// <summary>Writes the field after a step along the smoothed force, and one along a pressure's gradient, to the target.</summary>
    public void Step(Volume field, Volume force, (Volume Values, Float3 Gain) pressure, Volume target)
    {
        iteration++;
        var adam = new AdamStep(
            (float)settings.Beta1,
            (float)settings.Beta2,
            (float)(1 / (1 - Math.Pow(settings.Beta1, iteration))),
            (float)(1 / (1 - Math.Pow(settings.Beta2, iteration))),
            (float)settings.Epsilon,
            (float)step
        );
        level.Device.Filter(
            blur,
            new AdamStage(adam, level.Aspect.Times(mobility).ToFloats(), pressure.Gain),
            force,
            moments,
            field,
            target,
            pressure.Values
        );
    }

    public void Dispose() => moments.Dispose();
}
