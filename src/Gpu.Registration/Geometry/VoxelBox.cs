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

    public VoxelBox Grown(int x, int y, int z) => new(X - x, Y - y, Z - z, EndX + x, EndY + y, EndZ + z);
}
