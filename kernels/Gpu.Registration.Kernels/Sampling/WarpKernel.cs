namespace Gpu.Registration.Kernels;

/// <summary>A way to read a volume between its voxels. Points outside move to the border.</summary>
internal interface IInterpolator
{
    static abstract T Sample<T, TView>(TView source, in Shape shape, in Triple<T> point)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>;
}

/// <summary>
/// Resamples a volume. Views: source, field, target. Points more than <paramref name="reach"/> voxels outside the source's
/// field of view get <paramref name="fill"/>; with an unlimited reach the border repeats.
/// </summary>
internal readonly struct WarpKernel<TInterpolator>(Shape sourceShape, SiteMap map, float reach, float fill) : IKernel
    where TInterpolator : IInterpolator
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (source, field, target) = views;
        Triple<T> point = map.Point<T, TView>(site, field);
        T value = TInterpolator.Sample(source, sourceShape, point);
        if (reach < float.MaxValue)
            value = T.IfLess(Sampler.Depth(sourceShape, point), -reach, fill, value);
        T.Store(target, site.Index, value);
    }
}
