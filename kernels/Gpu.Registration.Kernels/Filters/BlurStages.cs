namespace Gpu.Registration.Kernels;

/// <summary>Filters one component. Views: source, target.</summary>
internal readonly struct BlurStage : IFilterStage
{
    public static int Components => 1;

    public static bool FiltersProducts => false;

    [MethodImpl(AggressiveInlining)]
    public void Store<T, TView>(in Site site, in Views<TView> views, in Triple<T> filtered)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView> => T.Store(views.B, site.Index, filtered.X);
}

/// <summary>Filters three components. Views: source, target.</summary>
internal readonly struct FieldBlurStage : IFilterStage
{
    public static int Components => 3;

    public static bool FiltersProducts => false;

    [MethodImpl(AggressiveInlining)]
    public void Store<T, TView>(in Site site, in Views<TView> views, in Triple<T> filtered)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView> => filtered.Store(views.B, site.Index);
}

/// <summary>Filters three components, but writes only a span of each row. Views: source, target, spans.</summary>
internal readonly struct SpanBlurStage : IFilterStage
{
    public static int Components => 3;

    public static bool FiltersProducts => false;

    [MethodImpl(AggressiveInlining)]
    public void Store<T, TView>(in Site site, in Views<TView> views, in Triple<T> filtered)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (_, target, spans) = views;
        Triple<T>.IfLess(site.DepthInSpan<T, TView>(spans), 0f, Triple<T>.Load(target, site.Index), filtered).Store(target, site.Index);
    }
}
