namespace Gpu.Registration.Kernels;

/// <summary>
/// Thirion's step, composed into the field or added to it: d = e g / (|g|^2 + e^2 / (2 longest)^2), with e = fixed - warped and g the warped
/// image's gradient per nominal voxel. No step exceeds <paramref name="longest"/> nominal voxels.
/// Views: fixed, warped, field, new field, weights (optional).
/// </summary>
internal readonly struct DemonsUpdateKernel(Float3 aspect, float longest, float floor, bool weighted, bool additive) : IKernel
{
    private readonly int weightCount = weighted ? 1 : 0,
        sum = additive ? 1 : 0;

    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (fixedImage, warped, field, target, weights) = views;
        T error = T.Load(fixedImage, site.Index) - T.Load(warped, site.Index);
        Triple<T> gradient = site.Differences<T, TView>(warped) * aspect * 0.5f;
        T gain = error / (T.MulAdd(error * error, 0.25f / (longest * longest), gradient.Dot(gradient)) + floor);
        if (weightCount != 0)
            gain *= T.Load(weights, site.Index);
        Triple<T> step = gradient * aspect * LaneMath.Flush(gain);
        if (sum != 0)
            (Triple<T>.Load(field, site.Index) + step).Store(target, site.Index);
        else
            UpwindComposition.Store(site, field, step, target);
    }
}
