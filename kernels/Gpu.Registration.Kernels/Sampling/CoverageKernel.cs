namespace Gpu.Registration.Kernels;

/// <summary>
/// How well a source's field of view covers each voxel: 1 up to its outer voxel centres, 0 from one voxel beyond them.
/// Views: field, target.
/// </summary>
internal readonly struct CoverageKernel(Shape sourceShape, SiteMap map) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (field, target) = views;
        T.Store(target, site.Index, LaneMath.Clamp<T>(Sampler.Depth(sourceShape, map.Point<T, TView>(site, field)) + 0.5f, 0f, 1f));
    }
}
