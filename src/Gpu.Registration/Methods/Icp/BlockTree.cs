namespace Gpu.Registration;

/// <summary>A box of voxels with the hyperplane Mean + Slope . (p - centre) that fits them; the slope is per voxel.</summary>
/// <param name="Box">The voxels.</param>
/// <param name="Mean">Their mean intensity.</param>
/// <param name="Slope">The least-squares gradient.</param>
/// <param name="Error">Their distance from the hyperplane, in nominal voxels.</param>
internal readonly record struct Block(VoxelBox Box, double Mean, Vector3D Slope, double Error);

/// <summary>Describes an image by blocks that a hyperplane fits, halving the worst block until all fit or there are enough.</summary>
internal static class BlockTree
{
    /// <param name="image">Normalised intensities.</param>
    /// <param name="perIntensity">For each axis, how many of its voxels count as much as one unit of intensity.</param>
    /// <param name="weight">How many nominal voxels do.</param>
    /// <param name="epsilon">The error at which a block stays whole.</param>
    /// <param name="budget">The most blocks.</param>
    /// <param name="measure">The kind of error.</param>
    public static Block[] Split(Image image, Vector3D perIntensity, double weight, double epsilon, int budget, BlockError measure)
    {
        var worst = new PriorityQueue<Block, double>(budget + 1);
        void Add(Sums sums)
        {
            // A point's distance from the plane is its intensity's residual, foreshortened by the plane's tilt.
            Vector3D tilt = sums.Slope.Times(perIntensity);
            double error = weight * Residual(image, sums, measure) / Math.Sqrt(1 + tilt.Dot(tilt));
            worst.Enqueue(new(sums.Box, sums.Mean, sums.Slope, error), -error);
        }
        Add(Sums.Of(image, VoxelBox.Whole(image.Grid)));
        while (worst.Count < budget && worst.Peek() is { Box.Count: > 1 } block && block.Error > epsilon)
        {
            (Sums first, Sums second) = BestHalves(image, worst.Dequeue().Box);
            Add(first);
            Add(second);
        }
        return [.. worst.UnorderedItems.Select(item => Tilted(image, item.Element))];
    }

    /// <summary>A block one voxel thick takes that slope from its neighbours; flat steps would leave gaps in the surface.</summary>
    private static Block Tilted(Image image, Block block)
    {
        double Across(int axis)
        {
            VoxelBox whole = VoxelBox.Whole(image.Grid);
            VoxelBox before = block.Box.Shifted(axis, -1).Intersect(whole),
                after = block.Box.Shifted(axis, 1).Intersect(whole);
            return before.IsEmpty || after.IsEmpty ? 0 : (Sums.Of(image, after).Mean - Sums.Of(image, before).Mean) / 2;
        }

        return block with
        {
            Slope = Vector3D.Of(axis => block.Box.Size(axis) > 1 ? block.Slope[axis] : Across(axis)),
        };
    }

    /// <summary>The halving whose two planes explain the most. One pass over the eight octants serves all three axes.</summary>
    [MethodImpl(AggressiveOptimization)]
    private static (Sums First, Sums Second) BestHalves(Image image, VoxelBox box)
    {
        VoxelBox Half(VoxelBox whole, int axis, int side) =>
            side == 0 ? whole.First(axis, (box.Size(axis) + 1) / 2) : whole.After(axis, (box.Size(axis) + 1) / 2);
        Span<Sums> octants = stackalloc Sums[8];
        for (int i = 0; i < 8; i++)
            octants[i] = Sums.Of(image, Half(Half(Half(box, 0, i & 1), 1, i >> 1 & 1), 2, i >> 2));
        (Sums First, Sums Second, double Score) best = (default, default, double.MinValue);
        int longest = Math.Max(box.SizeX, Math.Max(box.SizeY, box.SizeZ));
        for (int axis = 0; axis < 3; axis++)
        {
            // Slivers make the nearest centroid a poor guide to the nearest block, so a side far shorter than the longest is not cut.
            if (box.Size(axis) == 1 || 3 * box.Size(axis) < longest)
                continue;
            Sums first = new(Half(box, axis, 0), 0, default),
                second = new(Half(box, axis, 1), 0, default);
            for (int i = 0; i < 8; i++)
            {
                ref Sums half = ref (i >> axis & 1) == 0 ? ref first : ref second;
                half = half with { Total = half.Total + octants[i].Total, Moment = half.Moment + octants[i].Moment };
            }
            if (first.Explained + second.Explained + 1e-9 * box.Size(axis) is var score && score > best.Score)
                best = (first, second, score);
        }
        return (best.First, best.Second);
    }

    [MethodImpl(AggressiveOptimization)]
    private static double Residual(Image image, in Sums sums, BlockError measure)
    {
        VoxelBox box = sums.Box;
        Vector3D slope = sums.Slope;
        double corner = sums.Mean + slope.Dot(new Vector3D(box.X, box.Y, box.Z) - box.Centre),
            total = 0;
        float most = 0,
            step = (float)slope.X;
        for (int z = 0; z < box.SizeZ; z++)
        {
            for (int y = 0; y < box.SizeY; y++)
            {
                ReadOnlySpan<float> row = image.Voxels.AsSpan(image.Grid.IndexOf(box.X, box.Y + y, box.Z + z), box.SizeX);
                float start = (float)(corner + slope.Y * y + slope.Z * z),
                    sum = 0;
                for (int x = 0; x < row.Length; x++)
                {
                    float residual = Math.Abs(row[x] - (start + step * x));
                    (sum, most) = (sum + residual, float.MaxNative(most, residual));
                }
                total += sum;
            }
        }
        return measure == BlockError.Max ? most : total / box.Count;
    }

    /// <summary>A box's sums of intensity, and of intensity times position. On a full box the coordinates are orthogonal, so each slope is one ratio.</summary>
    private readonly record struct Sums(VoxelBox Box, double Total, Vector3D Moment)
    {
        public double Mean => Total / Box.Count;

        public Vector3D Slope => Centred.Times(new(Inverse(Box.SizeX), Inverse(Box.SizeY), Inverse(Box.SizeZ))) / Box.Count;

        /// <summary>The sum of squares that the plane accounts for.</summary>
        public double Explained => Total * Mean + Slope.Dot(Centred);

        private Vector3D Centred => Moment - Box.Centre * Total;

        [MethodImpl(AggressiveOptimization)]
        public static Sums Of(Image image, VoxelBox box)
        {
            (double total, Vector3D moment) = (0, default);
            for (int z = box.Z; z < box.EndZ && !box.IsEmpty; z++)
            {
                for (int y = box.Y; y < box.EndY; y++)
                {
                    ReadOnlySpan<float> row = image.Voxels.AsSpan(image.Grid.IndexOf(box.X, y, z), box.SizeX);
                    float sum = 0,
                        along = 0;
                    for (int x = 0; x < row.Length; x++)
                        (sum, along) = (sum + row[x], along + row[x] * x);
                    (total, moment) = (total + sum, moment + new Vector3D(along + (double)sum * box.X, (double)sum * y, (double)sum * z));
                }
            }
            return new(box, total, moment);
        }

        /// <summary>One over the variance of so many consecutive positions.</summary>
        private static double Inverse(int size) => size > 1 ? 12 / ((double)size * size - 1) : 0;
    }
}
