namespace Gpu.Registration.Kernels;

/// <summary>
/// A metric's gradient by each voxel's displacement, from its derivative by the warped intensity, with axes scaled by <paramref name="aspect"/>.
/// Views: slopes, warped, force (3 components, blended into).
/// </summary>
internal readonly struct SlopeForceKernel(Float3 aspect, Blend blend) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (slopes, warped, force) = views;
        blend.Into(force, site.Index, site.Differences<T, TView>(warped) * aspect, T.Load(slopes, site.Index) * 0.5f);
    }
}
