using System.Buffers;
using System.Numerics;
using System.Runtime.InteropServices;

namespace Gpu.Registration;

/// <summary>The voxels of a row from Start up to End. An empty span has both at 0.</summary>
internal readonly record struct RowSpan(int Start, int End);

/// <summary>
/// The part of a grid whose results a launch needs, as one span of each row. Elsewhere a device may or may not run the kernel,
/// so a footprint changes only the time, as long as nothing that is kept depends on voxels outside it.
/// </summary>
internal sealed class Footprint(Shape shape, RowSpan[] rows)
{
    private readonly Dictionary<(int, int, int), Footprint> grown = [];

    public Shape Shape => shape;

    /// <summary>Row by row, through all slices.</summary>
    public RowSpan[] Rows => rows;

    /// <summary>Of the grid's voxels.</summary>
    public double Share => rows.Sum(row => (double)(row.End - row.Start)) / rows.Length / shape.X;

    public static Footprint Whole(Shape shape)
    {
        var rows = new RowSpan[shape.Y * shape.Z];
        rows.AsSpan().Fill(new(0, shape.X));
        return new(shape, rows);
    }

    /// <summary>The voxels that are not 0, on their own grid or a finer one of the same box.</summary>
    [MethodImpl(Compile.Apart)]
    public static Footprint OfMarks(Volume marks, Grid grid)
    {
        static int Scaled(long index, int times, int over, int rounding = 0) => (int)((index * times + rounding) / over);
        (Shape own, Device device) = (marks.Shape, marks.Device);
        using Volume parts = device.Allocate(Grid.Plain(Shape.RowAlignment, own.Y, own.Z), 2);
        device.Launch(new RowEndsKernel(own), parts.Shape, marks, parts);
        float[] ends = device
            .Tray.Add(Grid.Plain(own.Y, own.Z, 1), 2, all => device.Launch(new RowMaximumKernel(parts.Shape), all.Shape, parts, all))
            .Value;
        var rows = new RowSpan[grid.SizeY * grid.SizeZ];
        for (int row = 0; row < rows.Length; row++)
        {
            (int z, int y) = Math.DivRem(row, grid.SizeY);
            int line = Scaled(z, own.Z, grid.SizeZ) * own.Y + Scaled(y, own.Y, grid.SizeY);
            if ((int)ends[own.Y * own.Z + line] is > 0 and int end)
                rows[row] = new(Scaled(own.X - (int)ends[line], grid.SizeX, own.X), Scaled(end, grid.SizeX, own.X, own.X - 1));
        }
        return new(grid.Shape, rows);
    }

    /// <summary>With all that a filter reads to give this footprint.</summary>
    public Footprint ReadBy(in FilterTaps taps) => Grown(taps.X.Radius, taps.Y.Radius, taps.Z.Radius);

    /// <summary>With every voxel that lies within so many along each axis.</summary>
    public Footprint Grown(int x, int y, int z)
    {
        if ((x, y, z) == (0, 0, 0))
            return this;
        if (!grown.TryGetValue((x, y, z), out Footprint? footprint))
            grown[(x, y, z)] = footprint = z > 0 ? Grown(x, y, 0).Spread(0, z, shape.Y, shape.Z) : Spread(x, y, 1, shape.Y);
        return footprint;
    }

    /// <summary>Widens each span, and joins those within a radius along an axis whose rows lie a step apart.</summary>
    [MethodImpl(Compile.Apart)]
    private Footprint Spread(int wider, int radius, int step, int length)
    {
        // With its start counted from the row's far end, a union of spans is the greatest of each number, and an empty span is neutral.
        int[] own = ArrayPool<int>.Shared.Rent(2 * rows.Length);
        for (int row = 0; row < rows.Length; row++)
            (own[2 * row], own[2 * row + 1]) = (rows[row].End > 0 ? shape.X - rows[row].Start : 0, rows[row].End);
        var result = new RowSpan[rows.Length];
        Span<int> joined = MemoryMarshal.Cast<RowSpan, int>(result.AsSpan());
        own.AsSpan(0, joined.Length).CopyTo(joined);
        for (int first = 0, run = 2 * step * length; first < joined.Length; first += run)
        {
            for (int shift = 2 * step; shift <= 2 * step * Math.Min(radius, length - 1); shift += 2 * step)
            {
                Raise(joined.Slice(first, run - shift), own.AsSpan(first + shift));
                Raise(joined.Slice(first + shift, run - shift), own.AsSpan(first));
            }
        }
        ArrayPool<int>.Shared.Return(own);
        foreach (ref RowSpan span in result.AsSpan())
            span = span.End > 0 ? new(Math.Max(shape.X - span.Start - wider, 0), Math.Min(span.End + wider, shape.X)) : default;
        return new(shape, result);
    }

    [MethodImpl(Compile.Apart)]
    private static void Raise(Span<int> values, ReadOnlySpan<int> least)
    {
        int i = 0;
        for (; i + Vector<int>.Count <= values.Length; i += Vector<int>.Count)
            Vector.Max(new Vector<int>(values[i..]), new(least[i..])).CopyTo(values[i..]);
        for (; i < values.Length; i++)
            values[i] = Math.Max(values[i], least[i]);
    }
}
