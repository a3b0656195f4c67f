namespace Gpu.Registration.Kernels;

/// <summary>What a filter's pass reads. There are few, so that stages share the kernels of their first two passes.</summary>
internal interface IFilterInput
{
    static abstract int Channels { get; }

    static abstract Triple<T> Load<T, TView>(TView first, TView second, int index)
        where T : struct, ILanes<T>
        where TView : struct, IView;
}

/// <summary>An input that is stored as it is read, as a pass's result is.</summary>
internal interface IPlainInput : IFilterInput;

/// <summary>The first channel.</summary>
internal readonly struct OneChannel : IPlainInput
{
    public static int Channels => 1;

    [MethodImpl(AggressiveInlining)]
    public static Triple<T> Load<T, TView>(TView first, TView second, int index)
        where T : struct, ILanes<T>
        where TView : struct, IView => new(T.Load(first, index), 0f, 0f);
}

/// <summary>The first three channels.</summary>
internal readonly struct ThreeChannels : IPlainInput
{
    public static int Channels => 3;

    [MethodImpl(AggressiveInlining)]
    public static Triple<T> Load<T, TView>(TView first, TView second, int index)
        where T : struct, ILanes<T>
        where TView : struct, IView => Triple<T>.Load(first, index);
}

/// <summary>M, MM and FM, of a first image F and a second M.</summary>
internal readonly struct WindowProducts : IFilterInput
{
    public static int Channels => 3;

    [MethodImpl(AggressiveInlining)]
    public static Triple<T> Load<T, TView>(TView first, TView second, int index)
        where T : struct, ILanes<T>
        where TView : struct, IView
    {
        T moving = T.Load(second, index);
        return new(moving, moving * moving, T.Load(first, index) * moving);
    }
}
