namespace Gpu.Registration;

/// <summary>The voxels of a study, which are its places in their order. Each also has a cell in a box that leaves an empty rim around them.</summary>
internal sealed class StudyMask
{
    /// <exception cref="InputException">The mask is empty.</exception>
    public StudyMask(Image mask)
    {
        Grid = mask.Grid;
        Voxels = [.. Enumerable.Range(0, Grid.Count).Where(i => Math.Abs(mask.Voxels[i]) > 0)];
        InputException.Require(Voxels.Length > 0, mask.Name ?? "the mask", "the mask is empty");
        VoxelBox box = VoxelBox.Empty;
        foreach ((int x, int y, int z) in Voxels.Select(Grid.Position))
            box = box.Union(new(x, y, z, x + 1, y + 1, z + 1));
        (Box, CellGrid) = (box, Grid.Plain(box.SizeX + 2, box.SizeY + 2, box.SizeZ + 2));
        Cells = [.. Voxels.Select(Grid.Position).Select(p => CellGrid.IndexOf(p.X - box.X + 1, p.Y - box.Y + 1, p.Z - box.Z + 1))];
    }

    public Grid Grid { get; }

    public VoxelBox Box { get; }

    public Grid CellGrid { get; }

    /// <summary>Each place's index in <see cref="Grid"/>.</summary>
    public int[] Voxels { get; }

    /// <summary>Each place's index in <see cref="CellGrid"/>.</summary>
    public int[] Cells { get; }

    public int Places => Voxels.Length;

    /// <summary>From a cell to the six that share a face with it.</summary>
    public static int[] FaceSteps(Grid cells) => [-1, 1, -cells.SizeX, cells.SizeX, -cells.SizeX * cells.SizeY, cells.SizeX * cells.SizeY];

    public Image ToImage(Func<int, float> ofPlace, float outside = 0)
    {
        float[] voxels = HostMemory.Uninitialised<float>(Grid.Count);
        Array.Fill(voxels, outside);
        for (int place = 0; place < Places; place++)
            voxels[Voxels[place]] = ofPlace(place);
        return new(Grid, voxels);
    }
}
