using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace Gpu.Registration.IO;

/// <summary>
/// A deflate block (RFC 1951) of Huffman-coded bytes, whose only matches are long runs of zeros. Dense fields and interpolated images
/// have hardly any other repeats to find, so this packs them about as well as zlib's fastest level, in a tenth of the time.
/// </summary>
internal static class LiteralDeflate
{
    /// <summary>Four codes and the pending bits must fit 64.</summary>
    private const int LongestCode = 14;
    private const int EndOfBlock = 256;

    /// <summary>The symbol for a match of the greatest length, which is all that a run needs.</summary>
    private const int LongMatch = 285,
        MatchLength = 258,
        Symbols = LongMatch + 1;

    /// <summary>A zero, and then a match of it.</summary>
    private const int Stretch = MatchLength + 1;

    /// <summary>Appends blocks that end on a byte boundary and do not end the stream.</summary>
    public static void Append(ReadOnlySpan<byte> data, MemoryStream output)
    {
        int[] lengths = CodeLengths(data);
        uint[] codes = Codes(lengths);
        byte[] buffer = System.Buffers.ArrayPool<byte>.Shared.Rent(2 * data.Length + 512);
        var bits = new Bits(buffer);

        // A dynamic block with all literal and length codes, and a code of one bit for the distance 1. Each length is written in four bits.
        bits.Put(0b100, 3);
        bits.Put(Symbols - 257 | 15 << 10, 14);
        for (int symbol = 0; symbol < 19; symbol++)
            bits.Put(symbol < 3 ? 0u : 4u, 3);
        foreach (int length in lengths)
            bits.Put(Reversed(length, 4), 4);
        bits.Put(Reversed(1, 4), 4);

        // Stretches of zeros become matches. The rest goes on in one piece up to the next.
        int written = 0;
        for (int at = 0; at + Stretch <= data.Length; at += Stretch)
        {
            if (data.Slice(at, Stretch).ContainsAnyExcept((byte)0))
                continue;
            bits = Encode(data[written..(at + 1)], codes, bits);
            bits.Put(codes[LongMatch] >> 8, lengths[LongMatch] + 1);
            written = at + Stretch;
        }
        bits = Encode(data[written..], codes, bits);
        bits.Put(codes[EndOfBlock] >> 8, lengths[EndOfBlock]);

        // An empty stored block reaches the next byte boundary.
        bits.Put(0, 3);
        bits.Put(0, -bits.Pending & 7);
        bits.Put(0xffff0000, 32);
        output.Write(buffer, 0, bits.Position);
        System.Buffers.ArrayPool<byte>.Shared.Return(buffer);
    }

    [MethodImpl(Kernels.Compile.Apart)]
    private static unsafe Bits Encode(ReadOnlySpan<byte> data, uint[] codes, Bits start)
    {
        // Codes and lengths apart, so that each takes one load and no shift.
        uint* code = stackalloc uint[256];
        int* length = stackalloc int[256];
        for (int value = 0; value < 256; value++)
            (code[value], length[value]) = (codes[value] >> 8, (byte)codes[value]);
        Bits bits = start;
        fixed (byte* first = data)
        {
            for (byte* at = first, end = first + (data.Length & ~3); at < end; at += 4)
            {
                (nuint a, nuint b, nuint c, nuint d) = (at[0], at[1], at[2], at[3]);
                int ofLow = length[a] + length[b];
                ulong low = code[a] | code[b] << length[a],
                    high = code[c] | code[d] << length[c];
                bits.Put(low | high << ofLow, ofLow + length[c] + length[d]);
            }
        }

        foreach (byte value in data[(data.Length & ~3)..])
            bits.Put(code[value], length[value]);
        return bits;
    }

    /// <summary>Huffman's lengths for a sample of the data. Every symbol gets a floor, which rises until no code is too long.</summary>
    [MethodImpl(Kernels.Compile.Apart)]
    private static int[] CodeLengths(ReadOnlySpan<byte> data)
    {
        const int Stride = 61;
        var counts = new int[Symbols];
        int inRuns = 0;
        for (int i = 0; i < data.Length; i += Stride)
        {
            int start = i - i % Stretch;
            if (data[i] == 0 && start + Stretch <= data.Length && !data.Slice(start, Stretch).ContainsAnyExcept((byte)0))
                inRuns++;
            else
                counts[data[i]]++;
        }
        (counts[0], counts[LongMatch]) = (counts[0] + inRuns / Stretch, inRuns / Stretch);
        for (int floor = 1; ; floor *= 2)
        {
            var roots = new PriorityQueue<int, int>();
            for (int symbol = 0; symbol < Symbols; symbol++)
                roots.Enqueue(symbol, counts[symbol] + floor);
            int[] parents = new int[2 * Symbols - 1],
                depths = new int[parents.Length];
            for (int node = Symbols; node < parents.Length; node++)
            {
                roots.TryDequeue(out int left, out int leftCount);
                roots.TryDequeue(out int right, out int rightCount);
                parents[left] = parents[right] = node;
                roots.Enqueue(node, leftCount + rightCount);
            }

            for (int node = parents.Length - 2; node >= 0; node--)
                depths[node] = depths[parents[node]] + 1;
            if (depths.Max() <= LongestCode)
                return depths[..Symbols];
        }
    }

    /// <summary>Each symbol's canonical code in the order that it is sent, above its length in the low byte.</summary>
    private static uint[] Codes(int[] lengths)
    {
        var codes = new uint[lengths.Length];
        for (int length = 1, next = 0; length <= LongestCode; length++, next <<= 1)
        {
            for (int symbol = 0; (symbol = Array.IndexOf(lengths, length, symbol)) >= 0; symbol++)
                codes[symbol] = Reversed(next++, length) << 8 | (uint)length;
        }

        return codes;
    }

    private static uint Reversed(int code, int length)
    {
        uint reversed = 0;
        for (int bit = 0; bit < length; bit++)
            reversed = reversed << 1 | (uint)(code >> bit & 1);
        return reversed;
    }

    /// <summary>Writes bits from the least significant up.</summary>
    private struct Bits(byte[] buffer)
    {
        public int Position,
            Pending;
        private ulong waiting;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Put(ulong value, int count)
        {
            waiting |= value << Pending;
            Pending += count;
            BinaryPrimitives.WriteUInt64LittleEndian(buffer.AsSpan(Position, 8), waiting);
            (Position, waiting, Pending) = (Position + (Pending >> 3), waiting >> (Pending & ~7), Pending & 7);
        }
    }
}
