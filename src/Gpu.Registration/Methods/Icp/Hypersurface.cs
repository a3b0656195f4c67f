using System.Runtime.Intrinsics;

namespace Gpu.Registration;

/// <summary>A point in space and intensity, with its block's gradient per millimetre.</summary>
internal readonly record struct SurfacePoint(Vector3D Place, double Intensity, Vector3D Gradient);

/// <summary>An image as a surface in space and intensity, made of flat blocks. Distances are in nominal voxels.</summary>
internal sealed class Hypersurface
{
    /// <summary>Against the intensity, a gradient counts as the change that it makes over this many voxels.</summary>
    private const double GradientReach = 1;

    private readonly double spacing,
        weight,
        gradientWeight;
    private readonly Vector3D lengths;
    private readonly Lazy<KdTree> tree;

    /// <summary>Each voxel's block, counted from 1.</summary>
    private readonly Lazy<int[]> owners;

    /// <param name="image">Normalised intensities.</param>
    /// <param name="mask">Blocks whose centre this does not cover are dropped.</param>
    /// <param name="spacing">The nominal voxel, in millimetres.</param>
    /// <param name="method">The settings.</param>
    /// <param name="budget">The most blocks.</param>
    /// <param name="epsilon">The error at which a block stays whole.</param>
    public Hypersurface(Image image, Image? mask, double spacing, IcpMethod method, int budget, double epsilon)
    {
        (Grid, this.spacing, weight) = (image.Grid, spacing, method.IntensityWeight);
        gradientWeight = method.Gradient is GradientUse.Match or GradientUse.Both ? GradientReach * weight * spacing : 0;
        lengths = Grid.Spacing / spacing;
        Block[] all = BlockTree.Split(image, Vector3D.Of(axis => weight / lengths[axis]), weight, epsilon, budget, method.BlockError);
        // In memory order, neighbouring queries touch the same parts of the tree and of a spline.
        Blocks =
        [
            .. all.Where(block => mask is null || mask.At(Grid.VoxelToWorld.Apply(block.Box.Centre)) > 0.25)
                .DefaultIfEmpty(all[0])
                .OrderBy(block => Grid.IndexOf(block.Box.X, block.Box.Y & ~7, block.Box.Z & ~7)),
        ];
        Affine toWorld = Grid.WorldToVoxel.Transposed;
        Centroids = Array.ConvertAll(
            Blocks,
            block => new SurfacePoint(Grid.VoxelToWorld.Apply(block.Box.Centre), block.Mean, toWorld.ApplyToVector(block.Slope))
        );
        tree = new(() => new(Array.ConvertAll(Centroids, point => Offset(point, Origin))));
        owners = new(() =>
        {
            var numbers = new int[Grid.Count];
            for (int i = 0; i < Blocks.Length; i++)
                Blocks[i].Box.Fill(Grid, numbers, i + 1);
            return numbers;
        });
    }

    public Grid Grid { get; }

    public Block[] Blocks { get; }

    public SurfacePoint[] Centroids { get; }

    private SurfacePoint Origin => new(Grid.VoxelToWorld.Offset, 0, default);

    /// <summary>a less b, with each coordinate weighted: 4 of them, or 7 with the gradient.</summary>
    [MethodImpl(AggressiveInlining)]
    public Vector256<float> Offset(in SurfacePoint a, in SurfacePoint b)
    {
        Float3 place = ((a.Place - b.Place) * (1 / spacing)).ToFloats(),
            gradient = ((a.Gradient - b.Gradient) * gradientWeight).ToFloats();
        return Vector256.Create(
            place.X,
            place.Y,
            place.Z,
            (float)((a.Intensity - b.Intensity) * weight),
            gradient.X,
            gradient.Y,
            gradient.Z,
            0
        );
    }

    /// <summary>
    /// The closest point on the plane of the block with the nearest centroid, kept inside that block. A large block's centroid
    /// may be far from a query that lies on it, so the block at the query's own place competes too.
    /// </summary>
    /// <param name="query">The point.</param>
    /// <param name="block">A guess at the block; then the block found.</param>
    [MethodImpl(AggressiveOptimization)]
    public SurfacePoint Closest(in SurfacePoint query, ref int block)
    {
        block = tree.Value.Nearest(Offset(query, Origin), block);
        SurfacePoint nearest = Projected(query, block);
        int voxel = Grid.Nearest(Grid.WorldToVoxel.Apply(query.Place)),
            here = voxel < 0 ? -1 : owners.Value[voxel] - 1;
        if (here < 0 || here == block)
            return nearest;
        SurfacePoint local = Projected(query, here);
        Vector256<float> toLocal = Offset(query, local),
            toNearest = Offset(query, nearest);
        return Vector256.Dot(toLocal, toLocal) < Vector256.Dot(toNearest, toNearest) ? local : nearest;
    }

    [MethodImpl(AggressiveOptimization)]
    private SurfacePoint Projected(in SurfacePoint query, int block)
    {
        ref readonly Block found = ref Blocks[block];
        Vector3D inverse = new(1 / lengths.X, 1 / lengths.Y, 1 / lengths.Z),
            tilt = found.Slope.Times(inverse) * weight;
        Vector3D from = (Grid.WorldToVoxel.Apply(query.Place) - found.Box.Centre).Times(lengths);
        Vector3D half = new Vector3D(found.Box.SizeX, found.Box.SizeY, found.Box.SizeZ).Times(lengths) / 2;

        // The answer is from + t * tilt, clamped, where t is the intensity that remains unexplained there. That falls as t rises,
        // piecewise linearly, so Newton's steps within a bracket reach it in a few turns.
        double rise = (query.Intensity - found.Mean) * weight,
            t = 0,
            low = double.NegativeInfinity,
            high = double.PositiveInfinity;
        Vector3D point = default;
        for (int turn = 0; turn < 12; turn++)
        {
            Vector3D free = from + tilt * t;
            point = new(Math.Clamp(free.X, -half.X, half.X), Math.Clamp(free.Y, -half.Y, half.Y), Math.Clamp(free.Z, -half.Z, half.Z));
            double excess = rise - tilt.Dot(point) - t;
            if (Math.Abs(excess) < 1e-6)
                break;
            (low, high) = excess > 0 ? (t, high) : (low, t);
            t +=
                excess
                / (
                    1
                    + (point.X == free.X ? tilt.X * tilt.X : 0)
                    + (point.Y == free.Y ? tilt.Y * tilt.Y : 0)
                    + (point.Z == free.Z ? tilt.Z * tilt.Z : 0)
                );
            t = t > low && t < high ? t : (low + high) / 2;
        }
        return new(
            Grid.VoxelToWorld.Apply(found.Box.Centre + point.Times(inverse)),
            found.Mean + tilt.Dot(point) / weight,
            Centroids[block].Gradient
        );
    }
}
