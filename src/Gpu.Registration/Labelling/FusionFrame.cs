namespace Gpu.Registration;

/// <summary>A scan as joint fusion sees it: the box around its foreground, with room for patches all round.</summary>
internal sealed class FusionFrame
{
    /// <summary>The voxels around the foreground that may still get a label.</summary>
    private const int Margin = 4;

    /// <summary>And so many times a voter's overhang, since subjects differ.</summary>
    private const double Spare = 1.5;

    /// <param name="scan">Its first image.</param>
    /// <param name="overhang">See <see cref="Voter.Overhang"/>.</param>
    public FusionFrame(PreparedImage scan, double overhang)
    {
        FullGrid = scan.FullGrid;
        (Patch, Shifts) = (SidesOf(FusionSettings.PatchRadius), SidesOf(FusionSettings.SearchRadius));
        int Room(int axis) => Margin + (int)Math.Min(Math.Ceiling(Spare * overhang / FullGrid.Spacing[axis]), FullGrid.Size(axis));
        Labelled = scan.Survey.Box.Grown(Room(0), Room(1), Room(2)).Intersect(VoxelBox.Whole(FullGrid));
        // A patch's centre may lie a radius from the voxel that it holds.
        (Sides window, Sides shell) = (Patch.Swept(Patch).Swept(Shifts), Radii(FullGrid, CandidateFeatures.WidestShell));
        Box = Labelled.Grown(Math.Max(window.X / 2, shell.X), Math.Max(window.Y / 2, shell.Y), Math.Max(window.Z / 2, shell.Z));
        Grid = FullGrid.Crop(Box);
        Values = [Ballot.Shades(scan, Mapping.Identity, Grid)];
    }

    /// <summary>The scan's own.</summary>
    public Grid FullGrid { get; }

    /// <summary>Its voxels that may get a label.</summary>
    public VoxelBox Labelled { get; }

    /// <summary>Those and the room, which may reach beyond the scan.</summary>
    public VoxelBox Box { get; }

    /// <summary>Of that box.</summary>
    public Grid Grid { get; }

    /// <summary><see cref="Labelled"/> in the voxels of <see cref="Grid"/>.</summary>
    public VoxelBox Inner => Labelled.Shifted(0, -Box.X).Shifted(1, -Box.Y).Shifted(2, -Box.Z);

    public Sides Patch { get; }

    public Sides Shifts { get; }

    /// <summary>For each channel; see <see cref="Ballot.Shades"/>.</summary>
    public List<byte[]> Values { get; }

    /// <summary>Whether a label lies on a side of <see cref="Labelled"/> beyond which the scan goes on.</summary>
    public bool Cuts(ushort[] labels)
    {
        VoxelBox inner = Inner;
        bool IsOnSide(int x, int y, int z) =>
            (x == inner.X && Labelled.X > 0)
            || (x == inner.EndX - 1 && Labelled.EndX < FullGrid.SizeX)
            || (y == inner.Y && Labelled.Y > 0)
            || (y == inner.EndY - 1 && Labelled.EndY < FullGrid.SizeY)
            || (z == inner.Z && Labelled.Z > 0)
            || (z == inner.EndZ - 1 && Labelled.EndZ < FullGrid.SizeZ);
        return labels.Where((label, voxel) => label != 0 && Grid.Position(voxel) is var (x, y, z) && IsOnSide(x, y, z)).Any();
    }

    /// <summary>A length in the finest voxels as whole voxels along each axis.</summary>
    public static Sides Radii(Grid grid, double length)
    {
        Vector3D radii = grid.Aspect(grid.FinestSpacing) * length;
        return new((int)Math.Round(radii.X), (int)Math.Round(radii.Y), (int)Math.Round(radii.Z));
    }

    private Sides SidesOf(double radius)
    {
        (int x, int y, int z) = Radii(FullGrid, radius);
        return new(2 * x + 1, 2 * y + 1, 2 * z + 1);
    }
}
