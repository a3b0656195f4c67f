using System.Runtime.InteropServices;

namespace Gpu.Registration;

/// <summary>Volumes in a quarter to a tenth of their bytes, at about the speed of a copy.</summary>
internal static class PackedRows
{
    /// <summary>How release 0.2.0 kept a field: each row's first value, a unit, and differences of 8 bits.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static float[] ReadScaledRows(this BinaryReader reader, int length, int rowLength)
    {
        (float[] values, var codes) = (HostMemory.Uninitialised<float>(length), new sbyte[rowLength]);
        for (int start = 0; start < length; start += rowLength)
        {
            (float first, float unit) = (reader.ReadSingle(), reader.ReadSingle());
            reader.BaseStream.ReadExactly(MemoryMarshal.AsBytes(codes.AsSpan()));
            for (int x = 0, reached = 0; x < rowLength; x++)
                values[start + x] = first + (reached += codes[x]) * unit;
        }

        return values;
    }

    /// <summary>An image in 16 bits, without the runs of one value at the ends of its rows. Multiples of a power of two that span under 65535 of them are exact.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void WritePacked(this BinaryWriter writer, Image? image)
    {
        writer.Write(image is not null);
        if (image is null)
            return;
        writer.Write(image.Grid);
        var codes = new ushort[image.Grid.SizeX];
        for (int start = 0; start < image.Voxels.Length; start += codes.Length)
        {
            ReadOnlySpan<float> row = image.Voxels.AsSpan(start, codes.Length);
            int first = row.IndexOfAnyExcept(row[0]) is >= 0 and int varied ? varied : row.Length,
                end = Math.Max(row.LastIndexOfAnyExcept(row[^1]) + 1, first);
            (float low, float high) = (row[0], row[0]);
            foreach (float value in row[first..end])
                (low, high) = (float.MinNative(low, value), float.MaxNative(high, value));
            // A power of two, so that whole numbers come back whole.
            float unit = high > low ? MathF.ScaleB(1, MathF.ILogB((high - low) / ushort.MaxValue) + 1) : 1;
            for (int x = first; x < end; x++)
                codes[x] = (ushort)float.ConvertToIntegerNative<int>((row[x] - low) / unit + 0.5f);
            writer.Write(MemoryMarshal.AsBytes<float>([row[0], row[^1], low, unit]));
            writer.Write7BitEncodedInt(first);
            writer.Write7BitEncodedInt(end);
            writer.Write(MemoryMarshal.AsBytes(codes.AsSpan(first..end)));
        }
    }

    [MethodImpl(AggressiveOptimization)]
    public static Image? ReadPacked(this BinaryReader reader)
    {
        if (!reader.ReadBoolean())
            return null;
        Grid grid = reader.ReadGrid();
        (float[] values, var codes) = (HostMemory.Uninitialised<float>(grid.Count), new ushort[grid.SizeX]);
        for (int start = 0; start < values.Length; start += codes.Length)
        {
            Span<float> row = values.AsSpan(start, codes.Length);
            (float before, float after, float low, float unit) = (
                reader.ReadSingle(),
                reader.ReadSingle(),
                reader.ReadSingle(),
                reader.ReadSingle()
            );
            (int first, int end) = (reader.Read7BitEncodedInt(), reader.Read7BitEncodedInt());
            reader.BaseStream.ReadExactly(MemoryMarshal.AsBytes(codes.AsSpan(first..end)));
            row[..first].Fill(before);
            row[end..].Fill(after);
            for (int x = first; x < end; x++)
                row[x] = low + codes[x] * unit;
        }

        return new(grid, values);
    }

    /// <summary>Whole numbers exactly, as runs: for labels.</summary>
    public static void WriteRuns(this BinaryWriter writer, Image? image)
    {
        writer.Write(image is not null);
        if (image is null)
            return;
        writer.Write(image.Grid);
        for (ReadOnlySpan<float> rest = image.Voxels; !rest.IsEmpty;)
        {
            int length = rest.IndexOfAnyExcept(rest[0]) is > 0 and int other ? other : rest.Length;
            writer.Write7BitEncodedInt(length);
            writer.Write7BitEncodedInt((int)rest[0]);
            rest = rest[length..];
        }
    }

    public static Image? ReadRuns(this BinaryReader reader)
    {
        if (!reader.ReadBoolean())
            return null;
        var image = new Image(reader.ReadGrid());
        for (int start = 0, length; start < image.Voxels.Length; start += length)
            image.Voxels.AsSpan(start, length = Math.Max(reader.Read7BitEncodedInt(), 1)).Fill(reader.Read7BitEncodedInt());
        return image;
    }
}
