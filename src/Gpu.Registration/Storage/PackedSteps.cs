using System.Numerics;
using System.Runtime.InteropServices;

namespace Gpu.Registration;

/// <summary>
/// A smooth field exactly. A value takes one byte if it and the one before are whole numbers of a step, and lie under 128 steps apart;
/// any other takes five.
/// </summary>
internal static class PackedSteps
{
    private const int Block = 1 << 14;

    /// <summary>In place of a difference: the value itself follows the block.</summary>
    private const sbyte Whole = sbyte.MinValue;

    /// <summary>Up to so many steps, a float holds every whole number of them.</summary>
    private const float MostSteps = 1 << 23;

    /// <param name="writer">Where to.</param>
    /// <param name="values">In any order in which neighbours are alike.</param>
    /// <param name="steps">In a unit; a power of two.</param>
    [MethodImpl(AggressiveOptimization)]
    public static void WriteSteps(this BinaryWriter writer, float[] values, int steps)
    {
        // A block starts after a NaN, so that its first value is written whole.
        (var shifted, var codes, var wholes) = (new float[1 + Block], new sbyte[Block], new float[Block]);
        shifted[0] = float.NaN;
        for (int start = 0, width = Vector<float>.Count; start < values.Length; start += Block)
        {
            ReadOnlySpan<float> block = values.AsSpan(start, Math.Min(Block, values.Length - start));
            block.CopyTo(shifted.AsSpan(1));
            for (int i = 0; i < block.Length; i += 4 * width)
            {
                Vector<short> low = Vector.Narrow(Codes(shifted, i, steps), Codes(shifted, i + width, steps)),
                    high = Vector.Narrow(Codes(shifted, i + 2 * width, steps), Codes(shifted, i + 3 * width, steps));
                Vector.Narrow(low, high).CopyTo(codes, i);
            }

            int count = 0;
            for (int i = 0; codes.AsSpan(i..block.Length).IndexOf(Whole) is >= 0 and int further; i += further + 1)
                wholes[count++] = block[i + further];
            writer.Write(MemoryMarshal.AsBytes(codes.AsSpan(0, block.Length)));
            writer.Write(MemoryMarshal.AsBytes(wholes.AsSpan(0, count)));
        }
    }

    [MethodImpl(AggressiveOptimization)]
    public static float[] ReadSteps(this BinaryReader reader, int length, int steps)
    {
        float[] values = HostMemory.Uninitialised<float>(length);
        (var allCodes, var wholes, float step) = (new sbyte[Block], new float[Block], 1f / steps);
        for (int start = 0; start < length; start += Block)
        {
            Span<float> block = values.AsSpan(start, Math.Min(Block, length - start));
            Span<sbyte> codes = allCodes.AsSpan(0, block.Length);
            reader.BaseStream.ReadExactly(MemoryMarshal.AsBytes(codes));
            reader.BaseStream.ReadExactly(MemoryMarshal.AsBytes(wholes.AsSpan(0, codes.Count(Whole))));
            for (int i = 0, count = 0, reached = 0; i < block.Length; i++)
            {
                if (codes[i] != Whole)
                    block[i] = (reached += codes[i]) * step;
                else
                    reached = float.ConvertToIntegerNative<int>((block[i] = wholes[count++]) * steps);
            }
        }

        return values;
    }

    [MethodImpl(AggressiveInlining)]
    private static Vector<int> Codes(float[] values, int before, float steps)
    {
        Vector<float> last = new Vector<float>(values, before) * steps,
            next = new Vector<float>(values, before + 1) * steps;
        Vector<int> fits =
            Vector.Equals(last, Vector.Floor(last))
            & Vector.Equals(next, Vector.Floor(next))
            & Vector.LessThan(Vector.Abs(last), new(MostSteps))
            & Vector.LessThanOrEqual(Vector.Abs(next - last), new(sbyte.MaxValue));
        return Vector.ConditionalSelect(fits, Vector.ConvertToInt32Native(next - last), new(Whole));
    }
}
