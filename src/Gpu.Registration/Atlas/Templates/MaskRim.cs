namespace Gpu.Registration;

/// <summary>
/// The thin shell in which masks of one organ differ. There, a mask that ends says where the organ ends. Were its voter to abstain,
/// the outer labels would grow to the union of all masks.
/// </summary>
internal static class MaskRim
{
    /// <summary>In voxels: how far one registered outline strays from the others.</summary>
    private const int Reach = 4;

    /// <summary>The voxels that are near both a place that no mask holds, and one that most do.</summary>
    /// <param name="grid">Of the two arrays.</param>
    /// <param name="inside">The weight of the voters whose masks hold a voxel.</param>
    /// <param name="outside">That of the others.</param>
    public static bool[] Of(Grid grid, float[] inside, float[] outside)
    {
        bool[] unseen = Near(grid, i => inside[i] == 0),
            rim = Near(grid, i => inside[i] > outside[i]);
        for (int i = 0; i < rim.Length; i++)
            rim[i] &= unseen[i];
        return rim;
    }

    [MethodImpl(AggressiveOptimization)]
    private static bool[] Near(Grid grid, Func<int, bool> holds)
    {
        var near = new bool[grid.Count];
        for (int i = 0; i < near.Length; i++)
            near[i] = holds(i);
        foreach ((int stride, int size) in new[] { (1, grid.SizeX), (grid.SizeX, grid.SizeY), (grid.SizeX * grid.SizeY, grid.SizeZ) })
        {
            bool[] before = [.. near];
            for (int i = 0; i < near.Length; i++)
            {
                int at = i / stride % size;
                for (int step = -Math.Min(Reach, at); !near[i] && step <= Math.Min(Reach, size - 1 - at); step++)
                    near[i] = before[i + step * stride];
            }
        }

        return near;
    }
}
