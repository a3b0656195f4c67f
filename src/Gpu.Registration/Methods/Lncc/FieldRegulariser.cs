namespace Gpu.Registration;

/// <summary>Keeps a field plausible: a penalty on changes of volume, and Gaussian smoothing. Lengths are in nominal voxels.</summary>
internal sealed class FieldRegulariser(Level level, double volumePenalty, double sigma)
{
    private readonly Float3 gain = (level.Aspect.Times(level.Aspect) * (volumePenalty / 2)).ToFloats();
    private readonly FilterTaps blur = FilterTaps.Gaussian(level.Aspect * sigma);

    /// <summary>
    /// The penalty's derivative by the Jacobian, and the gain that turns its differences into a step.
    /// It overwrites the level's warped image, which has done its work by then.
    /// </summary>
    public (Volume Values, Float3 Gain) Pressure(Volume field)
    {
        level.Device.Launch(default(PressureKernel), field.Shape, field, level.Warped);
        return (level.Warped, gain);
    }

    public void Smooth(Volume source, Volume target) => source.Filter(blur, target);
}
