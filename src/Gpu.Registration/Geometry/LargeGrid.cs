namespace Gpu.Registration;

/// <summary>A lattice that may have more voxels than a <see cref="Grid"/>, and is therefore worked on block by block.</summary>
/// <param name="SizeX">Voxels along the first axis.</param>
/// <param name="SizeY">Along the second.</param>
/// <param name="SizeZ">Along the third.</param>
/// <param name="VoxelToWorld">From voxel coordinates to LPS millimetres.</param>
internal sealed record LargeGrid(int SizeX, int SizeY, int SizeZ, Affine VoxelToWorld)
{
    public const long MaxVoxels = 1_000_000_000_000;

    public GridNotes Notes { get; init; }

    public long Count => (long)SizeX * SizeY * SizeZ;

    public Vector3D Sizes => new(SizeX, SizeY, SizeZ);

    public Vector3D Spacing => Vector3D.Of(axis => VoxelToWorld[axis].Length);

    /// <summary>The axes as unit vectors.</summary>
    public Affine Directions => VoxelToWorld.Linear * Affine.Scaling(Spacing).Inverse();

    /// <summary>Of the axes with more than one voxel.</summary>
    public double FinestSpacing => Vector3D.Of(axis => Sizes[axis] > 1 || Count == 1 ? Spacing[axis] : double.MaxValue).Smallest;

    public VoxelBox Whole => new(0, 0, 0, SizeX, SizeY, SizeZ);

    public static LargeGrid Of(Grid grid) => new(grid.SizeX, grid.SizeY, grid.SizeZ, grid.VoxelToWorld) { Notes = grid.Notes };

    /// <summary>A box in blocks of about so many voxels, in the order of storage. Their sides are multiples of a unit's, and grow along x first.</summary>
    public static IEnumerable<VoxelBox> Blocks(VoxelBox box, Sides unit, long voxels)
    {
        long[] sides = [Math.Min(unit.X, box.SizeX), Math.Min(unit.Y, box.SizeY), Math.Min(unit.Z, box.SizeZ)];
        for (int axis = 0; axis < 3 && (axis == 0 || sides[axis - 1] == box.Size(axis - 1)); axis++)
            sides[axis] = Math.Min(sides[axis] * Math.Max(voxels / (sides[0] * sides[1] * sides[2]), 1), box.Size(axis));
        IEnumerable<int> Starts(int axis) =>
            Enumerable
                .Range(0, (int)((box.Size(axis) + sides[axis] - 1) / sides[axis]))
                .Select(i => box.Start(axis) + i * (int)sides[axis]);
        return from z in Starts(2)
               from y in Starts(1)
               from x in Starts(0)
               select new VoxelBox(x, y, z, x + (int)sides[0], y + (int)sides[1], z + (int)sides[2]).Intersect(box);
    }

    public Grid ToGrid() => new(SizeX, SizeY, SizeZ, VoxelToWorld) { Notes = Notes };

    public Grid Crop(VoxelBox box) => new(box.SizeX, box.SizeY, box.SizeZ, VoxelToWorld * Affine.Translation(new(box.X, box.Y, box.Z)));

    /// <summary>For each axis, the greatest power of two that leaves its voxels no wider than so many millimetres, up to the rounding of headers.</summary>
    public Sides FactorsFor(double level)
    {
        int Factor(int axis) =>
            1 << (int)Math.Clamp(Math.Floor(Math.Log2(1.01 * level / Spacing[axis])), 0, Math.Ceiling(Math.Log2(Sizes[axis])));
        return new(Factor(0), Factor(1), Factor(2));
    }

    /// <summary>Each voxel stands for a box of so many of this grid's, from the first on.</summary>
    public LargeGrid Shrunk(Sides by)
    {
        Vector3D factors = new(by.X, by.Y, by.Z);
        Affine toThis = Affine.Scaling(factors) with { Offset = (factors - Vector3D.All(1)) / 2 };
        return new((SizeX - 1) / by.X + 1, (SizeY - 1) / by.Y + 1, (SizeZ - 1) / by.Z + 1, VoxelToWorld * toThis) { Notes = Notes };
    }

    /// <summary>Its finest level that has at most so many voxels.</summary>
    public Grid AtMost(long voxels) => Count <= voxels ? ToGrid() : Shrunk(FactorsFor(2 * FinestSpacing)).AtMost(voxels);

    public override string ToString() =>
        Invariant($"{SizeX} x {SizeY} x {SizeZ} voxels of {Spacing.X:G4} x {Spacing.Y:G4} x {Spacing.Z:G4} mm");
}
