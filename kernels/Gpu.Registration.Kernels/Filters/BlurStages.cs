namespace Gpu.Registration.Kernels;

/// <summary>Filters one channel. Views: source, target.</summary>
internal readonly struct BlurStage : IFilterStage
{
    public static int Channels => 1;

    [MethodImpl(AggressiveInlining)]
    public void Store<T, TView>(in Site site, in Views<TView> views, in Triple<T> filtered)
        where T : struct, ILanes<T>
        where TView : struct, IView => T.Store(views.B, site.Index, filtered.X);
}

/// <summary>Filters three channels. Views: source, target.</summary>
internal readonly struct FieldBlurStage : IFilterStage
{
    public static int Channels => 3;

    [MethodImpl(AggressiveInlining)]
    public void Store<T, TView>(in Site site, in Views<TView> views, in Triple<T> filtered)
        where T : struct, ILanes<T>
        where TView : struct, IView => filtered.Store(views.B, site.Index);
}
