namespace Gpu.Registration.Kernels;

/// <summary>The first pass of a separable filter: the stage's values along z, into view G. Borders repeat in every pass.</summary>
internal readonly struct FilterZKernel<TStage>(Taps taps, TStage stage) : IKernel
    where TStage : unmanaged, IFilterStage
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView
    {
        var sum = new TapSum<T>(taps, stage.Load<T, TView>(site.Index, views));
        for (int k = 1; k <= taps.Radius; k++)
            sum = sum.Add(stage.Load<T, TView>(site.AlongZ(-k), views) + stage.Load<T, TView>(site.AlongZ(k), views));
        FilterChannels<TStage>.Store(views.G, site.Index, sum.Total);
    }
}

/// <summary>The second pass: view G along y, into view H.</summary>
internal readonly struct FilterYKernel<TStage>(Taps taps) : IKernel
    where TStage : unmanaged, IFilterStage
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView
    {
        var sum = new TapSum<T>(taps, Load<T, TView>(views.G, site.Index));
        for (int k = 1; k <= taps.Radius; k++)
            sum = sum.Add(Load<T, TView>(views.G, site.AlongY(-k)) + Load<T, TView>(views.G, site.AlongY(k)));
        FilterChannels<TStage>.Store(views.H, site.Index, sum.Total);
    }

    [MethodImpl(AggressiveInlining)]
    private static Triple<T> Load<T, TView>(TView view, int index)
        where T : struct, ILanes<T>
        where TView : struct, IView => FilterChannels<TStage>.Load<T, TView>(view, index);
}

/// <summary>The last pass: view H along x, handed to the stage.</summary>
internal readonly struct FilterXKernel<TStage>(Taps taps, TStage stage) : IKernel
    where TStage : unmanaged, IFilterStage
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView
    {
        var sum = new TapSum<T>(taps, FilterChannels<TStage>.Load<T, TView>(views.H, site.Index));
        for (int k = 1; k <= taps.Radius; k++)
            sum = sum.Add(Load<T, TView>(site, views.H, -k) + Load<T, TView>(site, views.H, k));
        stage.Store(site, views, sum.Total);
    }

    [MethodImpl(AggressiveInlining)]
    private static Triple<T> Load<T, TView>(in Site site, TView view, int step)
        where T : struct, ILanes<T>
        where TView : struct, IView
    {
        int row = site.Index - site.X,
            x = site.X + step,
            length = site.Shape.X;
        T first = T.LoadClamped(view, row, x, length);
        if (TStage.Channels == 1)
            return new(first, 0f, 0f);
        return new(first, T.LoadClamped(view, row + view.Stride, x, length), T.LoadClamped(view, row + 2 * view.Stride, x, length));
    }
}

/// <summary>A filter's running sum, outward from the centre.</summary>
internal readonly struct TapSum<T>
    where T : struct, ILanes<T>
{
    public readonly Triple<T> Total;
    private readonly float weight,
        ratio,
        growth;

    [MethodImpl(AggressiveInlining)]
    public TapSum(in Taps taps, in Triple<T> centre)
        : this(centre * taps.Centre, taps.Centre, taps.Falloff, taps.Falloff * taps.Falloff) { }

    [MethodImpl(AggressiveInlining)]
    private TapSum(in Triple<T> total, float weight, float ratio, float growth) =>
        (Total, this.weight, this.ratio, this.growth) = (total, weight, ratio, growth);

    /// <summary>Adds the next two values out, already summed.</summary>
    [MethodImpl(AggressiveInlining)]
    public TapSum<T> Add(in Triple<T> pair) => new(Triple<T>.MulAdd(pair, weight * ratio, Total), weight * ratio, ratio * growth, growth);
}

/// <summary>Moves as many channels as a stage has.</summary>
internal static class FilterChannels<TStage>
    where TStage : unmanaged, IFilterStage
{
    [MethodImpl(AggressiveInlining)]
    public static Triple<T> Load<T, TView>(TView view, int index)
        where T : struct, ILanes<T>
        where TView : struct, IView => TStage.Channels == 1 ? new(T.Load(view, index), 0f, 0f) : Triple<T>.Load(view, index);

    [MethodImpl(AggressiveInlining)]
    public static void Store<T, TView>(TView view, int index, in Triple<T> value)
        where T : struct, ILanes<T>
        where TView : struct, IView
    {
        if (TStage.Channels == 1)
            T.Store(view, index, value.X);
        else
            value.Store(view, index);
    }
}
