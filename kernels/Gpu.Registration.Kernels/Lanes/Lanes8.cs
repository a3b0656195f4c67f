using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Gpu.Registration.Kernels;

/// <summary>Eight floats, with AVX2. It names x86 instructions, since precompiled code calls the portable "native" operations instead of inlining them.</summary>
internal readonly unsafe struct Lanes8(Vector256<float> value) : ILanes<Lanes8>
{
    private readonly Vector256<float> v = value;

    public static int Count => 8;

    [MethodImpl(AggressiveInlining)]
    public static implicit operator Lanes8(float value) => new(Vector256.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes8 operator +(Lanes8 a, Lanes8 b) => new(a.v + b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes8 operator -(Lanes8 a, Lanes8 b) => new(a.v - b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes8 operator *(Lanes8 a, Lanes8 b) => new(a.v * b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes8 operator /(Lanes8 a, Lanes8 b) => new(a.v / b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes8 operator -(Lanes8 a) => new(-a.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes8 MulAdd(Lanes8 a, Lanes8 b, Lanes8 c) => new(Fma.MultiplyAdd(a.v, b.v, c.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes8 Min(Lanes8 a, Lanes8 b) => new(Avx.Min(a.v, b.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes8 Max(Lanes8 a, Lanes8 b) => new(Avx.Max(a.v, b.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes8 Abs(Lanes8 a) => new(Vector256.Abs(a.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes8 Sqrt(Lanes8 a) => new(Vector256.Sqrt(a.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes8 Floor(Lanes8 a) => new(Vector256.Floor(a.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes8 IfLess(Lanes8 a, Lanes8 b, Lanes8 then, Lanes8 otherwise) =>
        new(Vector256.ConditionalSelect(Vector256.LessThan(a.v, b.v), then.v, otherwise.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes8 IfEqual(Lanes8 a, Lanes8 b, Lanes8 then, Lanes8 otherwise) =>
        new(Vector256.ConditionalSelect(Vector256.Equals(a.v, b.v), then.v, otherwise.v));

    [MethodImpl(AggressiveInlining)]
    public static bool AnyLess(Lanes8 a, Lanes8 b) => Vector256.LessThanAny(a.v, b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes8 Ramp(int first) => new(Vector256.Create((float)first) + Vector256<float>.Indices);

    [MethodImpl(AggressiveInlining)]
    public static Lanes8 Load<TView>(TView view, int index)
        where TView : struct, IView<TView> => new(Vector256.Load(view.Address + index));

    [MethodImpl(AggressiveInlining)]
    public static Lanes8 LoadClamped<TView>(TView view, int row, int x, int length)
        where TView : struct, IView<TView>
    {
        // The first position is x, kept between 0 and length - Count.
        // With no branch, the JIT finds the permutation once for all the components that a kernel loads.
        int beyond = x - (length - Count),
            first = x - (beyond & ~(beyond >> 31));
        first &= ~(first >> 31);
        Vector256<int> at = Vector256.Min(
            Vector256.Max(Vector256.Create(x - first) + Vector256<int>.Indices, Vector256<int>.Zero),
            Vector256.Create(length - 1 - first)
        );
        return new(Avx2.PermuteVar8x32(Vector256.Load(view.Address + row + first), at));
    }

    [MethodImpl(AggressiveInlining)]
    public static void Store<TView>(TView view, int index, Lanes8 value)
        where TView : struct, IView<TView> => value.v.Store(view.Address + index);

    [MethodImpl(AggressiveInlining)]
    public static Lanes8 Offset(Lanes8 x, Lanes8 y, Lanes8 z, int pitch, int plane, int last)
    {
        Vector256<int> offset =
            Avx.ConvertToVector256Int32WithTruncation(x.v)
            + Avx.ConvertToVector256Int32WithTruncation(y.v) * pitch
            + Avx.ConvertToVector256Int32WithTruncation(z.v) * plane;
        return new(Vector256.Min(offset.AsUInt32(), Vector256.Create((uint)last)).AsSingle());
    }

    [MethodImpl(AggressiveInlining)]
    public static Lanes8 Gather<TView>(TView view, int start, Lanes8 offset)
        where TView : struct, IView<TView> => new(Avx2.GatherVector256(view.Address + start, offset.v.AsInt32(), sizeof(float)));

    [MethodImpl(AggressiveInlining)]
    public static void GatherFour<TView>(TView view, int start, in Lanes8 offset, out Four<Lanes8> values)
        where TView : struct, IView<TView>
    {
        float* p = view.Address + start;
        fixed (Lanes8* lanes = &offset)
        {
            uint* at = (uint*)lanes;
            Transpose(Fours(p, at), Fours(p, at + 1), Fours(p, at + 2), Fours(p, at + 3), out var a, out var b, out var c, out var d);
            values = new(a, b, c, d);
        }
    }

    [MethodImpl(AggressiveInlining)]
    public static void GatherCorners<TView>(TView view, int start, Lanes8 offset, int stepY, int stepZ, out Corners<Lanes8> corners)
        where TView : struct, IView<TView> => GatherCorners(view.Address + start, (uint*)&offset, stepY, stepZ, out corners);

    // Pairs of floats and a transpose take a quarter of the loads that eight gather instructions would.
    [MethodImpl(NoInlining | Compile.Apart)]
    private static void GatherCorners(float* p, uint* at, nint stepY, nint stepZ, out Corners<Lanes8> corners)
    {
        CellFace.Foresee(p + at[4], stepY, stepZ);
        // Where a map only shifts or enlarges, the lanes' cells lie in one row, and whole vectors can be loaded.
        Vector256<int> along = Vector256.Load((int*)at) - Avx2.BroadcastScalarToVector256((int*)at);
        if (Avx.TestZ(along, Vector256.Create(~7)))
        {
            p += at[0];
            corners = new(
                Pick(p, along),
                Pick(p + 1, along),
                Pick(p + stepY, along),
                Pick(p + stepY + 1, along),
                Pick(p + stepZ, along),
                Pick(p + stepZ + 1, along),
                Pick(p + stepY + stepZ, along),
                Pick(p + stepY + stepZ + 1, along)
            );
            return;
        }

        GatherFace(p, at, stepY, out var v000, out var v100, out var v010, out var v110);
        GatherFace(p + stepZ, at, stepY, out var v001, out var v101, out var v011, out var v111);
        corners = new(v000, v100, v010, v110, v001, v101, v011, v111);
    }

    /// <summary>It may read up to 7 floats past a component's end, which every volume has to spare.</summary>
    [MethodImpl(AggressiveInlining)]
    private static Lanes8 Pick(float* p, Vector256<int> along) => new(Avx2.PermuteVar8x32(Vector256.Load(p), along));

    [MethodImpl(AggressiveInlining)]
    private static void GatherFace(float* p, uint* at, nint step, out Lanes8 v00, out Lanes8 v10, out Lanes8 v01, out Lanes8 v11) =>
        Transpose(
            Faces(p, at, step),
            Faces(p, at + 1, step),
            Faces(p, at + 2, step),
            Faces(p, at + 3, step),
            out v00,
            out v10,
            out v01,
            out v11
        );

    [MethodImpl(AggressiveInlining)]
    private static void Transpose(
        Vector256<float> a,
        Vector256<float> b,
        Vector256<float> c,
        Vector256<float> d,
        out Lanes8 v00,
        out Lanes8 v10,
        out Lanes8 v01,
        out Lanes8 v11
    )
    {
        Vector256<double> lowAB = Avx.UnpackLow(a, b).AsDouble(),
            lowCD = Avx.UnpackLow(c, d).AsDouble();
        Vector256<double> highAB = Avx.UnpackHigh(a, b).AsDouble(),
            highCD = Avx.UnpackHigh(c, d).AsDouble();
        v00 = new(Avx.UnpackLow(lowAB, lowCD).AsSingle());
        v10 = new(Avx.UnpackHigh(lowAB, lowCD).AsSingle());
        v01 = new(Avx.UnpackLow(highAB, highCD).AsSingle());
        v11 = new(Avx.UnpackHigh(highAB, highCD).AsSingle());
    }

    [MethodImpl(AggressiveInlining)]
    private static Vector256<float> Fours(float* p, uint* at) =>
        Avx.InsertVector128(Vector128.Load(p + at[0]).ToVector256Unsafe(), Vector128.Load(p + at[4]), 1);

    /// <summary>The cell faces of every fourth lane.</summary>
    [MethodImpl(AggressiveInlining)]
    private static Vector256<float> Faces(float* p, uint* at, nint step) =>
        Vector256.Create(CellFace.Load(p + at[0], step), CellFace.Load(p + at[4], step));
}
