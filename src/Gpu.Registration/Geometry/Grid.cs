namespace Gpu.Registration;

/// <summary>A lattice of voxels and its place in the world. Voxel coordinates count from the first voxel's centre.</summary>
public sealed record Grid
{
    /// <summary>The most voxels that a grid may have: about 800 cubed.</summary>
    public const int MaxVoxels = 500_000_000;

    /// <summary>Creates a grid.</summary>
    /// <param name="sizeX">Voxels along the first axis, which is the fastest in memory.</param>
    /// <param name="sizeY">Voxels along the second axis.</param>
    /// <param name="sizeZ">Voxels along the third axis; 1 for a 2-D image.</param>
    /// <param name="voxelToWorld">From voxel coordinates to LPS millimetres.</param>
    /// <exception cref="ArgumentException">A size is out of range, or the map has no inverse.</exception>
    public Grid(int sizeX, int sizeY, int sizeZ, Affine voxelToWorld)
    {
        if (sizeX < 1 || sizeY < 1 || sizeZ < 1 || (double)sizeX * sizeY * sizeZ > MaxVoxels)
            throw new ArgumentException($"A grid holds 1 to {MaxVoxels} voxels, not {sizeX} x {sizeY} x {sizeZ}.");
        if (!voxelToWorld.IsInvertible)
            throw new ArgumentException("The map from voxels to the world has no inverse.", nameof(voxelToWorld));
        (SizeX, SizeY, SizeZ, VoxelToWorld, WorldToVoxel) = (sizeX, sizeY, sizeZ, voxelToWorld, voxelToWorld.Inverse());
    }

    /// <summary>Voxels along the first axis.</summary>
    public int SizeX { get; }

    /// <summary>Voxels along the second axis.</summary>
    public int SizeY { get; }

    /// <summary>Voxels along the third axis.</summary>
    public int SizeZ { get; }

    /// <summary>From voxel coordinates to LPS millimetres.</summary>
    public Affine VoxelToWorld { get; }

    /// <summary>From LPS millimetres to voxel coordinates.</summary>
    public Affine WorldToVoxel { get; }

    /// <summary>The number of voxels.</summary>
    public int Count => SizeX * SizeY * SizeZ;

    /// <summary>Millimetres from one voxel to the next, along each axis.</summary>
    public Vector3D Spacing => new(VoxelToWorld.X.Length, VoxelToWorld.Y.Length, VoxelToWorld.Z.Length);

    internal GridNotes Notes { get; init; }

    internal Shape Shape => new(SizeX, SizeY, SizeZ);

    internal Vector3D Sizes => new(SizeX, SizeY, SizeZ);

    internal Vector3D Centre => VoxelToWorld.Apply((Sizes - Vector3D.All(1)) / 2);

    /// <summary>The axes as unit vectors.</summary>
    internal Affine Directions => VoxelToWorld.Linear * Affine.Scaling(Vector3D.Of(axis => 1 / Spacing[axis]));

    /// <summary>Cubic millimetres.</summary>
    internal double VoxelVolume => Math.Abs(VoxelToWorld.Determinant);

    /// <summary>A voxel's volume, or a pixel's area, were the axes at right angles.</summary>
    internal double CellSize => Axes.Aggregate(1.0, (size, axis) => size * Spacing[axis]);

    /// <summary>The axes with more than one voxel.</summary>
    internal int[] Axes => Count == 1 ? [0] : Array.FindAll([0, 1, 2], axis => Size(axis) > 1);

    /// <summary>The smallest spacing among <see cref="Axes"/>.</summary>
    internal double FinestSpacing => Vector3D.Of(axis => Size(axis) > 1 || Count == 1 ? Spacing[axis] : double.MaxValue).Smallest;

    /// <summary>Millimetres along the longest of <see cref="Axes"/>.</summary>
    internal double LongestSide => Vector3D.Of(axis => Size(axis) > 1 ? Size(axis) * Spacing[axis] : 0).Largest;

    /// <summary>
    /// The length in millimetres by which scales are set: the longest side. A strip or rod shows nothing at the scale of its length,
    /// so it counts as at most four times as long as wide, though never as under 256 voxels.
    /// </summary>
    internal double Breadth
    {
        get
        {
            Vector3D sides = Vector3D.Of(axis => Size(axis) > 1 ? Size(axis) * Spacing[axis] : 0);
            double width = sides.X + sides.Y + sides.Z - sides.Largest - sides.Smallest;
            return Math.Min(sides.Largest, Math.Max(4 * width, 256 * FinestSpacing));
        }
    }

    /// <summary>The world positions of the eight outer voxel centres.</summary>
    internal Vector3D[] Corners =>
        [.. Enumerable.Range(0, 8).Select(i => World((i & 1) * (SizeX - 1), (i >> 1 & 1) * (SizeY - 1), (i >> 2) * (SizeZ - 1)))];

    /// <inheritdoc/>
    public override string ToString() =>
        Invariant($"{SizeX} x {SizeY} x {SizeZ} voxels of {Spacing.X:0.###} x {Spacing.Y:0.###} x {Spacing.Z:0.###} mm");

    /// <summary>A grid for data that has no place in the world.</summary>
    internal static Grid Plain(int sizeX, int sizeY, int sizeZ) => new(sizeX, sizeY, sizeZ, Affine.Identity);

    internal int Size(int axis) =>
        axis == 0 ? SizeX
        : axis == 1 ? SizeY
        : SizeZ;

    /// <summary>The mean factor by which a map stretches lengths along this grid's axes, if it leaves the rest alone.</summary>
    internal double ScaleUnder(Affine map) => Math.Pow(Math.Abs(map.Determinant), 1.0 / Math.Max(Axes.Length, 1));

    /// <summary>For each axis, its voxels in one nominal voxel of so many millimetres: under 1 across thick slices, 0 across a 2-D image.</summary>
    internal Vector3D Aspect(double spacing) => Vector3D.Of(axis => Size(axis) == 1 ? 0 : Math.Min(spacing / Spacing[axis], 1.5));

    internal int IndexOf(int x, int y, int z) => (z * SizeY + y) * SizeX + x;

    internal (int X, int Y, int Z) Position(int index) => (index % SizeX, index / SizeX % SizeY, index / (SizeX * SizeY));

    /// <summary>The index of the voxel nearest to voxel coordinates; -1 outside.</summary>
    [MethodImpl(AggressiveInlining)]
    internal int Nearest(Vector3D p) =>
        p.X >= -0.5 && p.Y >= -0.5 && p.Z >= -0.5 && p.X < SizeX - 0.5 && p.Y < SizeY - 0.5 && p.Z < SizeZ - 0.5
            ? IndexOf((int)(p.X + 0.5), (int)(p.Y + 0.5), (int)(p.Z + 0.5))
            : -1;

    [MethodImpl(AggressiveInlining)]
    internal Vector3D World(int x, int y, int z) => VoxelToWorld.Apply(new(x, y, z));

    internal Vector3D World(int index) => World(index % SizeX, index / SizeX % SizeY, index / (SizeX * SizeY));

    /// <summary>Whether the voxels coincide, up to the rounding of file headers.</summary>
    internal bool Matches(Grid other) =>
        Sizes == other.Sizes && Corners.Zip(other.Corners, (a, b) => (a - b).Length).Max() < 1e-3 * FinestSpacing;

    internal Grid Crop(VoxelBox box) => new(box.SizeX, box.SizeY, box.SizeZ, VoxelToWorld * Affine.Translation(new(box.X, box.Y, box.Z)));

    /// <summary>A grid with the same centre and axes whose voxels are larger by a factor an axis, and which covers this one.</summary>
    internal Grid Coarser(Vector3D factors)
    {
        var sizes = Vector3D.Of(axis => Math.Ceiling(Size(axis) / factors[axis] - 1e-6));
        Affine toThis = Affine.Scaling(factors).ShiftedToMap((sizes - Vector3D.All(1)) / 2, (Sizes - Vector3D.All(1)) / 2);
        return new((int)sizes.X, (int)sizes.Y, (int)sizes.Z, VoxelToWorld * toThis);
    }

    /// <summary>A grid of cubes of a given side around this one, with its axes made perpendicular and so many more voxels all round.</summary>
    internal Grid Isotropic(double spacing, int margin = 0)
    {
        var sizes = Vector3D.Of(axis =>
            Size(axis) == 1 ? 1 : Math.Max(Math.Ceiling(Size(axis) * Spacing[axis] / spacing - 1e-6), 2) + 2 * margin
        );
        Affine axes = Directions.NearestOrthogonal();
        return new((int)sizes.X, (int)sizes.Y, (int)sizes.Z, axes.Scaled(spacing).ShiftedToMap((sizes - Vector3D.All(1)) / 2, Centre));
    }

    /// <summary>This grid if its axes are at right angles, as ITK needs them; else the nearest such grid that covers it.</summary>
    internal Grid Unsheared()
    {
        Affine square = Directions.NearestOrthogonal();
        if (Enumerable.Range(0, 3).All(axis => (square[axis] - Directions[axis]).Length < 1e-4))
            return this;
        Affine axes = square * Affine.Scaling(Spacing);
        Vector3D reach = Corners.Select(corner => axes.Inverse().Apply(corner - Centre)).Aggregate(Vector3D.Max),
            sizes = Vector3D.Of(axis => Size(axis) == 1 ? 1 : Math.Ceiling(2 * reach[axis] - 1e-3) + 1);
        return new((int)sizes.X, (int)sizes.Y, (int)sizes.Z, axes.ShiftedToMap((sizes - Vector3D.All(1)) / 2, Centre)) { Notes = Notes };
    }

    /// <summary>Every n-th voxel along each axis, from the first.</summary>
    internal Grid EveryNth(int n) => EveryNth(Vector3D.All(n));

    /// <summary>The same with a whole number of its own for each axis.</summary>
    internal Grid EveryNth(Vector3D steps)
    {
        var sizes = Vector3D.Of(axis => Math.Ceiling(Size(axis) / steps[axis]));
        return new((int)sizes.X, (int)sizes.Y, (int)sizes.Z, VoxelToWorld * Affine.Scaling(steps));
    }
}
