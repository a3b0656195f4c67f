using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Gpu.Registration.Kernels;

/// <summary>Loads the corners of sixteen cells. It may read up to 31 floats past a volume's end, which a host buffer has to spare.</summary>
internal static unsafe class CornerGather512
{
    /// <summary>With more runs than this, loading each cell by itself is quicker.</summary>
    private const int MostRuns = 4;

    /// <summary>A run moves one way by up to two voxels a lane, so its cells start at most this far apart.</summary>
    private const int Span = 30;

    /// <summary>Under a smooth map the lanes fall into a few runs along the source's rows. A run takes whole vectors and a permutation.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void Load(float* p, Vector512<int> at, nint stepY, nint stepZ, out Corners<Lanes16> corners)
    {
        Vector512<int> rise = at - Avx512F.AlignRight32(at, at, 15);
        uint starts = Starts(rise),
            backwards = Starts(-rise);
        int behind = 0;
        if (uint.PopCount(backwards) < uint.PopCount(starts))
            (starts, behind) = (backwards, Span);
        if (uint.PopCount(starts) > MostRuns)
        {
            // Copies, so that only this path goes through memory.
            Vector512<int> offsets = at;
            Scattered(p, (uint*)&offsets, stepY, stepZ, out Corners<Lanes16> far);
            corners = far;
            return;
        }

        Vector512<float> v000 = default,
            v100 = default,
            v010 = default,
            v110 = default,
            v001 = default,
            v101 = default,
            v011 = default,
            v111 = default;
        for (; starts != 0; starts &= starts - 1)
        {
            Vector512<int> lane = Vector512.CreateScalarUnsafe((int)uint.TrailingZeroCount(starts));
            int start = Avx512F.PermuteVar16x32(at, lane).ToScalar(),
                first = Math.Max(start - behind, 0);
            Vector512<int> along = at - Vector512.Create(first);
            Vector512<float> taken = Vector512.LessThanOrEqual(along.AsUInt32(), Vector512.Create((uint)Span)).AsSingle();
            float* row = p + first;
            CellFace.Foresee(p + start, stepY, stepZ);
            Take(row, along, taken, ref v000, ref v100);
            Take(row + stepY, along, taken, ref v010, ref v110);
            Take(row + stepZ, along, taken, ref v001, ref v101);
            Take(row + stepY + stepZ, along, taken, ref v011, ref v111);
        }
        corners = new(new(v000), new(v100), new(v010), new(v110), new(v001), new(v101), new(v011), new(v111));
    }

    /// <summary>Four values in a row from each lane's offset.</summary>
    [MethodImpl(AggressiveInlining)]
    public static void LoadFours(float* p, uint* at, out Four<Lanes16> values)
    {
        Transpose(Fours(p, at), Fours(p, at + 1), Fours(p, at + 2), Fours(p, at + 3), out var a, out var b, out var c, out var d);
        values = new(a, b, c, d);
    }

    /// <summary>A bit for each lane that starts a run.</summary>
    [MethodImpl(AggressiveInlining)]
    private static uint Starts(Vector512<int> rise) =>
        (uint)Vector512.GreaterThan(rise.AsUInt32(), Vector512.Create(2u)).ExtractMostSignificantBits() | 1;

    [MethodImpl(AggressiveInlining)]
    private static void Take(float* row, Vector512<int> at, Vector512<float> taken, ref Vector512<float> left, ref Vector512<float> right)
    {
        Vector512<float> low = Vector512.Load(row),
            high = Vector512.Load(row + 16);
        left = Vector512.ConditionalSelect(taken, Avx512F.PermuteVar16x32x2(low, at, high), left);
        right = Vector512.ConditionalSelect(taken, Avx512F.PermuteVar16x32x2(low, at + Vector512<int>.One, high), right);
    }

    // Pairs of floats and a transpose take a quarter of the loads that eight gather instructions would.
    [MethodImpl(NoInlining | AggressiveOptimization)]
    private static void Scattered(float* p, uint* at, nint stepY, nint stepZ, out Corners<Lanes16> corners)
    {
        for (int lane = 2; lane < 16; lane += 4)
            CellFace.Foresee(p + at[lane], stepY, stepZ);
        Face(p, at, stepY, out var v000, out var v100, out var v010, out var v110);
        Face(p + stepZ, at, stepY, out var v001, out var v101, out var v011, out var v111);
        corners = new(v000, v100, v010, v110, v001, v101, v011, v111);
    }

    [MethodImpl(AggressiveInlining)]
    private static void Face(float* p, uint* at, nint step, out Lanes16 v00, out Lanes16 v10, out Lanes16 v01, out Lanes16 v11) =>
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
        Vector512<float> a,
        Vector512<float> b,
        Vector512<float> c,
        Vector512<float> d,
        out Lanes16 v00,
        out Lanes16 v10,
        out Lanes16 v01,
        out Lanes16 v11
    )
    {
        Vector512<double> lowAB = Avx512F.UnpackLow(a, b).AsDouble(),
            lowCD = Avx512F.UnpackLow(c, d).AsDouble();
        Vector512<double> highAB = Avx512F.UnpackHigh(a, b).AsDouble(),
            highCD = Avx512F.UnpackHigh(c, d).AsDouble();
        v00 = new(Avx512F.UnpackLow(lowAB, lowCD).AsSingle());
        v10 = new(Avx512F.UnpackHigh(lowAB, lowCD).AsSingle());
        v01 = new(Avx512F.UnpackLow(highAB, highCD).AsSingle());
        v11 = new(Avx512F.UnpackHigh(highAB, highCD).AsSingle());
    }

    [MethodImpl(AggressiveInlining)]
    private static Vector512<float> Fours(float* p, uint* at)
    {
        Vector512<float> all = Vector128.Load(p + at[0]).ToVector256Unsafe().ToVector512Unsafe();
        all = Avx512F.InsertVector128(all, Vector128.Load(p + at[4]), 1);
        all = Avx512F.InsertVector128(all, Vector128.Load(p + at[8]), 2);
        return Avx512F.InsertVector128(all, Vector128.Load(p + at[12]), 3);
    }

    /// <summary>The cell faces of every fourth lane.</summary>
    [MethodImpl(AggressiveInlining)]
    private static Vector512<float> Faces(float* p, uint* at, nint step) =>
        Vector512.Create(
            Vector256.Create(CellFace.Load(p + at[0], step), CellFace.Load(p + at[4], step)),
            Vector256.Create(CellFace.Load(p + at[8], step), CellFace.Load(p + at[12], step))
        );
}
