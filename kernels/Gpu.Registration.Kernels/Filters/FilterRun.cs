namespace Gpu.Registration.Kernels;

/// <summary>
/// Some voxels of a row, to be filtered along y or z. Each sweep over them adds two taps on either side, whose places and weights are
/// found once. The sum so far waits in the target.
/// </summary>
/// <param name="taps">The filter.</param>
/// <param name="index">The first voxel's offset.</param>
/// <param name="count">How many there are.</param>
/// <param name="step">Floats from one voxel to the next along the axis.</param>
/// <param name="before">Voxels before these along the axis; beyond them the border repeats.</param>
/// <param name="after">Voxels after them.</param>
[method: MethodImpl(AggressiveInlining)]
internal readonly struct FilterRun(Taps taps, int index, int count, int step, int before, int after)
{
    [MethodImpl(Compile.Apart)]
    public void OfValues<T, TView>(TView source, TView target, int components)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        for (var sweep = new Sweep(taps); sweep.IsDue(taps); sweep = sweep.Next(taps))
        {
            T own = sweep.Own,
                near = sweep.Near,
                far = sweep.Far;
            int b1 = Before(sweep.Reach),
                a1 = After(sweep.Reach),
                b2 = Before(sweep.Reach + 1),
                a2 = After(sweep.Reach + 1);
            for (int component = 0; component < components; component++)
            {
                TView centre = source.From(index + component * source.Stride),
                    to = target.From(index + component * target.Stride),
                    sum = sweep.Reach == 1 ? centre : to,
                    nearBefore = centre.From(b1),
                    nearAfter = centre.From(a1),
                    farBefore = centre.From(b2),
                    farAfter = centre.From(a2);
                for (int x = 0, end = count; x < end; x += T.Count)
                {
                    T total = T.MulAdd(T.Load(nearBefore, x) + T.Load(nearAfter, x), near, T.Load(sum, x) * own);
                    T.Store(to, x, T.MulAdd(T.Load(farBefore, x) + T.Load(farAfter, x), far, total));
                }
            }
        }
    }

    /// <summary>Filters the product of two components.</summary>
    [MethodImpl(Compile.Apart)]
    public void OfProduct<T, TView>(TView first, TView second, TView target)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        for (var sweep = new Sweep(taps); sweep.IsDue(taps); sweep = sweep.Next(taps))
        {
            T own = sweep.Own,
                near = sweep.Near,
                far = sweep.Far;
            int b1 = Before(sweep.Reach),
                a1 = After(sweep.Reach),
                b2 = Before(sweep.Reach + 1),
                a2 = After(sweep.Reach + 1);
            TView f = first.From(index),
                g = second.From(index),
                to = target.From(index);
            TView fb1 = f.From(b1),
                fa1 = f.From(a1),
                fb2 = f.From(b2),
                fa2 = f.From(a2),
                gb1 = g.From(b1),
                ga1 = g.From(a1),
                gb2 = g.From(b2),
                ga2 = g.From(a2);
            for (int x = 0, end = count; x < end; x += T.Count)
            {
                T total = sweep.Reach == 1 ? T.Load(f, x) * T.Load(g, x) * own : T.Load(to, x);
                total = T.MulAdd(T.MulAdd(T.Load(fb1, x), T.Load(gb1, x), T.Load(fa1, x) * T.Load(ga1, x)), near, total);
                T.Store(to, x, T.MulAdd(T.MulAdd(T.Load(fb2, x), T.Load(gb2, x), T.Load(fa2, x) * T.Load(ga2, x)), far, total));
            }
        }
    }

    /// <summary>A tap beyond the radius has no weight, and must not read further than the others.</summary>
    [MethodImpl(AggressiveInlining)]
    private int Before(int reach) => -Math.Min(Math.Min(reach, taps.Radius), before) * step;

    [MethodImpl(AggressiveInlining)]
    private int After(int reach) => Math.Min(Math.Min(reach, taps.Radius), after) * step;
}

/// <summary>The weights of the sum so far, and of the taps at <see cref="Reach"/> and one further.</summary>
internal readonly struct Sweep
{
    public readonly int Reach;
    public readonly float Own,
        Near,
        Far;
    private readonly float ratio;

    [MethodImpl(AggressiveInlining)]
    public Sweep(in Taps taps)
        : this(taps, 1, taps.Centre, taps.Centre, taps.Falloff) { }

    /// <summary>From the last tap's weight and its ratio to the next, which grows by the square of the falloff.</summary>
    [MethodImpl(AggressiveInlining)]
    private Sweep(in Taps taps, int reach, float own, float last, float toNear)
    {
        float toFar = toNear * taps.Falloff * taps.Falloff;
        Reach = reach;
        Own = own;
        Near = reach <= taps.Radius ? last * toNear : 0;
        Far = reach < taps.Radius ? Near * toFar : 0;
        ratio = toFar * taps.Falloff * taps.Falloff;
    }

    [MethodImpl(AggressiveInlining)]
    public bool IsDue(in Taps taps) => Reach == 1 || Reach <= taps.Radius;

    [MethodImpl(AggressiveInlining)]
    public Sweep Next(in Taps taps) => new(taps, Reach + 2, 1, Far, ratio);
}
