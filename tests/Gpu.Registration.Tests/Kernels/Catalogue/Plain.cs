namespace Gpu.Registration.Tests;

/// <summary>A volume as a plain function of voxel coordinates, in doubles, with repeating borders: the kernels' reference.</summary>
internal sealed class Plain
{
    private readonly Lazy<double[]> lazy;

    /// <summary>Values are computed on first use, so a benchmark never pays for its case's reference.</summary>
    public Plain(Grid grid, Func<int, int, int, double> value) =>
        (Grid, lazy) = (
            grid,
            new(() =>

                [
                    .. Enumerable
                        .Range(0, grid.Count)
                        .Select(i => value(i % grid.SizeX, i / grid.SizeX % grid.SizeY, i / (grid.SizeX * grid.SizeY))),
                ]
            )
        );

    public Grid Grid { get; }

    public double[] Values => lazy.Value;

    public double this[int x, int y, int z] =>
        Values[Grid.IndexOf(Math.Clamp(x, 0, Grid.SizeX - 1), Math.Clamp(y, 0, Grid.SizeY - 1), Math.Clamp(z, 0, Grid.SizeZ - 1))];

    public static Plain operator +(Plain a, Plain b) => a.Zip(b, (p, q) => p + q);

    public static Plain operator -(Plain a, Plain b) => a.Zip(b, (p, q) => p - q);

    public static Plain operator *(Plain a, Plain b) => a.Zip(b, (p, q) => p * q);

    public static Plain operator /(Plain a, Plain b) => a.Zip(b, (p, q) => p / q);

    public static Plain operator *(Plain a, double b) => a.Map(p => p * b);

    public static Plain operator +(Plain a, double b) => a.Map(p => p + b);

    public static Plain Random(Grid grid, int seed, double low = 0, double high = 1)
    {
        var random = new Random(seed);
        return new(grid, (_, _, _) => (float)double.Lerp(low, high, random.NextDouble()));
    }

    public static Plain[] RandomField(Grid grid, int seed, double size) =>
        [.. Enumerable.Range(seed, 3).Select(own => Random(grid, own, -size, size))];

    public static Plain[] Field(Grid grid, Func<int, int, int, Vector3D> vector) =>
        [.. Enumerable.Range(0, 3).Select(c => new Plain(grid, (x, y, z) => vector(x, y, z)[c]))];

    public static Vector3D At(Plain[] field, int x, int y, int z) => Vector3D.Of(c => field[c][x, y, z]);

    /// <summary>Uploads with NaN in the row padding, which no kernel may let through.</summary>
    public static unsafe Volume Upload(Device device, params Plain[] components)
    {
        Volume volume = device.Allocate(components[0].Grid, components.Length);
        using MappedVolume mapped = volume.Map(Access.Write);
        new Span<float>(mapped.Component(0), (int)volume.Floats).Fill(float.NaN);
        Grid grid = volume.Grid;
        for (int i = 0; i < components.Length * grid.Count; i++)
            mapped.Row(i / grid.SizeX % grid.SizeY, i % grid.Count / (grid.SizeX * grid.SizeY), i / grid.Count)[i % grid.SizeX] = (float)
                components[i / grid.Count].Values[i % grid.Count];
        return volume;
    }

    public Plain Map(Func<double, double> change) => new(Grid, (x, y, z) => change(this[x, y, z]));

    public Plain Zip(Plain other, Func<double, double, double> join) => new(Grid, (x, y, z) => join(this[x, y, z], other[x, y, z]));

    public double Along(int axis, int x, int y, int z, int step) =>
        this[x + (axis == 0 ? step : 0), y + (axis == 1 ? step : 0), z + (axis == 2 ? step : 0)];

    /// <summary>The value after less the value before.</summary>
    public Plain Difference(int axis) => new(Grid, (x, y, z) => Along(axis, x, y, z, 1) - Along(axis, x, y, z, -1));

    public Plain Convolved(int axis, int radius, Func<int, double> weight) =>
        new(Grid, (x, y, z) => Enumerable.Range(-radius, 2 * radius + 1).Sum(k => weight(k) * Along(axis, x, y, z, -k)));

    public Plain Filtered(FilterTaps taps) =>
        new[] { taps.X, taps.Y, taps.Z }
            .Index()
            .Aggregate(
                this,
                (plain, axis) => plain.Convolved(axis.Index, axis.Item.Radius, k => axis.Item.Centre * Math.Pow(axis.Item.Falloff, k * k))
            );

    public double Linear(Vector3D p) => Interpolated(p, 0, 2, distance => 1 - distance);

    public double Cubic(Vector3D p) =>
        Interpolated(p, -1, 4, d => d < 1 ? 1.5 * d * d * d - 2.5 * d * d + 1 : -0.5 * d * d * d + 2.5 * d * d - 4 * d + 2);

    /// <summary>Voxels from a point to the edge of the field of view.</summary>
    public double Depth(Vector3D p) => Math.Min(p.Smallest, (Grid.Sizes - Vector3D.All(1) - p).Smallest) + 0.5;

    private double Interpolated(Vector3D p, int first, int count, Func<double, double> weight)
    {
        p = Vector3D.Min(Vector3D.Max(p, default), Grid.Sizes - Vector3D.All(1));
        double sum = 0;
        for (int i = 0; i < count * count * count; i++)
        {
            int x = (int)p.X + first + i % count,
                y = (int)p.Y + first + i / count % count,
                z = (int)p.Z + first + i / (count * count);
            sum += this[x, y, z] * weight(Math.Abs(p.X - x)) * weight(Math.Abs(p.Y - y)) * weight(Math.Abs(p.Z - z));
        }
        return sum;
    }
}
