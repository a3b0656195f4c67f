using System.Numerics;

namespace Gpu.Registration;

/// <summary>A leaf of the octree, by its first voxel. It may reach beyond the grid.</summary>
internal readonly record struct Cube(int X, int Y, int Z, int Side)
{
    public VoxelBox Within(Grid grid) =>
        new(X, Y, Z, Math.Min(X + Side, grid.SizeX), Math.Min(Y + Side, grid.SizeY), Math.Min(Z + Side, grid.SizeZ));
}

/// <summary>The adaptive partition: fine where the mask is or the data fit badly, coarse elsewhere.</summary>
internal sealed class Octree
{
    private readonly Image mask;

    public Octree(Image mask, int gridLevel)
    {
        this.mask = mask;
        void Descend(Cube cube)
        {
            if (cube.Side > 1 << gridLevel && MeetsMask(cube))
                Children(cube, Descend);
            else
                Cubes.Add(cube);
        }
        Descend(new(0, 0, 0, (int)BitOperations.RoundUpToPowerOf2((uint)mask.Grid.Sizes.Largest)));
    }

    public List<Cube> Cubes { get; private set; } = [];

    /// <summary>Halves each of the cubes that meets the mask or, by its index, fits badly.</summary>
    public void Refine(IReadOnlyList<Cube> cubes, Func<int, bool> fitsBadly)
    {
        Cubes = new(4 * cubes.Count);
        Action<Cube> add = Cubes.Add;
        for (int i = 0; i < cubes.Count; i++)
        {
            if (cubes[i].Side > 1 && (MeetsMask(cubes[i]) || fitsBadly(i)))
                Children(cubes[i], add);
            else
                add(cubes[i]);
        }
    }

    private void Children(Cube cube, Action<Cube> use)
    {
        for (int corner = 0, half = cube.Side / 2; corner < 8; corner++)
        {
            var child = new Cube(cube.X + (corner & 1) * half, cube.Y + (corner >> 1 & 1) * half, cube.Z + (corner >> 2) * half, half);
            if (!child.Within(mask.Grid).IsEmpty)
                use(child);
        }
    }

    private bool MeetsMask(Cube cube)
    {
        VoxelBox box = cube.Within(mask.Grid);
        for (int z = box.Z; z < box.EndZ; z++)
        {
            for (int y = box.Y; y < box.EndY; y++)
            {
                if (mask.Voxels.AsSpan(mask.Grid.IndexOf(box.X, y, z), box.SizeX).ContainsAnyExcept(0f))
                    return true;
            }
        }
        return false;
    }
}
