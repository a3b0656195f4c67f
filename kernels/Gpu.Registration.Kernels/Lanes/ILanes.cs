namespace Gpu.Registration.Kernels;

/// <summary>
/// A few floats that move in step: the only number type that kernels compute with. There is no mask type;
/// comparisons select between values. A lane's result never depends on its neighbours or on the lane count.
/// </summary>
internal interface ILanes<T>
    where T : struct, ILanes<T>
{
    static abstract int Count { get; }

    static abstract implicit operator T(float value);

    static abstract T operator +(T a, T b);

    static abstract T operator -(T a, T b);

    static abstract T operator *(T a, T b);

    static abstract T operator /(T a, T b);

    static abstract T operator -(T a);

    /// <summary>a * b + c, fused where the hardware can.</summary>
    static abstract T MulAdd(T a, T b, T c);

    static abstract T Min(T a, T b);

    static abstract T Max(T a, T b);

    static abstract T Abs(T a);

    static abstract T Sqrt(T a);

    static abstract T Floor(T a);

    /// <summary>a &lt; b ? then : otherwise, in each lane.</summary>
    static abstract T IfLess(T a, T b, T then, T otherwise);

    /// <summary>a == b ? then : otherwise, in each lane.</summary>
    static abstract T IfEqual(T a, T b, T then, T otherwise);

    /// <summary>Whether a &lt; b in some lane. For skipping work only, never for choosing a result.</summary>
    static abstract bool AnyLess(T a, T b);

    /// <summary>first, first + 1, and so on.</summary>
    static abstract T Ramp(int first);

    static abstract T Load<TView>(TView view, int index)
        where TView : struct, IView<TView>;

    /// <summary>From position x near an end of the row that starts at <paramref name="row"/>; positions outside repeat that end.</summary>
    static abstract T LoadClamped<TView>(TView view, int row, int x, int length)
        where TView : struct, IView<TView>;

    static abstract void Store<TView>(TView view, int index, T value)
        where TView : struct, IView<TView>;

    /// <summary>
    /// The offsets of whole-numbered voxel coordinates, as integer bits: floats count only to 2^24.
    /// Offsets stop at <paramref name="last"/>, so that not even a NaN reads outside the volume.
    /// </summary>
    static abstract T Offset(T x, T y, T z, int pitch, int plane, int last);

    /// <summary>The values at <paramref name="start"/> plus each lane's <see cref="Offset"/>.</summary>
    static abstract T Gather<TView>(TView view, int start, T offset)
        where TView : struct, IView<TView>;

    /// <summary>The four values in a row from each lane's <see cref="Offset"/>.</summary>
    static abstract void GatherFour<TView>(TView view, int start, in T offset, out Four<T> values)
        where TView : struct, IView<TView>;

    /// <summary>The 2x2x2 values from each lane's <see cref="Offset"/>; x neighbours are adjacent in memory.</summary>
    static abstract void GatherCorners<TView>(TView view, int start, T offset, int stepY, int stepZ, out Corners<T> corners)
        where TView : struct, IView<TView>;
}
