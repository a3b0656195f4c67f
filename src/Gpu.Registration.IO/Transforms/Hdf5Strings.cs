using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace Gpu.Registration.IO;

/// <summary>PureHDF marks every string as UTF-8. ITK asks for ASCII, and the HDF5 library refuses to convert between the two.</summary>
internal static class Hdf5Strings
{
    /// <summary>The datatype message of a variable-length, zero-padded UTF-8 string. Its third byte is the character set.</summary>
    private static ReadOnlySpan<byte> Utf8String => [0x39, 0x11, 1, 0, 16, 0, 0, 0];

    /// <summary>Changes each object header of a file from PureHDF, and renews its checksum.</summary>
    public static void MarkAsAscii(Span<byte> file)
    {
        for (int at; (at = file.IndexOf("OHDR\u0002"u8)) >= 0 && file.Length - at > 16; file = file[(at + 1)..])
        {
            // After the signature and version come flags, whose lowest two bits give the width of the size that follows.
            int width = 1 << (file[at + 5] & 3);
            ulong size = BinaryPrimitives.ReadUInt64LittleEndian(file[(at + 6)..]) & (ulong.MaxValue >> (64 - 8 * width));
            if (size > (ulong)Math.Max(file.Length - at - width - 10, 0))
                continue;
            Span<byte> header = file.Slice(at, 6 + width + (int)size),
                checksum = file.Slice(at + header.Length, sizeof(uint));
            // A field's numbers can spell the signature, but not its checksum too.
            if (
                header.IndexOf(Utf8String) is not (>= 0 and int message)
                || BinaryPrimitives.ReadUInt32LittleEndian(checksum) != Checksum(null, header)
            )
                continue;
            header[message + 2] = 0;
            BinaryPrimitives.WriteUInt32LittleEndian(checksum, Checksum(null, header));
        }
    }

    [UnsafeAccessor(UnsafeAccessorKind.StaticMethod, Name = "JenkinsLookup3")]
    private static extern uint Checksum(
        [UnsafeAccessorType("PureHDF.ChecksumUtils, PureHDF")] object? owner,
        ReadOnlySpan<byte> bytes,
        uint seed = 0
    );
}
