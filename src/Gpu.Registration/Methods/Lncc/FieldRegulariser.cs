using static Gpu.Registration.LnccSettings;

namespace Gpu.Registration;

/// <summary>Keeps a field plausible: a penalty on changes of volume, and Gaussian smoothing.</summary>
/// <param name="level">Where it works. Where its weights leave no say, volume is kept more firmly.</param>
/// <param name="volumePenalty">The penalty's weight.</param>
/// <param name="sigma">Of the smoothing, in nominal voxels.</param>
/// <param name="leastSigma">The least smoothing along any axis, in that axis's own voxels.</param>
/// <param name="spared">Smoothing shrinks a large smooth warp. This share of what it takes from the field's trend is given back.</param>
/// <param name="footprint">Where the field may change; null for everywhere, which sparing the trend needs.</param>
internal sealed class FieldRegulariser(
    Level level,
    double volumePenalty,
    double sigma,
    double leastSigma,
    double spared,
    Footprint? footprint
) : IDisposable
{
    private readonly Float3 gain = (level.Aspect.Times(level.Aspect) * (volumePenalty / 2)).ToFloats();
    private readonly Vector3D sigmas = Vector3D.Of(axis => level.Aspect[axis] == 0 ? 0 : Math.Max(level.Aspect[axis] * sigma, leastSigma));
    private readonly Volume? loss = spared > 0 ? level.Fixed.AllocateLike(3) : null;
    private readonly Volume? spans = footprint is null ? null : level.Device.Upload(footprint);
    private readonly double firmer = level.Weights is null || volumePenalty == 0 ? 0 : Math.Max(KeptVolumePenalty / volumePenalty - 1, 0);
    private int calls;

    /// <summary>Where <see cref="Smooth"/> needs the stepped field.</summary>
    public Footprint? Stepped => footprint?.ReadBy(FilterTaps.Gaussian(sigmas));

    /// <summary>
    /// The penalty's derivative by the Jacobian, and the gain that turns its differences into a step.
    /// It overwrites the level's warped image, which has done its work by then.
    /// </summary>
    public (Volume Values, Float3 Gain) Pressure(Volume field)
    {
        var kernel = new PressureKernel((float)firmer, (float)NoSay.From, (float)NoSay.To);
        level.Device.LaunchIn(Stepped?.Grown(1, 1, 1), kernel, field.Shape, field, level.Warped, level.Weights);
        return (level.Warped, gain);
    }

    /// <summary>Writes the field anew from its stepped copy.</summary>
    public void Smooth(Volume stepped, Volume field)
    {
        FilterTaps blur = FilterTaps.Gaussian(sigmas);
        if (loss is not null && calls++ % TrendLife == 0)
        {
            stepped.Smooth(Vector3D.Max(level.Aspect * TrendSigma, sigmas * LeastTrend), field);
            field.Filter(blur, loss);
            loss.AddInPlace(field, (float)spared, (float)-spared);
        }

        if (spans is null)
            stepped.Filter(blur, field);
        else
            level.Device.FilterIn(footprint, blur, default(SpanBlurStage), stepped, field, spans);
        if (loss is not null)
            field.AddInPlace(loss);
    }

    public void Dispose()
    {
        loss?.Dispose();
        spans?.Dispose();
    }
}
