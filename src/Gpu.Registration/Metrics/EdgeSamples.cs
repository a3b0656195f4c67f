using static Gpu.Registration.MetricSettings;

namespace Gpu.Registration;

/// <summary>Points on an image's edges with their directions, in random order, so that the first so many are a fair sample.</summary>
internal sealed class EdgeSamples : IDisposable
{
    /// <summary>Samples are used in multiples of this.</summary>
    public const int Run = EdgeSums.Width * EdgeSums.Rows;

    private readonly double[] energies;

    /// <param name="image">The image.</param>
    /// <param name="spacing">The scale of its edges.</param>
    /// <param name="count">A multiple of <see cref="Run"/>.</param>
    /// <param name="origin">The world point that positions count from.</param>
    public EdgeSamples(PreparedImage image, double spacing, int count, Vector3D origin)
    {
        using Volume field = EdgeField.Of(image, spacing);
        var directions = new DisplacementField(field.Grid, field.ToArray());
        (ulong[] keys, int[] edges) = Edges(directions);
        using Volume depth = Blanks.Clearance(image, field.Grid);
        using Volume body = image.BodySay.On(field.Grid);
        // A direction's length counts squared.
        depth.RescaleInPlace((float)(SampleAtOutline / (SampleAtOutline - 1)), (float)(1 - SampleAtOutline)).MultiplyInPlace(depth);
        Image say = depth.MultiplyInPlace(body).ToImage();

        var values = new float[2 * 3 * count];
        energies = new double[count / Run + 1];
        for (int i = 0; i < count && edges.Length > 0; i++)
        {
            // Off the voxel centres, or a pose that lays the two lattices on each other would be favoured.
            (ulong key, int voxel) = (keys[i % edges.Length], edges[i % edges.Length]);
            (double x, double y, double z) = RandomNumbers.InCube(key + (ulong)(i / edges.Length));
            Vector3D offset = new Vector3D(x, y, z).Times(field.Grid.Aspect(spacing));
            Vector3D point = field.Grid.World(voxel) + field.Grid.VoxelToWorld.ApplyToVector(offset),
                direction = directions.Nearby(point) * Math.Sqrt(say.At(point));
            for (int axis = 0; axis < 3; axis++)
                (values[axis * count + i], values[(3 + axis) * count + i]) = ((float)(point - origin)[axis], (float)direction[axis]);
            energies[i / Run + 1] += direction.Dot(direction) * direction.Dot(direction);
        }

        Values = image.Device.Upload(values, Grid.Plain(EdgeSums.Width, count / EdgeSums.Width, 1));
        (Spacing, Dimensions) = (spacing, field.Grid.Axes.Length);
    }

    /// <summary>Positions and directions, as <see cref="EdgeMatchKernel"/> reads them.</summary>
    public Volume Values { get; }

    public double Spacing { get; }

    public int Dimensions { get; }

    /// <summary>The sum of the fourth powers of the first so many directions' lengths.</summary>
    public double Energy(int count) => energies.Take(count / Run + 1).Sum() + 1e-30;

    public void Dispose() => Values.Dispose();

    /// <summary>Each voxel's place from the middle sets its turn, so that a little noise leaves nearly all samples as they were.</summary>
    [MethodImpl(Compile.Apart)]
    private static (ulong[] Keys, int[] Voxels) Edges(DisplacementField directions)
    {
        (Grid grid, List<ulong> keys, List<int> voxels) = (directions.Grid, [], []);
        for (int i = 0; i < grid.Count; i++)
        {
            if (directions[i] is var direction && direction.Dot(direction) <= ClearEdge)
                continue;
            (int row, int x) = Math.DivRem(i, grid.SizeX);
            keys.Add(RandomNumbers.Of(x - grid.SizeX / 2, row % grid.SizeY - grid.SizeY / 2, row / grid.SizeY - grid.SizeZ / 2));
            voxels.Add(i);
        }

        (ulong[] sorted, int[] order) = ([.. keys], [.. voxels]);
        Array.Sort(sorted, order);
        return (sorted, order);
    }
}
