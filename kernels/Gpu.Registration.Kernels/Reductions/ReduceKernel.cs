namespace Gpu.Registration.Kernels;

/// <summary>An associative way to join values.</summary>
internal interface IReduction
{
    /// <summary>The value that changes nothing.</summary>
    static abstract float Neutral { get; }

    /// <summary>Joins a value to the total. Values without weight do not count.</summary>
    static abstract T Join<T>(T total, T value, T weight)
        where T : struct, ILanes<T>;
}

/// <summary>
/// Reduces each column along y, in order: no atomics, so the result repeats bit for bit. Views: source, weights (optional),
/// partial results. Launch it on (X, Z, 1) of the source; a second launch on those results leaves one row for the host.
/// </summary>
internal readonly struct ReduceKernel<TReduction>(Shape sourceShape, bool weighted) : IKernel
    where TReduction : IReduction
{
    private readonly int weightCount = weighted ? 1 : 0;

    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (source, weights, partial) = views;
        T total = TReduction.Neutral;
        int index = site.Y * sourceShape.Plane + site.X;
        for (int y = 0; y < sourceShape.Y; y++, index += sourceShape.Pitch)
        {
            T weight = 1f;
            if (weightCount != 0)
                weight = T.Load(weights, index);
            total = TReduction.Join(total, T.Load(source, index), weight);
        }
        T.Store(partial, site.Index, total);
    }
}

internal readonly struct SumReduction : IReduction
{
    public static float Neutral => 0;

    [MethodImpl(AggressiveInlining)]
    public static T Join<T>(T total, T value, T weight)
        where T : struct, ILanes<T> => T.MulAdd(value, weight, total);
}

internal readonly struct MinReduction : IReduction
{
    public static float Neutral => float.MaxValue;

    [MethodImpl(AggressiveInlining)]
    public static T Join<T>(T total, T value, T weight)
        where T : struct, ILanes<T> => T.IfLess(0f, weight, T.Min(total, value), total);
}

internal readonly struct MaxReduction : IReduction
{
    public static float Neutral => float.MinValue;

    [MethodImpl(AggressiveInlining)]
    public static T Join<T>(T total, T value, T weight)
        where T : struct, ILanes<T> => T.IfLess(0f, weight, T.Max(total, value), total);
}
