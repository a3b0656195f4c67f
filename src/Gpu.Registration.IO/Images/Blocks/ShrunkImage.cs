using System.Runtime.CompilerServices;

namespace Gpu.Registration.IO;

/// <summary>Another image at a coarser level, made in one pass over it. The caller still owns that one.</summary>
/// <param name="source">The finer image.</param>
/// <param name="by">Its voxels in one of this.</param>
/// <param name="picks">True for labels: a voxel takes the middle one's value, and not their mean.</param>
internal sealed class ShrunkImage(BlockImage source, Sides by, bool picks)
    : BlockImage(source.Header.On(source.Header.Extent.Shrunk(by)) with { Type = picks ? source.Header.Type : VoxelType.Real32 })
{
    /// <summary>Gets the voxels of the source that each step has read.</summary>
    public Action<long>? OnRead { get; init; }

    public override RawVolume Read(VoxelBox box, int volume)
    {
        RawVolume result = RawVolume.Allocate(Header.Type, box.Count);
        result.Bytes.Clear();
        VoxelBox all = new VoxelBox(box.X * by.X, box.Y * by.Y, box.Z * by.Z, box.EndX * by.X, box.EndY * by.Y, box.EndZ * by.Z).Intersect(
            source.Header.Extent.Whole
        );
        foreach (VoxelBox block in LargeGrid.Blocks(all, source.Unit, BlockVoxels))
        {
            RawVolume part = source.Read(block, volume);
            int first = block.Y / by.Y;
            Workers.For((block.EndY - 1) / by.Y + 1 - first, 0, (row, _) =>
            {
                VoxelBox rows = block.Intersect(all with { Y = (first + row) * by.Y, EndY = (first + row + 1) * by.Y });
                if (picks)
                    Pick(part, block, rows, result, box);
                else
                    Add(part, block, rows, (float[])result.Storage, box);
            });
            OnRead?.Invoke(block.Count);
        }

        if (!picks)
            Divide((float[])result.Storage, box);
        return result;
    }

    private static int IndexIn(VoxelBox box, int x, int y, int z) => ((z - box.Z) * box.SizeY + y - box.Y) * box.SizeX + x - box.X;

    /// <summary>A value that is not finite adds nothing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Add(RawVolume part, VoxelBox block, VoxelBox rows, float[] sums, VoxelBox box)
    {
        for (int z = rows.Z; z < rows.EndZ; z++)
        {
            float[] values = (part with { Start = IndexIn(block, rows.X, rows.Y, z), Count = rows.SizeX * rows.SizeY }).ToArray<float>();
            for (int i = 0, start = IndexIn(box, rows.X / by.X, rows.Y / by.Y, z / by.Z); i < values.Length;)
            {
                for (int x = rows.X, target = start; x < rows.EndX; target++)
                {
                    float sum = 0;
                    for (int end = Math.Min((x / by.X + 1) * by.X, rows.EndX); x < end; x++, i++)
                        sum += float.IsFinite(values[i]) ? values[i] : 0;
                    sums[target] += sum;
                }
            }
        }
    }

    /// <summary>The last voxel along an axis may stand for fewer.</summary>
    private void Divide(float[] sums, VoxelBox box)
    {
        LargeGrid grid = source.Header.Extent;
        static int Held(int at, int factor, int size) => Math.Min(factor, size - at * factor);
        for (int i = 0, z = box.Z; z < box.EndZ; z++)
        {
            for (int y = box.Y; y < box.EndY; y++)
            {
                float rows = (float)Held(z, by.Z, grid.SizeZ) * Held(y, by.Y, grid.SizeY);
                for (int x = box.X; x < box.EndX; x++)
                    sums[i++] /= rows * Held(x, by.X, grid.SizeX);
            }
        }
    }

    private void Pick(RawVolume part, VoxelBox block, VoxelBox rows, RawVolume result, VoxelBox box)
    {
        (LargeGrid grid, int size) = (source.Header.Extent, Header.Type.Bytes());
        static int Middle(int at, int factor, int size) => Math.Min(at / factor * factor + factor / 2, size - 1);
        int y = Middle(rows.Y, by.Y, grid.SizeY);
        for (int z = rows.Z; z < rows.EndZ && y >= rows.Y && y < rows.EndY; z++)
        {
            for (int at = rows.X / by.X; z == Middle(z, by.Z, grid.SizeZ) && at * by.X < rows.EndX; at++)
            {
                if (Middle(at * by.X, by.X, grid.SizeX) is var x && x >= rows.X && x < rows.EndX)
                    part.Bytes.Slice(IndexIn(block, x, y, z) * size, size)
                        .CopyTo(result.Bytes[(IndexIn(box, at, y / by.Y, z / by.Z) * size)..]);
            }
        }
    }
}
