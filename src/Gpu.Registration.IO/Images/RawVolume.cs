using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Gpu.Registration.IO;

/// <summary>One volume's values as stored, in this machine's byte order. Floats sit in a float array, so that an image can share them.</summary>
internal readonly record struct RawVolume(VoxelType Type, Array Storage, int Start, int Count)
{
    public Span<byte> Bytes =>
        MemoryMarshal.CreateSpan(
            ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(Storage), (nint)Start * Type.Bytes()),
            Count * Type.Bytes()
        );

    public static RawVolume Allocate(VoxelType type, int count) =>
        new(
            type,
            type == VoxelType.Real32 ? HostMemory.Uninitialised<float>(count) : HostMemory.Uninitialised<byte>(count * type.Bytes()),
            0,
            count
        );

    public static RawVolume Of(float[] values) => new(VoxelType.Real32, values, 0, values.Length);

    public static void SwapBytes(Span<byte> bytes, int size)
    {
        if (size == 2)
            BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<byte, short>(bytes), MemoryMarshal.Cast<byte, short>(bytes));
        else if (size == 4)
            BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<byte, int>(bytes), MemoryMarshal.Cast<byte, int>(bytes));
        else if (size == 8)
            BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<byte, long>(bytes), MemoryMarshal.Cast<byte, long>(bytes));
    }

    /// <summary>Stores values that the type can hold.</summary>
    public static RawVolume From<T>(VoxelType type, ReadOnlySpan<T> values)
        where T : unmanaged, INumber<T>
    {
        RawVolume volume = Allocate(type, values.Length);
        Span<byte> bytes = volume.Bytes;
        switch (type)
        {
            case VoxelType.Unsigned8:
                Convert(values, bytes);
                break;
            case VoxelType.Signed8:
                Convert(values, MemoryMarshal.Cast<byte, sbyte>(bytes));
                break;
            case VoxelType.Unsigned16:
                Convert(values, MemoryMarshal.Cast<byte, ushort>(bytes));
                break;
            case VoxelType.Signed16:
                Convert(values, MemoryMarshal.Cast<byte, short>(bytes));
                break;
            case VoxelType.Unsigned32:
                Convert(values, MemoryMarshal.Cast<byte, uint>(bytes));
                break;
            case VoxelType.Signed32:
                Convert(values, MemoryMarshal.Cast<byte, int>(bytes));
                break;
            case VoxelType.Unsigned64:
                Convert(values, MemoryMarshal.Cast<byte, ulong>(bytes));
                break;
            case VoxelType.Signed64:
                Convert(values, MemoryMarshal.Cast<byte, long>(bytes));
                break;
            case VoxelType.Real32:
                Convert(values, MemoryMarshal.Cast<byte, float>(bytes));
                break;
            default:
                Convert(values, MemoryMarshal.Cast<byte, double>(bytes));
                break;
        }
        return volume;
    }

    /// <summary>Stores the nearest values that the type can hold. It may round the given ones in place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static RawVolume Rounded(VoxelType type, float[] values)
    {
        for (int i = 0, count = type.IsInteger() ? values.Length : 0; i < count; i++)
            values[i] = MathF.Round(values[i]);
        return type == VoxelType.Real32 ? Of(values) : From<float>(type, values);
    }

    /// <summary>The bytes of several volumes, value by value.</summary>
    public static byte[] Interleaved(RawVolume[] volumes)
    {
        if (volumes is [var only])
            return only.Bytes.ToArray();
        (int size, var bytes) = (volumes[0].Type.Bytes(), new byte[volumes.Length * volumes[0].Bytes.Length]);
        for (int v = 0; v < volumes.Length; v++)
        {
            Span<byte> source = volumes[v].Bytes;
            for (int i = 0; i < source.Length; i++)
                bytes[(i / size * volumes.Length + v) * size + i % size] = source[i];
        }

        return bytes;
    }

    /// <summary>The stored values in a new array, without the header's scaling.</summary>
    public T[] ToArray<T>()
        where T : unmanaged, INumber<T>
    {
        T[] values = HostMemory.Uninitialised<T>(Count);
        ReadOnlySpan<byte> bytes = Bytes;
        switch (Type)
        {
            case VoxelType.Unsigned8:
                Convert<byte, T>(bytes, values);
                break;
            case VoxelType.Signed8:
                Convert<sbyte, T>(MemoryMarshal.Cast<byte, sbyte>(bytes), values);
                break;
            case VoxelType.Unsigned16:
                Convert<ushort, T>(MemoryMarshal.Cast<byte, ushort>(bytes), values);
                break;
            case VoxelType.Signed16:
                Convert<short, T>(MemoryMarshal.Cast<byte, short>(bytes), values);
                break;
            case VoxelType.Unsigned32:
                Convert<uint, T>(MemoryMarshal.Cast<byte, uint>(bytes), values);
                break;
            case VoxelType.Signed32:
                Convert<int, T>(MemoryMarshal.Cast<byte, int>(bytes), values);
                break;
            case VoxelType.Unsigned64:
                Convert<ulong, T>(MemoryMarshal.Cast<byte, ulong>(bytes), values);
                break;
            case VoxelType.Signed64:
                Convert<long, T>(MemoryMarshal.Cast<byte, long>(bytes), values);
                break;
            case VoxelType.Real32:
                Convert<float, T>(MemoryMarshal.Cast<byte, float>(bytes), values);
                break;
            default:
                Convert<double, T>(MemoryMarshal.Cast<byte, double>(bytes), values);
                break;
        }
        return values;
    }

    /// <summary>The type of most scans, in whole vectors. Returns how many values that made.</summary>
    [MethodImpl(Kernels.Compile.Apart)]
    private static int Widen(ReadOnlySpan<short> source, Span<float> target)
    {
        int i = 0;
        for (; i + Vector<short>.Count <= source.Length; i += Vector<short>.Count)
        {
            Vector.Widen(new Vector<short>(source[i..]), out Vector<int> low, out Vector<int> high);
            Vector.ConvertToSingle(low).CopyTo(target[i..]);
            Vector.ConvertToSingle(high).CopyTo(target[(i + Vector<int>.Count)..]);
        }
        return i;
    }

    [MethodImpl(Kernels.Compile.Apart)]
    private static void Convert<TFrom, TTo>(ReadOnlySpan<TFrom> source, Span<TTo> target)
        where TFrom : unmanaged, INumber<TFrom>
        where TTo : unmanaged, INumber<TTo>
    {
        target = target[..source.Length];
        int i =
            typeof(TFrom) == typeof(short) && typeof(TTo) == typeof(float)
                ? Widen(MemoryMarshal.Cast<TFrom, short>(source), MemoryMarshal.Cast<TTo, float>(target))
                : 0;
        for (; i < source.Length; i++)
            target[i] = TTo.CreateSaturating(source[i]);
    }
}

internal static class VoxelTypes
{
    public static int Bytes(this VoxelType type) =>
        type switch
        {
            VoxelType.Unsigned8 or VoxelType.Signed8 => 1,
            VoxelType.Unsigned16 or VoxelType.Signed16 => 2,
            VoxelType.Unsigned32 or VoxelType.Signed32 or VoxelType.Real32 => 4,
            _ => 8,
        };

    public static bool IsInteger(this VoxelType type) => type < VoxelType.Real32;

    /// <summary>The narrowest of the types that most tools read, for a range of whole numbers.</summary>
    public static VoxelType For(long least, long most) =>
        least >= 0 && most <= byte.MaxValue ? VoxelType.Unsigned8
        : least >= short.MinValue && most <= short.MaxValue ? VoxelType.Signed16
        : least >= int.MinValue && most <= int.MaxValue ? VoxelType.Signed32
        : VoxelType.Signed64;
}
