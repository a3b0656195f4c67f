using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Gpu.Registration.IO;

/// <summary>The numbers of a binary header, by byte offset, in either byte order.</summary>
internal readonly struct BinaryFields(byte[] bytes, bool bigEndian)
{
    public byte[] Bytes => bytes;

    public T Get<T>(int offset, int index = 0)
        where T : unmanaged
    {
        Span<byte> field = stackalloc byte[Unsafe.SizeOf<T>()];
        bytes.AsSpan(offset + index * field.Length, field.Length).CopyTo(field);
        if (bigEndian == BitConverter.IsLittleEndian)
            field.Reverse();
        return MemoryMarshal.Read<T>(field);
    }

    public void Set<T>(int offset, params ReadOnlySpan<T> values)
        where T : unmanaged
    {
        Span<byte> fields = bytes.AsSpan(offset, values.Length * Unsafe.SizeOf<T>());
        MemoryMarshal.AsBytes(values).CopyTo(fields);
        if (bigEndian == BitConverter.IsLittleEndian)
            RawVolume.SwapBytes(fields, Unsafe.SizeOf<T>());
    }
}
