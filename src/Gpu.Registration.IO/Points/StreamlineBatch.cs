using System.Buffers.Binary;

namespace Gpu.Registration.IO;

/// <summary>Copies a file of any length through a few megabytes, and moves the points that it is told of on the way.</summary>
/// <param name="target">Gets the bytes.</param>
/// <param name="mover">Moves the points.</param>
/// <param name="input">From the input's coordinates to LPS.</param>
/// <param name="output">From the output's.</param>
/// <param name="size">The bytes of a coordinate.</param>
/// <param name="isBigEndian">Their order.</param>
internal sealed class StreamlineBatch(Stream target, PointMover mover, Affine input, Affine output, int size, bool isBigEndian)
{
    private const int Capacity = 1 << 21;

    private readonly byte[] bytes = new byte[Capacity];
    private readonly int[] starts = new int[Capacity / (3 * sizeof(float))];
    private readonly Vector3D[] points = new Vector3D[Capacity / (3 * sizeof(float))];
    private int used,
        count;

    /// <summary>Copies a few bytes, and gives them too.</summary>
    public byte[] Copy(Stream source, int length) => bytes.AsSpan(Fill(source, length), length).ToArray();

    public void CopyBytes(Stream source, int length)
    {
        for (; length > 0; length -= Capacity)
            Fill(source, Math.Min(length, Capacity));
    }

    /// <summary>Each point's three coordinates start a record of so many bytes.</summary>
    public void CopyPoints(Stream source, long total, int recordBytes)
    {
        for (int some; total > 0; total -= some)
        {
            some = (int)Math.Min(total, Capacity / recordBytes);
            int first = Fill(source, some * recordBytes);
            for (int start = first; start < used; start += recordBytes)
                (starts[count], points[count++]) = (start, new(Read(start), Read(start + size), Read(start + 2 * size)));
        }
    }

    public void Flush()
    {
        mover.Move(new(points, 0, count), input, output);
        for (int i = 0; i < count; i++)
        {
            for (int axis = 0; axis < 3 && points[i].IsFinite; axis++)
                Write(starts[i] + axis * size, points[i][axis]);
        }

        target.Write(bytes, 0, used);
        (used, count) = (0, 0);
    }

    /// <summary>Returns where the bytes start.</summary>
    private int Fill(Stream source, int length)
    {
        if (used + length > Capacity)
            Flush();
        InputFile.Require(
            source.ReadAtLeast(bytes.AsSpan(used, length), length, throwOnEndOfStream: false) == length,
            "it changed while it was read"
        );
        return (used += length) - length;
    }

    private double Read(int start) =>
        (size, isBigEndian) switch
        {
            (sizeof(float), false) => BinaryPrimitives.ReadSingleLittleEndian(bytes.AsSpan(start)),
            (sizeof(float), true) => BinaryPrimitives.ReadSingleBigEndian(bytes.AsSpan(start)),
            (_, false) => BinaryPrimitives.ReadDoubleLittleEndian(bytes.AsSpan(start)),
            _ => BinaryPrimitives.ReadDoubleBigEndian(bytes.AsSpan(start)),
        };

    private void Write(int start, double value)
    {
        Span<byte> field = bytes.AsSpan(start, size);
        if (size == sizeof(float))
            BinaryPrimitives.WriteSingleLittleEndian(field, (float)value);
        else
            BinaryPrimitives.WriteDoubleLittleEndian(field, value);
        if (isBigEndian)
            field.Reverse();
    }
}
