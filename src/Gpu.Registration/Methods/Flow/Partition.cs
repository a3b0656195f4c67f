namespace Gpu.Registration;

/// <summary>
/// Where two cubes touch: a square of pairs of voxels, each of one in <paramref name="Lower"/> and the next along the axis.
/// </summary>
/// <param name="Lower">The cube before.</param>
/// <param name="Upper">The cube after.</param>
/// <param name="Axis">The axis that the pairs lie along.</param>
/// <param name="Box">The first voxels of the pairs.</param>
internal readonly record struct Face(int Lower, int Upper, int Axis, VoxelBox Box);

/// <summary>
/// The cubes of one grid level, who touches whom, and a colouring in which cubes of one colour never touch. Blocks, which have
/// several voxels, come first. Single voxels follow in two colours; there may be millions, so they list no faces and look their neighbours up.
/// </summary>
internal sealed class Partition
{
    [MethodImpl(AggressiveOptimization)]
    public Partition(Grid grid, List<Cube> cubes)
    {
        Grid = grid;
        Owners = HostMemory.Uninitialised<int>(grid.Count);
        Cubes = new Cube[cubes.Count];
        foreach (Cube cube in cubes)
        {
            cube.Within(grid).Fill(grid, Owners, cube.Side > 1 ? Blocks : -1);
            if (cube.Side > 1)
                Cubes[Blocks++] = cube;
        }
        OddVoxels = NumberVoxels(0, Blocks);
        NumberVoxels(1, OddVoxels);

        FirstFace = new int[Blocks + 1];
        for (int block = 0; block < Blocks; block++)
            FindFaces(block);
        foreach (Face face in Faces)
        {
            if (face.Lower < Blocks)
                FirstFace[face.Lower + 1]++;
            if (face.Upper < Blocks)
                FirstFace[face.Upper + 1]++;
        }
        for (int block = 0; block < Blocks; block++)
            FirstFace[block + 1] += FirstFace[block];
        FaceList = new int[FirstFace[Blocks]];
        int[] filled = [.. FirstFace];
        for (int i = 0; i < Faces.Count; i++)
        {
            if (Faces[i].Lower < Blocks)
                FaceList[filled[Faces[i].Lower]++] = i;
            if (Faces[i].Upper < Blocks)
                FaceList[filled[Faces[i].Upper]++] = i;
        }
        Colours = ColourBlocks();
    }

    public Grid Grid { get; }

    public Cube[] Cubes { get; }

    /// <summary>Each voxel's cube.</summary>
    public int[] Owners { get; }

    /// <summary>The number of blocks, and the index of the first single voxel.</summary>
    public int Blocks { get; }

    /// <summary>The index of the first single voxel whose coordinates have an odd sum.</summary>
    public int OddVoxels { get; }

    /// <summary>Every face that a block has.</summary>
    public List<Face> Faces { get; } = [];

    /// <summary>The blocks of each colour.</summary>
    public List<List<int>> Colours { get; }

    private int[] FirstFace { get; }

    private int[] FaceList { get; }

    public ReadOnlySpan<int> FacesOf(int block) => FaceList.AsSpan(FirstFace[block]..FirstFace[block + 1]);

    /// <summary>Numbers the single voxels of one parity in memory order, and returns the next number.</summary>
    [MethodImpl(AggressiveOptimization)]
    private int NumberVoxels(int parity, int next)
    {
        for (int row = 0; next < Cubes.Length && row < Grid.SizeY * Grid.SizeZ; row++)
        {
            (int z, int y) = Math.DivRem(row, Grid.SizeY);
            for (int x = (y + z + parity) & 1; x < Grid.SizeX; x += 2)
            {
                if (Owners[row * Grid.SizeX + x] < 0)
                    Cubes[Owners[row * Grid.SizeX + x] = next++] = new(x, y, z, 1);
            }
        }
        return next;
    }

    /// <summary>A block lists the faces after it, and those before it that belong to single voxels.</summary>
    [MethodImpl(AggressiveOptimization)]
    private void FindFaces(int block)
    {
        VoxelBox own = Cubes[block].Within(Grid),
            whole = VoxelBox.Whole(Grid);
        for (int side = 0; side < (Blocks < Cubes.Length ? 6 : 3); side++)
        {
            int axis = side % 3,
                step = side < 3 ? 1 : -1;
            VoxelBox layer = own.Layer(axis, step > 0).Shifted(axis, step).Intersect(whole);
            for (int i = 0; i < layer.Count; i++)
            {
                int x = layer.X + i % layer.SizeX,
                    y = layer.Y + i / layer.SizeX % layer.SizeY,
                    z = layer.Z + i / (layer.SizeX * layer.SizeY);
                int other = Owners[Grid.IndexOf(x, y, z)];
                VoxelBox shared = Cubes[other].Within(Grid).Intersect(layer);
                if ((shared.X, shared.Y, shared.Z) == (x, y, z) && (step > 0 || other >= Blocks))
                    Faces.Add(step > 0 ? new(block, other, axis, shared.Shifted(axis, -1)) : new(other, block, axis, shared));
                if (shared == layer)
                    break;
            }
        }
    }

    private List<List<int>> ColourBlocks()
    {
        List<List<int>> colours = [];
        var colourOf = new int[Blocks];
        for (int block = 0; block < Blocks; block++)
        {
            ulong taken = 0;
            foreach (int i in FacesOf(block))
            {
                int other = Faces[i].Lower + Faces[i].Upper - block;
                taken |= other < block ? 1ul << colourOf[other] : 0;
            }
            colourOf[block] = System.Numerics.BitOperations.TrailingZeroCount(~taken);
            if (colourOf[block] == colours.Count)
                colours.Add([]);
            colours[colourOf[block]].Add(block);
        }
        return colours;
    }
}
