using ILGPU;
using ILGPU.Algorithms;

namespace Gpu.Registration.Kernels;

/// <summary>One float: a GPU thread's share.</summary>
internal readonly struct Lanes1(float value) : ILanes<Lanes1>
{
    private readonly float v = value;

    public static int Count => 1;

    [MethodImpl(AggressiveInlining)]
    public static implicit operator Lanes1(float value) => new(value);

    [MethodImpl(AggressiveInlining)]
    public static Lanes1 operator +(Lanes1 a, Lanes1 b) => new(a.v + b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes1 operator -(Lanes1 a, Lanes1 b) => new(a.v - b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes1 operator *(Lanes1 a, Lanes1 b) => new(a.v * b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes1 operator /(Lanes1 a, Lanes1 b) => new(a.v / b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes1 operator -(Lanes1 a) => new(-a.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes1 MulAdd(Lanes1 a, Lanes1 b, Lanes1 c) => new(a.v * b.v + c.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes1 Min(Lanes1 a, Lanes1 b) => new(XMath.Min(a.v, b.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes1 Max(Lanes1 a, Lanes1 b) => new(XMath.Max(a.v, b.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes1 Abs(Lanes1 a) => new(XMath.Abs(a.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes1 Sqrt(Lanes1 a) => new(MathF.Sqrt(a.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes1 Floor(Lanes1 a) => new(MathF.Floor(a.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes1 IfLess(Lanes1 a, Lanes1 b, Lanes1 then, Lanes1 otherwise) => new(a.v < b.v ? then.v : otherwise.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes1 IfEqual(Lanes1 a, Lanes1 b, Lanes1 then, Lanes1 otherwise) => new(a.v == b.v ? then.v : otherwise.v);

    [MethodImpl(AggressiveInlining)]
    public static bool AnyLess(Lanes1 a, Lanes1 b) => a.v < b.v;

    [MethodImpl(AggressiveInlining)]
    public static Lanes1 Ramp(int first) => new(first);

    [MethodImpl(AggressiveInlining)]
    public static Lanes1 Load<TView>(TView view, int index)
        where TView : struct, IView<TView> => new(view.Read(index));

    [MethodImpl(AggressiveInlining)]
    public static Lanes1 LoadClamped<TView>(TView view, int row, int x, int length)
        where TView : struct, IView<TView> => new(view.Read(row + Math.Min(Math.Max(x, 0), length - 1)));

    [MethodImpl(AggressiveInlining)]
    public static void Store<TView>(TView view, int index, Lanes1 value)
        where TView : struct, IView<TView> => view.Write(index, value.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes1 Offset(Lanes1 x, Lanes1 y, Lanes1 z, int pitch, int plane, int last) =>
        new(Interop.IntAsFloat((uint)Math.Min(Math.Max((int)x.v + (int)y.v * pitch + (int)z.v * plane, 0), last)));

    [MethodImpl(AggressiveInlining)]
    public static Lanes1 Gather<TView>(TView view, int start, Lanes1 offset)
        where TView : struct, IView<TView> => new(view.Read(start + (int)Interop.FloatAsInt(offset.v)));

    [MethodImpl(AggressiveInlining)]
    public static void GatherFour<TView>(TView view, int start, in Lanes1 offset, out Four<Lanes1> values)
        where TView : struct, IView<TView> =>
        values = new(
            Gather(view, start, offset),
            Gather(view, start + 1, offset),
            Gather(view, start + 2, offset),
            Gather(view, start + 3, offset)
        );

    [MethodImpl(AggressiveInlining)]
    public static void GatherCorners<TView>(TView view, int start, Lanes1 offset, int stepY, int stepZ, out Corners<Lanes1> corners)
        where TView : struct, IView<TView>
    {
        int near = start + (int)Interop.FloatAsInt(offset.v),
            far = near + stepZ;
        corners = new(
            view.Read(near),
            view.Read(near + 1),
            view.Read(near + stepY),
            view.Read(near + stepY + 1),
            view.Read(far),
            view.Read(far + 1),
            view.Read(far + stepY),
            view.Read(far + stepY + 1)
        );
    }
}
