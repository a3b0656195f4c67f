namespace Gpu.Registration;

/// <summary>A block of voxels: its first voxel, and one past its last.</summary>
internal readonly record struct VoxelBox(int X, int Y, int Z, int EndX, int EndY, int EndZ)
{
    public static VoxelBox Empty => new(int.MaxValue, int.MaxValue, int.MaxValue, 0, 0, 0);

    public int SizeX => EndX - X;

    public int SizeY => EndY - Y;

    public int SizeZ => EndZ - Z;

    public bool IsEmpty => EndX <= X || EndY <= Y || EndZ <= Z;

    public int Count => IsEmpty ? 0 : SizeX * SizeY * SizeZ;

    public static VoxelBox Whole(Grid grid) => new(0, 0, 0, grid.SizeX, grid.SizeY, grid.SizeZ);

    public VoxelBox Union(VoxelBox b) =>
        new(Math.Min(X, b.X), Math.Min(Y, b.Y), Math.Min(Z, b.Z), Math.Max(EndX, b.EndX), Math.Max(EndY, b.EndY), Math.Max(EndZ, b.EndZ));

    public VoxelBox Intersect(VoxelBox b) =>
        new(Math.Max(X, b.X), Math.Max(Y, b.Y), Math.Max(Z, b.Z), Math.Min(EndX, b.EndX), Math.Min(EndY, b.EndY), Math.Min(EndZ, b.EndZ));

    /// <summary>The middle, in voxel coordinates.</summary>
    public Vector3D Centre => new((X + EndX - 1) / 2.0, (Y + EndY - 1) / 2.0, (Z + EndZ - 1) / 2.0);

    public int Size(int axis) =>
        axis == 0 ? SizeX
        : axis == 1 ? SizeY
        : SizeZ;

    public int Start(int axis) =>
        axis == 0 ? X
        : axis == 1 ? Y
        : Z;

    public int End(int axis) => Start(axis) + Size(axis);

    public VoxelBox Shifted(int axis, int step) =>
        axis switch
        {
            0 => this with { X = X + step, EndX = EndX + step },
            1 => this with { Y = Y + step, EndY = EndY + step },
            _ => this with { Z = Z + step, EndZ = EndZ + step },
        };

    /// <summary>The first so many layers of voxels along an axis.</summary>
    public VoxelBox First(int axis, int layers) => Intersect(Shifted(axis, layers - Size(axis)));

    /// <summary>All but the first so many layers.</summary>
    public VoxelBox After(int axis, int layers) => Intersect(Shifted(axis, layers));

    /// <summary>The first or last layer along an axis.</summary>
    public VoxelBox Layer(int axis, bool last) => last ? After(axis, Size(axis) - 1) : First(axis, 1);

    /// <summary>Sets the box's voxels in an array that covers a grid.</summary>
    public void Fill<T>(Grid grid, T[] voxels, T value)
    {
        for (int z = Z; z < EndZ; z++)
        {
            for (int y = Y; y < EndY; y++)
                voxels.AsSpan(grid.IndexOf(X, y, z), SizeX).Fill(value);
        }
    }

    public VoxelBox Grown(int x, int y, int z) => new(X - x, Y - y, Z - z, EndX + x, EndY + y, EndZ + z);
}
