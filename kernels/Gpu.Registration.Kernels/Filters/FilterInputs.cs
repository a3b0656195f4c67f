namespace Gpu.Registration.Kernels;

/// <summary>What a filter's pass reads. There are few, so that stages share the kernels of their first two passes.</summary>
internal interface IFilterInput
{
    /// <summary>Filters a run of each of its components into the target's.</summary>
    static abstract void Filter<T, TView>(TView first, TView second, TView target, in FilterRun run)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>;
}

/// <summary>An input that is stored as it is read, as a pass's result is.</summary>
internal interface IPlainInput : IFilterInput;

/// <summary>The first component.</summary>
internal readonly struct OneComponent : IPlainInput
{
    [MethodImpl(AggressiveInlining)]
    public static void Filter<T, TView>(TView first, TView second, TView target, in FilterRun run)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView> => run.OfValues<T, TView>(first, target, 1);
}

/// <summary>The first three components.</summary>
internal readonly struct ThreeComponents : IPlainInput
{
    [MethodImpl(AggressiveInlining)]
    public static void Filter<T, TView>(TView first, TView second, TView target, in FilterRun run)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView> => run.OfValues<T, TView>(first, target, 3);
}

/// <summary>M, MM and FM, of a first image F and a second M.</summary>
internal readonly struct WindowProducts : IFilterInput
{
    [MethodImpl(AggressiveInlining)]
    public static void Filter<T, TView>(TView first, TView second, TView target, in FilterRun run)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        run.OfValues<T, TView>(second, target, 1);
        run.OfProduct<T, TView>(second, second, target.Component(1));
        run.OfProduct<T, TView>(first, second, target.Component(2));
    }
}
