using System.Runtime.Intrinsics.X86;

namespace Gpu.Registration;

/// <summary>Sorts a map's voxels by falling absolute height, with a radix sort. A voxel is 64 bits: its height's, its cell, and its sign.</summary>
internal sealed unsafe class HeightOrder(int places)
{
    private const int DigitBits = 11,
        Digits = 1 << DigitBits,
        HeightShift = 32,
        VoxelsOfLine = 8;

    private readonly ulong[] first = HostMemory.Uninitialised<ulong>(places),
        second = HostMemory.Uninitialised<ulong>(places);

    public static int Cell(ulong voxel) => (int)((uint)voxel >> 1);

    public static int Sign(ulong voxel) => 1 - 2 * ((int)voxel & 1);

    public static float Height(ulong voxel) => BitConverter.UInt32BitsToSingle((uint)(voxel >> HeightShift));

    /// <summary>Those that are not zero. The result holds until the next call.</summary>
    [MethodImpl(Compile.Apart)]
    public ReadOnlySpan<ulong> Sort(float[] heights, int[] cells)
    {
        Span<int> counts = stackalloc int[3 * Digits];
        counts.Clear();
        int count = 0;
        for (int place = 0; place < cells.Length; place++)
        {
            uint bits = BitConverter.SingleToUInt32Bits(heights[place]),
                height = bits & int.MaxValue;
            if (height == 0)
                continue;
            first[count++] = (ulong)height << HeightShift | (uint)cells[place] << 1 | bits >> 31;
            counts[(int)height & (Digits - 1)]++;
            counts[Digits + ((int)height >> DigitBits & (Digits - 1))]++;
            counts[2 * Digits + ((int)height >> 2 * DigitBits)]++;
        }

        for (int pass = 0; pass < 3; pass++)
        {
            (ulong[] from, ulong[] to) = pass == 1 ? (second, first) : (first, second);
            Distribute(from.AsSpan(0, count), to, counts.Slice(pass * Digits, Digits), HeightShift + pass * DigitBits);
        }

        return second.AsSpan(0, count);
    }

    [MethodImpl(Compile.Apart)]
    private static void Distribute(ReadOnlySpan<ulong> voxels, ulong[] target, Span<int> counts, int shift)
    {
        for (int digit = Digits - 1, start = 0; digit >= 0; digit--)
            (counts[digit], start) = (start, start + counts[digit]);
        fixed (ulong* to = target)
        fixed (int* next = counts)
        {
            foreach (ulong voxel in voxels)
            {
                ulong* place = to + next[voxel >> shift & (Digits - 1)]++;
                *place = voxel;
                // The processor cannot follow so many runs of writes by itself.
                if (Sse.IsSupported)
                    Sse.Prefetch0(place + VoxelsOfLine);
            }
        }
    }
}
