using System.Numerics;

namespace Gpu.Registration;

/// <summary>
/// An image's voxels as they would lie in any file: without padding, and along axes whose order and direction the world decides.
/// All that samples or halves an image goes by this, so that its storage changes no result.
/// </summary>
internal sealed class Content
{
    private readonly Grid stored;
    private readonly int[] axes;
    private readonly bool[] reversed;

    private Content(Grid stored, VoxelBox box)
    {
        (this.stored, Box) = (stored, box);
        Vector3D Direction(int axis) => stored.VoxelToWorld[axis].Normalised();
        // Thick and single slices go last, which keeps rows long for the lanes.
        double Thickness(int axis) =>
            stored.Size(axis) == 1 ? double.MaxValue : Math.Round(2 * Math.Log2(stored.Spacing[axis] / stored.FinestSpacing));
        axes =
        [
            .. Enumerable.Range(0, 3).OrderBy(Thickness).ThenBy(axis => Math.Abs(Direction(axis).Y) + 2 * Math.Abs(Direction(axis).Z)),
        ];
        reversed = Array.ConvertAll(axes, axis => Direction(axis).Dot(Forward) < 0);
    }

    /// <summary>In the stored voxels.</summary>
    public VoxelBox Box { get; }

    /// <summary>Axes point to this side. It lies askew, so that no usual scan has an axis across it.</summary>
    private static Vector3D Forward => new(1, Math.Sqrt(2), Math.Sqrt(Math.PI));

    public static Content Of(Image image)
    {
        VoxelBox box = VoxelBox.Whole(image.Grid);
        // A padded CT scan has two layers: zeros, and then its own air.
        for (float padding = float.NaN; image[box.X, box.Y, box.Z] is var corner && !(corner >= padding); padding = corner)
        {
            VoxelBox inner = BoxWhere(image, box, new OtherThan(corner));
            if (inner.IsEmpty || (inner = WithDrawnSides(image, inner).Intersect(box)) == box)
                break;
            box = inner;
        }

        return new(image.Grid, box);
    }

    /// <summary>The box around the voxels above a level.</summary>
    public static VoxelBox BoxAbove(Image image, VoxelBox within, float level) => BoxWhere(image, within, new Above(level));

    /// <summary>The grid of a box of stored voxels, along the standard axes. The box may reach beyond the image.</summary>
    public Grid GridOf(VoxelBox box)
    {
        Vector3D Step(int i) => stored.VoxelToWorld[axes[i]] * (reversed[i] ? -1 : 1);
        int[] first = FirstVoxel(box);
        return new(
            box.Size(axes[0]),
            box.Size(axes[1]),
            box.Size(axes[2]),
            new(Step(0), Step(1), Step(2), stored.World(first[0], first[1], first[2]))
        );
    }

    /// <summary>Reads <see cref="Box"/> by the voxels of its <see cref="GridOf"/>.</summary>
    public Func<int, int, int, float> Reader(Image image)
    {
        int[] first = FirstVoxel(Box);
        (int origin, int alongX, int alongY, int alongZ) = (stored.IndexOf(first[0], first[1], first[2]), Stride(0), Stride(1), Stride(2));
        return (x, y, z) => image.Voxels[origin + x * alongX + y * alongY + z * alongZ];
    }

    /// <summary>A new volume on a box's <see cref="GridOf"/>, with a value for all that is no content.</summary>
    public Volume Upload(Device device, Image image, VoxelBox box, float outside)
    {
        VoxelBox held = box.Intersect(Box);
        if (device.Shelf?.TwinOf(image.Voxels, stored) is { } twin)
            return Cut(twin, held, box, outside);
        int[] first = FirstVoxel(held);
        int origin = stored.IndexOf(first[0], first[1], first[2]);
        int Skipped(int i) => reversed[i] ? box.End(axes[i]) - held.End(axes[i]) : held.Start(axes[i]) - box.Start(axes[i]);
        (int left, int front, int bottom) = (Skipped(0), Skipped(1), Skipped(2));
        Volume volume = device.Allocate(GridOf(box));
        using MappedVolume mapped = volume.Map(Access.Write);
        device.For(volume.Grid.SizeZ, z =>
        {
            for (int y = 0; y < volume.Grid.SizeY; y++)
            {
                Span<float> row = mapped.Row(y, z, 0);
                row.Fill(outside);
                if ((uint)(y - front) < held.Size(axes[1]) && (uint)(z - bottom) < held.Size(axes[2]))
                {
                    int start = origin + (y - front) * Stride(1) + (z - bottom) * Stride(2);
                    Gather(image.Voxels, start, Stride(0), row.Slice(left, held.Size(axes[0])));
                }
            }
        });
        return volume;
    }

    /// <summary>The same from the whole image on the device.</summary>
    private Volume Cut(Volume whole, VoxelBox held, VoxelBox box, float outside)
    {
        using Volume content = whole.Warped(Mapping.Identity, GridOf(held), Interpolation.Nearest, Outside.Border);
        Volume volume = whole.Device.Allocate(GridOf(box));
        content.Warp(Mapping.Identity, volume, Interpolation.Nearest, Outside.Zero, outside);
        return volume;
    }

    [MethodImpl(Compile.Apart)]
    private static void Gather(float[] voxels, int start, int stride, Span<float> row)
    {
        if (Math.Abs(stride) == 1)
        {
            voxels.AsSpan(stride > 0 ? start : start + 1 - row.Length, row.Length).CopyTo(row);
            if (stride < 0)
                row.Reverse();
            return;
        }

        for (int x = 0; x < row.Length; x++, start += stride)
            row[x] = voxels[start];
    }

    /// <summary>A side of one value belongs to a drawn object, which only the padding beside it shows. That layer stays.</summary>
    private static VoxelBox WithDrawnSides(Image image, VoxelBox box)
    {
        VoxelBox grown = box;
        foreach (int axis in image.Grid.Axes)
        {
            foreach (bool last in (ReadOnlySpan<bool>)[false, true])
            {
                VoxelBox side = box.Layer(axis, last);
                if (box.Size(axis) == 1 || BoxWhere(image, side, new OtherThan(image[side.X, side.Y, side.Z])).IsEmpty)
                    grown = grown.Union(side.Shifted(axis, last ? 1 : -1));
            }
        }

        return grown;
    }

    [MethodImpl(Compile.Apart)]
    private static VoxelBox BoxWhere<TTest>(Image image, VoxelBox within, TTest test)
        where TTest : struct, ITest
    {
        VoxelBox box = VoxelBox.Empty;
        for (int row = 0; row < within.SizeY * within.SizeZ; row++)
        {
            (int y, int z) = (within.Y + row % within.SizeY, within.Z + row / within.SizeY);
            ReadOnlySpan<float> line = image.Voxels.AsSpan(image.Grid.IndexOf(0, y, z), within.EndX);
            (int first, int end, int width) = (within.X, within.EndX, Vector<float>.Count);
            while (first + width <= end && !test.Any(new(line[first..])))
                first += width;
            while (first < end && !test.Any(new(line[first])))
                first++;
            if (first == end)
                continue;
            while (end > box.EndX && !test.Any(new(line[end - 1])))
                end--;
            box = box.Union(new(first, y, z, end, y + 1, z + 1));
        }

        return box;
    }

    /// <summary>The stored voxel at which a box begins, along the standard axes.</summary>
    private int[] FirstVoxel(VoxelBox box)
    {
        var at = new int[3];
        for (int i = 0; i < 3; i++)
            at[axes[i]] = reversed[i] ? box.End(axes[i]) - 1 : box.Start(axes[i]);
        return at;
    }

    private int Stride(int i) => (reversed[i] ? -1 : 1) * (axes[i] == 0 ? 1 : stored.SizeX * (axes[i] == 1 ? 1 : stored.SizeY));

    private interface ITest
    {
        bool Any(Vector<float> values);
    }

    private readonly struct Above(float level) : ITest
    {
        public bool Any(Vector<float> values) => Vector.GreaterThanAny(values, new(level));
    }

    /// <summary>NaN equals nothing, so it counts as padding beside any value.</summary>
    private readonly struct OtherThan(float value) : ITest
    {
        public bool Any(Vector<float> values) =>
            !Vector.AllWhereAllBitsSet(Vector.Equals(values, new Vector<float>(value)) | ~Vector.Equals(values, values));
    }
}
