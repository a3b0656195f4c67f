using System.Buffers.Binary;
using K4os.Compression.LZ4;

namespace Gpu.Registration.IO;

/// <summary>Unpacks a chunk whose length is known.</summary>
internal static class Codecs
{
    private const string Damaged = "its compressed data is damaged";

    /// <summary>By Zarr's names.</summary>
    public static bool Knows(string name) => name is "blosc" or "zstd" or "gzip" or "zlib" or "lz4";

    /// <summary>Fills the target exactly.</summary>
    public static void Unpack(string name, ArraySegment<byte> packed, Span<byte> target)
    {
        switch (name)
        {
            case "blosc":
                Blosc.Unpack(packed, target);
                break;
            case "zstd":
                Unzstd(packed, target);
                break;
            // Numcodecs puts the length before an LZ4 block.
            case "lz4":
                InputFile.Require(packed.Count > sizeof(int) && BinaryPrimitives.ReadInt32LittleEndian(packed) == target.Length, Damaged);
                Unpack("lz4 block", packed[sizeof(int)..], target);
                break;
            case "lz4 block":
                InputFile.Require(LZ4Codec.Decode(packed.AsSpan(), target) == target.Length, Damaged);
                break;
            default:
                using (Stream stream = DataStreams.Inflate(new MemoryStream(packed.Array!, packed.Offset, packed.Count), target.Length))
                {
                    stream.ReadExactly(target);
                    InputFile.Require(stream.ReadByte() < 0, Damaged);
                }
                break;
        }
    }

    private static void Unzstd(ReadOnlySpan<byte> packed, Span<byte> target)
    {
        try
        {
            using var decoder = new ZstdSharp.Decompressor();
            InputFile.Require(decoder.Unwrap(packed, target) == target.Length, Damaged);
        }
        catch (ZstdSharp.ZstdException fault)
        {
            throw new FormatException(Damaged, fault);
        }
    }
}
