namespace Gpu.Registration.Kernels;

/// <summary>
/// Moves a field the share min(<paramref name="gain"/> * weight, 1) of the way to a goal, within a span of each row.
/// Views: field (3 components, changed in place), goal (3 components), weights, spans.
/// </summary>
internal readonly struct RelaxKernel(float gain) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (field, goal, weights, spans) = views;
        Triple<T> own = Triple<T>.Load(field, site.Index);
        T share = LaneMath.Clamp<T>(T.Load(weights, site.Index) * gain, 0f, 1f);
        Triple<T> relaxed = Triple<T>.MulAdd(Triple<T>.Load(goal, site.Index) - own, share, own);
        Triple<T>.IfLess(site.DepthInSpan<T, TView>(spans), 0f, own, relaxed).Store(field, site.Index);
    }
}
