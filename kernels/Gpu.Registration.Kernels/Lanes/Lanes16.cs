using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Gpu.Registration.Kernels;

/// <summary>Sixteen floats, with AVX-512.</summary>
internal readonly unsafe struct Lanes16(Vector512<float> value) : ILanes<Lanes16>
{
    private readonly Vector512<float> v = value;

    public static int Count => 16;

    [MethodImpl(AggressiveInlining)]
    public static implicit operator Lanes16(float value) => new(Vector512.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes16 operator +(Lanes16 a, Lanes16 b) => new(a.v + b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes16 operator -(Lanes16 a, Lanes16 b) => new(a.v - b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes16 operator *(Lanes16 a, Lanes16 b) => new(a.v * b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes16 operator /(Lanes16 a, Lanes16 b) => new(a.v / b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes16 operator -(Lanes16 a) => new(-a.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes16 MulAdd(Lanes16 a, Lanes16 b, Lanes16 c) => new(Vector512.MultiplyAddEstimate(a.v, b.v, c.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes16 Min(Lanes16 a, Lanes16 b) => new(Vector512.MinNative(a.v, b.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes16 Max(Lanes16 a, Lanes16 b) => new(Vector512.MaxNative(a.v, b.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes16 Abs(Lanes16 a) => new(Vector512.Abs(a.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes16 Sqrt(Lanes16 a) => new(Vector512.Sqrt(a.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes16 Floor(Lanes16 a) => new(Vector512.Floor(a.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes16 IfLess(Lanes16 a, Lanes16 b, Lanes16 then, Lanes16 otherwise) =>
        new(Vector512.ConditionalSelect(Vector512.LessThan(a.v, b.v), then.v, otherwise.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes16 IfEqual(Lanes16 a, Lanes16 b, Lanes16 then, Lanes16 otherwise) =>
        new(Vector512.ConditionalSelect(Vector512.Equals(a.v, b.v), then.v, otherwise.v));

    [MethodImpl(AggressiveInlining)]
    public static bool AnyLess(Lanes16 a, Lanes16 b) => Vector512.LessThanAny(a.v, b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes16 Ramp(int first) => new(Vector512.Create((float)first) + Vector512<float>.Indices);

    [MethodImpl(AggressiveInlining)]
    public static Lanes16 Load<TView>(TView view, int index)
        where TView : struct, IView<TView> => new(Vector512.Load(view.Address + index));

    [MethodImpl(AggressiveInlining)]
    public static Lanes16 LoadClamped<TView>(TView view, int row, int x, int length)
        where TView : struct, IView<TView>
    {
        float* p = view.Address + row;
        return x >= 0 && x + Count <= length ? new(Vector512.Load(p + x)) : LoadAtBorder(p, x, length);
    }

    [MethodImpl(AggressiveInlining)]
    public static void Store<TView>(TView view, int index, Lanes16 value)
        where TView : struct, IView<TView> => value.v.Store(view.Address + index);

    [MethodImpl(AggressiveInlining)]
    public static Lanes16 Offset(Lanes16 x, Lanes16 y, Lanes16 z, int pitch, int plane, int last)
    {
        Vector512<int> offset =
            Vector512.ConvertToInt32Native(x.v) + Vector512.ConvertToInt32Native(y.v) * pitch + Vector512.ConvertToInt32Native(z.v) * plane;
        return new(Vector512.Min(offset.AsUInt32(), Vector512.Create((uint)last)).AsSingle());
    }

    [MethodImpl(AggressiveInlining)]
    public static Lanes16 Gather<TView>(TView view, int start, Lanes16 offset)
        where TView : struct, IView<TView>
    {
        float* p = view.Address + start;
        Vector512<int> at = offset.v.AsInt32();
        return new(
            Vector512.Create(Avx2.GatherVector256(p, at.GetLower(), sizeof(float)), Avx2.GatherVector256(p, at.GetUpper(), sizeof(float)))
        );
    }

    [MethodImpl(AggressiveInlining)]
    public static void GatherFour<TView>(TView view, int start, in Lanes16 offset, out Four<Lanes16> values)
        where TView : struct, IView<TView>
    {
        fixed (Lanes16* at = &offset)
            CornerGather512.LoadFours(view.Address + start, (uint*)at, out values);
    }

    [MethodImpl(AggressiveInlining)]
    public static void GatherCorners<TView>(TView view, int start, Lanes16 offset, int stepY, int stepZ, out Corners<Lanes16> corners)
        where TView : struct, IView<TView> => CornerGather512.Load(view.Address + start, offset.v.AsInt32(), stepY, stepZ, out corners);

    [MethodImpl(AggressiveInlining)]
    private static Lanes16 LoadAtBorder(float* row, int x, int length)
    {
        int first = Math.Max(Math.Min(x, length - Count), 0);
        Vector512<int> at = Vector512.Min(
            Vector512.Max(Vector512.Create(x - first) + Vector512<int>.Indices, Vector512<int>.Zero),
            Vector512.Create(length - 1 - first)
        );
        return new(Avx512F.PermuteVar16x32(Vector512.Load(row + first), at));
    }
}
