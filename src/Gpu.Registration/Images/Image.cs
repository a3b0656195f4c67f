namespace Gpu.Registration;

/// <summary>A scalar volume in host memory.</summary>
public sealed class Image
{
    /// <summary>Creates an image of zeros.</summary>
    public Image(Grid grid)
        : this(grid, new float[grid.Count]) { }

    /// <summary>Wraps an array, without copying it.</summary>
    /// <param name="grid">Where the voxels lie.</param>
    /// <param name="voxels">One value a voxel, x fastest, then y, then z.</param>
    public Image(Grid grid, float[] voxels)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(voxels.Length, grid.Count);
        (Grid, Voxels) = (grid, voxels);
    }

    /// <summary>Where the voxels lie.</summary>
    public Grid Grid { get; }

    /// <summary>One value a voxel, x fastest, then y, then z.</summary>
    public float[] Voxels { get; }

    /// <summary>What messages call this image; readers set it to the file's path.</summary>
    public string? Name { get; init; }

    /// <summary>Doubts about the file that this was read from, such as a missing orientation.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>The value of a voxel.</summary>
    public float this[int x, int y, int z]
    {
        get => Voxels[Grid.IndexOf(x, y, z)];
        set => Voxels[Grid.IndexOf(x, y, z)] = value;
    }

    /// <summary>Evaluates a function at each voxel's world position, on so many threads; 0 for one a core.</summary>
    internal static Image Of(Grid grid, Func<Vector3D, double> value, int threads = 0)
    {
        var image = new Image(grid);
        Workers.For(
            grid.SizeZ * grid.SizeY,
            threads,
            (row, _) =>
            {
                for (int x = 0; x < grid.SizeX; x++)
                    image.Voxels[row * grid.SizeX + x] = (float)value(grid.World(x, row % grid.SizeY, row / grid.SizeY));
            }
        );
        return image;
    }

    /// <summary>The trilinear value at a world point; zero outside the field of view.</summary>
    internal double At(Vector3D point) => new HostCell(Grid, point) is { Inside: true } cell ? cell.Sample(Voxels) : 0;
}
