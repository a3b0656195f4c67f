using System.Runtime.Intrinsics;

namespace Gpu.Registration.Kernels;

/// <summary>Four floats, on any processor that .NET runs on.</summary>
internal readonly unsafe struct Lanes4(Vector128<float> value) : ILanes<Lanes4>
{
    private readonly Vector128<float> v = value;

    public static int Count => 4;

    [MethodImpl(AggressiveInlining)]
    public static implicit operator Lanes4(float value) => new(Vector128.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes4 operator +(Lanes4 a, Lanes4 b) => new(a.v + b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes4 operator -(Lanes4 a, Lanes4 b) => new(a.v - b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes4 operator *(Lanes4 a, Lanes4 b) => new(a.v * b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes4 operator /(Lanes4 a, Lanes4 b) => new(a.v / b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes4 operator -(Lanes4 a) => new(-a.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes4 MulAdd(Lanes4 a, Lanes4 b, Lanes4 c) => new(Vector128.MultiplyAddEstimate(a.v, b.v, c.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes4 Min(Lanes4 a, Lanes4 b) => new(Vector128.MinNative(a.v, b.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes4 Max(Lanes4 a, Lanes4 b) => new(Vector128.MaxNative(a.v, b.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes4 Abs(Lanes4 a) => new(Vector128.Abs(a.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes4 Sqrt(Lanes4 a) => new(Vector128.Sqrt(a.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes4 Floor(Lanes4 a) => new(Vector128.Floor(a.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes4 IfLess(Lanes4 a, Lanes4 b, Lanes4 then, Lanes4 otherwise) =>
        new(Vector128.ConditionalSelect(Vector128.LessThan(a.v, b.v), then.v, otherwise.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes4 IfEqual(Lanes4 a, Lanes4 b, Lanes4 then, Lanes4 otherwise) =>
        new(Vector128.ConditionalSelect(Vector128.Equals(a.v, b.v), then.v, otherwise.v));

    [MethodImpl(AggressiveInlining)]
    public static bool AnyLess(Lanes4 a, Lanes4 b) => Vector128.LessThanAny(a.v, b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes4 Ramp(int first) => new(Vector128.Create((float)first) + Vector128<float>.Indices);

    [MethodImpl(AggressiveInlining)]
    public static Lanes4 Load<TView>(TView view, int index)
        where TView : struct, IView<TView> => new(Vector128.Load(view.Address + index));

    [MethodImpl(AggressiveInlining)]
    public static Lanes4 LoadClamped<TView>(TView view, int row, int x, int length)
        where TView : struct, IView<TView>
    {
        float* p = view.Address + row;
        if (x >= 0 && x + Count <= length)
            return new(Vector128.Load(p + x));
        Vector128<int> at = Vector128.Clamp(
            Vector128.Create(x) + Vector128<int>.Indices,
            Vector128<int>.Zero,
            Vector128.Create(length - 1)
        );
        return new(Vector128.Create(p[at[0]], p[at[1]], p[at[2]], p[at[3]]));
    }

    [MethodImpl(AggressiveInlining)]
    public static void Store<TView>(TView view, int index, Lanes4 value)
        where TView : struct, IView<TView> => value.v.Store(view.Address + index);

    [MethodImpl(AggressiveInlining)]
    public static Lanes4 Offset(Lanes4 x, Lanes4 y, Lanes4 z, int pitch, int plane, int last)
    {
        Vector128<int> offset =
            Vector128.ConvertToInt32Native(x.v) + Vector128.ConvertToInt32Native(y.v) * pitch + Vector128.ConvertToInt32Native(z.v) * plane;
        return new(Vector128.Min(offset.AsUInt32(), Vector128.Create((uint)last)).AsSingle());
    }

    [MethodImpl(AggressiveInlining)]
    public static Lanes4 Gather<TView>(TView view, int start, Lanes4 offset)
        where TView : struct, IView<TView>
    {
        float* p = view.Address + start;
        Vector128<int> at = offset.v.AsInt32();
        return new(Vector128.Create(p[at[0]], p[at[1]], p[at[2]], p[at[3]]));
    }

    [MethodImpl(AggressiveInlining)]
    public static void GatherFour<TView>(TView view, int start, in Lanes4 offset, out Four<Lanes4> values)
        where TView : struct, IView<TView> =>
        values = new(
            Gather(view, start, offset),
            Gather(view, start + 1, offset),
            Gather(view, start + 2, offset),
            Gather(view, start + 3, offset)
        );

    [MethodImpl(AggressiveInlining)]
    public static void GatherCorners<TView>(TView view, int start, Lanes4 offset, int stepY, int stepZ, out Corners<Lanes4> corners)
        where TView : struct, IView<TView> =>
        corners = new(
            Gather(view, start, offset),
            Gather(view, start + 1, offset),
            Gather(view, start + stepY, offset),
            Gather(view, start + stepY + 1, offset),
            Gather(view, start + stepZ, offset),
            Gather(view, start + stepZ + 1, offset),
            Gather(view, start + stepZ + stepY, offset),
            Gather(view, start + stepZ + stepY + 1, offset)
        );
}
