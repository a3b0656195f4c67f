namespace Gpu.Registration.Kernels;

/// <summary>The first pass of a separable filter: the input from views A and B along z, into view G. Borders repeat in every pass.</summary>
internal readonly struct FilterZKernel<TInput>(Taps taps) : IRunKernel
    where TInput : IFilterInput
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView> => RunAlong<T, TView>(site, 1, views);

    [MethodImpl(AggressiveInlining)]
    public void RunAlong<T, TView>(in Site site, int count, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView> =>
        TInput.Filter<T, TView>(
            views.A,
            views.B,
            views.G,
            new(taps, site.Index, count, site.Shape.Plane, site.Z, site.Shape.Z - 1 - site.Z)
        );
}

/// <summary>The second pass: view G along y, into view H.</summary>
internal readonly struct FilterYKernel<TInput>(Taps taps) : IRunKernel
    where TInput : IPlainInput
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView> => RunAlong<T, TView>(site, 1, views);

    [MethodImpl(AggressiveInlining)]
    public void RunAlong<T, TView>(in Site site, int count, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView> =>
        TInput.Filter<T, TView>(
            views.G,
            views.G,
            views.H,
            new(taps, site.Index, count, site.Shape.Pitch, site.Y, site.Shape.Y - 1 - site.Y)
        );
}

/// <summary>The last pass: view H along x, handed to the stage. Lanes near the border and far from it add their taps in the same order.</summary>
internal readonly struct FilterXKernel<TStage>(Taps taps, TStage stage) : IKernel
    where TStage : unmanaged, IFilterStage
{
    private readonly float near = new Sweep(taps).Near,
        far = new Sweep(taps).Far;

    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        TView a = views.H.From(site.Index),
            b = a.Component(1),
            c = a.Component(2);
        Triple<T> sum;
        if (site.X < taps.Radius || site.X + T.Count + taps.Radius > site.Shape.X)
            sum = AtBorder<T, TView>(views.H.From(site.Index - site.X), site.X, site.Shape.X);
        else if (taps.Radius is 0 or > 2)
            sum = Wide<T, TView>(a, b, c);
        else
        {
            sum = Triple<T>.MulAdd(Pair<T, TView>(a, b, c, 1), near, Load<T, TView>(a, b, c, 0) * taps.Centre);
            if (taps.Radius == 2)
                sum = Triple<T>.MulAdd(Pair<T, TView>(a, b, c, 2), far, sum);
        }
        stage.Store(site, views, sum);
    }

    [MethodImpl(AggressiveInlining)]
    private static Triple<T> Load<T, TView>(TView a, TView b, TView c, int index)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView> =>
        TStage.Components == 1 ? new(T.Load(a, index), 0f, 0f) : new(T.Load(a, index), T.Load(b, index), T.Load(c, index));

    [MethodImpl(AggressiveInlining)]
    private static Triple<T> Pair<T, TView>(TView a, TView b, TView c, int reach)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView> => Load<T, TView>(a, b, c, -reach) + Load<T, TView>(a, b, c, reach);

    [MethodImpl(AggressiveInlining)]
    private static Triple<T> Clamped<T, TView>(TView row, int x, int length)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        T first = T.LoadClamped(row, 0, x, length);
        return TStage.Components == 1
            ? new(first, 0f, 0f)
            : new(first, T.LoadClamped(row, row.Stride, x, length), T.LoadClamped(row, 2 * row.Stride, x, length));
    }

    [MethodImpl(Compile.Apart)]
    private Triple<T> Wide<T, TView>(TView a, TView b, TView c)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        Triple<T> sum = Load<T, TView>(a, b, c, 0) * taps.Centre;
        float weight = taps.Centre,
            ratio = taps.Falloff;
        for (int k = 1; k <= taps.Radius; k++, ratio = ratio * taps.Falloff * taps.Falloff)
            sum = Triple<T>.MulAdd(Pair<T, TView>(a, b, c, k), weight *= ratio, sum);
        return sum;
    }

    [MethodImpl(Compile.Apart)]
    private Triple<T> AtBorder<T, TView>(TView row, int x, int length)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        Triple<T> sum = Load<T, TView>(row, row.Component(1), row.Component(2), x) * taps.Centre;
        float weight = taps.Centre,
            ratio = taps.Falloff;
        for (int k = 1; k <= taps.Radius; k++, ratio = ratio * taps.Falloff * taps.Falloff)
            sum = Triple<T>.MulAdd(Clamped<T, TView>(row, x - k, length) + Clamped<T, TView>(row, x + k, length), weight *= ratio, sum);
        return sum;
    }
}
