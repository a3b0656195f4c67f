namespace Gpu.Registration;

/// <summary>
/// A dense transform: point p maps to p + u(p), with u interpolated trilinearly. Beyond the grid it continues: its best-fitting
/// affine map holds there, and the rest repeats the border. A huge or non-finite vector marks a place where the map is undefined.
/// </summary>
public sealed class DisplacementField : Transform
{
    /// <summary>Displacements of at least this many millimetres mean "undefined".</summary>
    internal const float Undefined = 1e7f;

    /// <summary>Boxed, so that threads may set it at once.</summary>
    private object? trend;

    /// <summary>Wraps an array, without copying it.</summary>
    /// <param name="grid">Where the vectors lie.</param>
    /// <param name="components">LPS millimetres: every voxel's x, then every y, then every z.</param>
    public DisplacementField(Grid grid, float[] components)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(components.Length, 3 * grid.Count);
        (Grid, Components) = (grid, components);
    }

    /// <summary>Where the vectors lie.</summary>
    public Grid Grid { get; }

    /// <summary>LPS millimetres: every voxel's x, then every y, then every z.</summary>
    public float[] Components { get; }

    /// <summary>The affine map closest to the field where it is defined; a shift, if that map would be singular.</summary>
    internal Affine Trend => (Affine)(trend ??= FitAffine());

    internal override Grid Domain => Grid;

    internal Vector3D this[int index]
    {
        get => new(Components[index], Components[index + Grid.Count], Components[index + 2 * Grid.Count]);
        set =>
            (Components[index], Components[index + Grid.Count], Components[index + 2 * Grid.Count]) = (
                (float)value.X,
                (float)value.Y,
                (float)value.Z
            );
    }

    /// <inheritdoc/>
    public override Vector3D Apply(Vector3D point)
    {
        bool ignored = false;
        return Apply(point, ref ignored);
    }

    [MethodImpl(AggressiveOptimization)]
    internal override Vector3D Apply(Vector3D point, ref bool isOutside)
    {
        var cell = new HostCell(Grid, point);
        isOutside |= !cell.Inside && !(IsPlanar && new HostCell(Grid, point with { Z = 0 }).Inside);
        if (At(cell) is not { Length: < Undefined } u)
            return Vector3D.All(double.NaN);
        Vector3D voxel = Grid.WorldToVoxel.Apply(point),
            beyond = voxel - Vector3D.Min(Vector3D.Max(voxel, default), Grid.Sizes - Vector3D.All(1));
        return beyond == default
            ? point + u
            : point + u + Trend.Minus(Affine.Identity).ApplyToVector(Grid.VoxelToWorld.ApplyToVector(beyond));
    }

    internal override Transform Between(Affine first, Affine last, bool isPlanar = false)
    {
        var grid = new Grid(Grid.SizeX, Grid.SizeY, Grid.SizeZ, first.Inverse() * Grid.VoxelToWorld) { Notes = Grid.Notes };
        var field = new DisplacementField(grid, new float[Components.Length]) { IsPlanar = isPlanar, Warnings = Warnings };
        for (int i = 0; i < grid.Count; i++)
            field[i] = this[i].Length < Undefined ? last.Apply(Grid.World(i) + this[i]) - grid.World(i) : this[i];
        return field;
    }

    /// <summary>The displacement at a point, or at the nearest point of the grid.</summary>
    internal Vector3D Nearby(Vector3D point) => At(new(Grid, point));

    /// <summary>Samples a map of world points at each voxel, on so many threads; 0 for one a core.</summary>
    internal static DisplacementField Of(Grid grid, Func<Vector3D, Vector3D> map, int threads = 0)
    {
        var field = new DisplacementField(grid, new float[3 * grid.Count]);
        Workers.For(
            grid.SizeZ * grid.SizeY,
            threads,
            (row, _) =>
            {
                for (int x = 0; x < grid.SizeX; x++)
                {
                    Vector3D point = grid.World(x, row % grid.SizeY, row / grid.SizeY);
                    field[row * grid.SizeX + x] = map(point) - point;
                }
            }
        );
        return field;
    }

    /// <summary>A grid like this one, with its axes at right angles, that covers where the field leads.</summary>
    internal Grid Destination()
    {
        Affine lattice = Trend * Grid.VoxelToWorld,
            toLattice = lattice.Inverse();
        Vector3D low = default,
            high = Grid.Sizes - Vector3D.All(1);
        for (int i = 0; i < Grid.Count; i++)
        {
            if (this[i].Length < Undefined && toLattice.Apply(Grid.World(i) + this[i]) is var reached)
                (low, high) = (Vector3D.Min(low, reached), Vector3D.Max(high, reached));
        }
        // A stray vector must not blow the grid up.
        Vector3D first = Vector3D.Of(axis => Math.Floor(Math.Max(low[axis], -Grid.Size(axis) / 4) + 1e-3));
        Vector3D sizes = Vector3D.Of(axis => Math.Ceiling(Math.Min(high[axis], Grid.Size(axis) * 5 / 4 - 1) - 1e-3) - first[axis] + 1);
        return new Grid((int)sizes.X, (int)sizes.Y, (int)sizes.Z, lattice * Affine.Translation(first)).Unsheared();
    }

    private Affine FitAffine()
    {
        var moments = new PointCloudMoments();
        var random = new Random(1);
        for (int sample = 0; sample < 4000; sample++)
        {
            int i = random.Next(Grid.Count);
            if (this[i].Length < Undefined)
                moments.Add(Grid.World(i), Grid.World(i) + this[i]);
        }
        if (moments.Weight == 0)
            return Affine.Identity;
        return moments.FitAffine() is { IsInvertible: true } fit ? fit : Affine.Translation(moments.TargetCentre - moments.Centre);
    }

    private Vector3D At(in HostCell cell) =>
        new(cell.Sample(Components), cell.Sample(Components.AsSpan(Grid.Count)), cell.Sample(Components.AsSpan(2 * Grid.Count)));
}
