using System.Runtime.CompilerServices;

namespace Gpu.Registration.IO;

/// <summary>Blosc's frame: a header, the starts of its blocks, and blocks whose bytes or bits were regrouped and then packed by another codec.</summary>
internal static class Blosc
{
    private const int HeaderBytes = 16;

    /// <summary>Bits of its flags.</summary>
    private const int ByteShuffle = 1,
        Copied = 2,
        BitShuffle = 4,
        Unsplit = 16;

    /// <summary>A whole block of values up to so wide, and of at least so many, is packed in one piece for each of their bytes.</summary>
    private const int WidestSplit = 16,
        LeastSplit = 128;

    private const string Damaged = "its Blosc data is truncated or damaged";

    public static void Unpack(ArraySegment<byte> frame, Span<byte> target)
    {
        int Whole(long at) =>
            at >= 0 && at + sizeof(int) <= frame.Count ? BitConverter.ToInt32(frame.AsSpan((int)at)) : throw new FormatException(Damaged);
        InputFile.Require(Whole(4) == target.Length && Whole(8) > 0 && Whole(12) == frame.Count && frame[3] > 0, Damaged);
        (int flags, int size, int blockBytes) = (frame[2], frame[3], Math.Min(Whole(8), target.Length));
        if ((flags & Copied) != 0)
        {
            InputFile.Require(frame.Count == HeaderBytes + target.Length, Damaged);
            frame.AsSpan(HeaderBytes).CopyTo(target);
            return;
        }

        string codec = (flags >> 5) switch
        {
            1 => "lz4 block",
            3 => "zlib",
            4 => "zstd",
            _ => throw new FormatException("its Blosc data is packed by BloscLZ or Snappy; save it with Blosc's lz4, zstd or zlib"),
        };
        var shuffled = new byte[blockBytes];
        for (int first = 0; first < target.Length; first += blockBytes)
        {
            int length = Math.Min(blockBytes, target.Length - first),
                pieces = (flags & Unsplit) == 0 && size <= WidestSplit && length == Whole(8) && length / size >= LeastSplit ? size : 1,
                at = Whole(HeaderBytes + (long)sizeof(int) * (first / blockBytes));
            for (int piece = 0; piece < pieces; piece++)
            {
                int packed = Whole(at);
                InputFile.Require(packed >= 0 && packed <= frame.Count - (at += sizeof(int)), Damaged);
                Span<byte> part = shuffled.AsSpan(piece * (length / pieces), length / pieces);
                if (packed == part.Length)
                    frame.AsSpan(at, packed).CopyTo(part);
                else
                    Codecs.Unpack(codec, frame.Slice(at, packed), part);
                at += packed;
            }

            Unshuffle(shuffled.AsSpan(0, length), target.Slice(first, length), size, flags);
        }
    }

    /// <summary>Shuffled bytes come first byte of every value first; shuffled bits likewise, if the values are a multiple of eight.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Unshuffle(ReadOnlySpan<byte> source, Span<byte> target, int size, int flags)
    {
        int count = source.Length / size;
        source.CopyTo(target);
        for (int b = 0; (flags & ByteShuffle) != 0 && b < size; b++)
        {
            for (int i = 0; i < count; i++)
                target[i * size + b] = source[b * count + i];
        }

        for (int b = 0, row = count / 8; (flags & (ByteShuffle | BitShuffle)) == BitShuffle && count % 8 == 0 && b < size; b++)
        {
            for (int i = 0; i < count; i++)
            {
                int value = 0;
                for (int bit = 0; bit < 8; bit++)
                    value |= (source[(8 * b + bit) * row + (i >> 3)] >> (i & 7) & 1) << bit;
                target[i * size + b] = (byte)value;
            }
        }
    }
}
