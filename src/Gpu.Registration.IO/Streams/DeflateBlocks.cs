using System.IO.Compression;

namespace Gpu.Registration.IO;

/// <summary>Pieces of a deflate stream that are compressed apart and can be joined in order.</summary>
internal static class DeflateBlocks
{
    /// <summary>An empty final block.</summary>
    public static ReadOnlySpan<byte> Last => [3, 0];

    /// <summary>Appends blocks that end on a byte boundary and do not end the stream.</summary>
    public static void Append(ReadOnlySpan<byte> data, MemoryStream output)
    {
        long end;
        using (var deflate = new DeflateStream(output, CompressionLevel.Fastest, leaveOpen: true))
        {
            deflate.Write(data);
            deflate.Flush();
            end = output.Length;
        }
        output.SetLength(end);
    }
}
