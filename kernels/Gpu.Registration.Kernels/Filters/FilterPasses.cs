namespace Gpu.Registration.Kernels;

/// <summary>The first pass of a separable filter: the input from views A and B along z, into view G. Borders repeat in every pass.</summary>
internal readonly struct FilterZKernel<TInput>(Taps taps) : IKernel
    where TInput : IFilterInput
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView
    {
        var (a, b) = views;
        var sum = new TapSum<T>(taps, TInput.Load<T, TView>(a, b, site.Index));
        for (int k = 1; k <= taps.Radius; k++)
            sum = sum.Add(TInput.Load<T, TView>(a, b, site.AlongZ(-k)) + TInput.Load<T, TView>(a, b, site.AlongZ(k)));
        sum.Store(views.G, site.Index, TInput.Channels);
    }
}

/// <summary>The second pass: view G along y, into view H.</summary>
internal readonly struct FilterYKernel<TInput>(Taps taps) : IKernel
    where TInput : IPlainInput
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView
    {
        TView g = views.G;
        var sum = new TapSum<T>(taps, TInput.Load<T, TView>(g, g, site.Index));
        for (int k = 1; k <= taps.Radius; k++)
            sum = sum.Add(TInput.Load<T, TView>(g, g, site.AlongY(-k)) + TInput.Load<T, TView>(g, g, site.AlongY(k)));
        sum.Store(views.H, site.Index, TInput.Channels);
    }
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
        var sum = new TapSum<T>(
            taps,
            TStage.Channels == 1 ? new(T.Load(views.H, site.Index), 0f, 0f) : Triple<T>.Load(views.H, site.Index)
        );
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

    [MethodImpl(AggressiveInlining)]
    public void Store<TView>(TView view, int index, int channels)
        where TView : struct, IView
    {
        if (channels == 1)
            T.Store(view, index, Total.X);
        else
            Total.Store(view, index);
    }
}
