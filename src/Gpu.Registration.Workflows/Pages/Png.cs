using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Hashing;

namespace Gpu.Registration.Workflows;

/// <summary>Eight-bit grey PNG, the one picture format that reports need.</summary>
internal static class Png
{
    public static string DataUri(int width, int height, ReadOnlySpan<byte> grey)
    {
        // Each row starts with its filter type, 0.
        var rows = new byte[(width + 1) * height];
        for (int y = 0; y < height; y++)
            grey.Slice(y * width, width).CopyTo(rows.AsSpan(y * (width + 1) + 1));
        using MemoryStream packed = new(),
            file = new();
        using (var deflate = new ZLibStream(packed, CompressionLevel.Fastest, leaveOpen: true))
            deflate.Write(rows);
        file.Write([0x89, .. "PNG\r\n\x1a\n"u8]);
        Chunk(file, [.. "IHDR"u8, .. BigEndian((uint)width), .. BigEndian((uint)height), 8, 0, 0, 0, 0]);
        Chunk(file, [.. "IDAT"u8, .. packed.ToArray()]);
        Chunk(file, [.. "IEND"u8]);
        return "data:image/png;base64," + Convert.ToBase64String(file.GetBuffer(), 0, (int)file.Length);
    }

    private static void Chunk(Stream file, byte[] typeAndData)
    {
        file.Write(BigEndian((uint)typeAndData.Length - 4));
        file.Write(typeAndData);
        file.Write(BigEndian(Crc32.HashToUInt32(typeAndData)));
    }

    private static byte[] BigEndian(uint value)
    {
        var bytes = new byte[4];
        BinaryPrimitives.WriteUInt32BigEndian(bytes, value);
        return bytes;
    }
}
