namespace Gpu.Registration.Kernels;

/// <summary>Three values a lane: a point, a vector, or three components that are filtered together.</summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly struct Triple<T>(T x, T y, T z)
    where T : struct, ILanes<T>
{
    public readonly T X = x,
        Y = y,
        Z = z;

    public static Triple<T> Zero
    {
        [MethodImpl(AggressiveInlining)]
        get => new(0f, 0f, 0f);
    }

    [MethodImpl(AggressiveInlining)]
    public static Triple<T> operator +(in Triple<T> a, in Triple<T> b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

    [MethodImpl(AggressiveInlining)]
    public static Triple<T> operator -(in Triple<T> a, in Triple<T> b) => new(a.X - b.X, a.Y - b.Y, a.Z - b.Z);

    [MethodImpl(AggressiveInlining)]
    public static Triple<T> operator *(in Triple<T> a, T b) => new(a.X * b, a.Y * b, a.Z * b);

    /// <summary>Scales each axis.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Triple<T> operator *(in Triple<T> a, in Float3 b) => new(a.X * b.X, a.Y * b.Y, a.Z * b.Z);

    /// <summary>a * b + c.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Triple<T> MulAdd(in Triple<T> a, T b, in Triple<T> c) =>
        new(T.MulAdd(a.X, b, c.X), T.MulAdd(a.Y, b, c.Y), T.MulAdd(a.Z, b, c.Z));

    [MethodImpl(AggressiveInlining)]
    public static Triple<T> IfLess(T a, T b, in Triple<T> then, in Triple<T> otherwise) =>
        new(T.IfLess(a, b, then.X, otherwise.X), T.IfLess(a, b, then.Y, otherwise.Y), T.IfLess(a, b, then.Z, otherwise.Z));

    /// <summary>A view's first three components.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Triple<T> Load<TView>(TView view, int index)
        where TView : struct, IView<TView> =>
        new(T.Load(view, index), T.Load(view, index + view.Stride), T.Load(view, index + 2 * view.Stride));

    /// <summary>Three of a view's components at each lane's offset.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Triple<T> Gather<TView>(TView view, int component, T offset)
        where TView : struct, IView<TView> =>
        new(
            T.Gather(view, component * view.Stride, offset),
            T.Gather(view, (component + 1) * view.Stride, offset),
            T.Gather(view, (component + 2) * view.Stride, offset)
        );

    [MethodImpl(AggressiveInlining)]
    public void Store<TView>(TView view, int index)
        where TView : struct, IView<TView>
    {
        T.Store(view, index, X);
        T.Store(view, index + view.Stride, Y);
        T.Store(view, index + 2 * view.Stride, Z);
    }

    [MethodImpl(AggressiveInlining)]
    public T Dot(in Triple<T> b) => T.MulAdd(X, b.X, T.MulAdd(Y, b.Y, Z * b.Z));

    [MethodImpl(AggressiveInlining)]
    public Triple<T> Cross(in Triple<T> b) => new(Y * b.Z - Z * b.Y, Z * b.X - X * b.Z, X * b.Y - Y * b.X);
}

/// <summary>A kernel argument with one value an axis.</summary>
internal readonly record struct Float3(float X, float Y, float Z);
