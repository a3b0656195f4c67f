namespace Gpu.Registration;

/// <summary>
/// A volume at coarser and coarser spacings, built on demand. Each step halves only the axes that are finer than its target,
/// so thick slices keep their detail until the other axes catch up. The pyramid owns its volumes, the finest included.
/// </summary>
/// <param name="finest">The volume.</param>
/// <param name="antialias">Blurs by a recursive Gaussian of two voxels, which meets Nyquist's criterion but keeps less detail.</param>
internal sealed class Pyramid(Volume finest, bool antialias = false) : IDisposable
{
    /// <summary>The blur of a halving, in voxels before it.</summary>
    private const double Sigma = 0.9;

    /// <summary>An axis is not halved to fewer voxels, which leave no room for a window.</summary>
    private const int LeastSize = 4;

    /// <summary>An axis is halved while the target is so many times its spacing, a little over the root of 2; with it go those within the second ratio.</summary>
    private const double Halving = 1.45,
        Alike = 1.4;

    /// <summary>What interpolating midway between two voxels adds to the blur's variance.</summary>
    private const double MidwayVariance = 0.25;

    private readonly Dictionary<Grid, Volume> levels = new() { [finest.Grid] = finest };

    public Volume Finest => finest;

    /// <summary>The grid that <see cref="At"/> gives.</summary>
    public static Grid GridAt(Grid grid, double spacing)
    {
        while (Factors(grid, spacing) is { Largest: > 1 } factors)
            grid = grid.Coarser(factors);
        return grid;
    }

    /// <summary>The level whose spacings are closest to a target, in millimetres.</summary>
    public Volume At(double spacing)
    {
        Volume level = finest;
        while (Factors(level.Grid, spacing) is { Largest: > 1 } factors)
        {
            Grid grid = level.Grid.Coarser(factors);
            level = levels.GetValueOrDefault(grid) ?? (levels[grid] = Halve(level, factors, grid));
        }
        return level;
    }

    public void Dispose()
    {
        foreach (Volume level in levels.Values)
            level.Dispose();
    }

    /// <summary>2 for the axes to halve next. The finest go first, so that targets share their first steps.</summary>
    private static Vector3D Factors(Grid grid, double target)
    {
        Vector3D spacing = grid.Spacing;
        var wanted = Vector3D.Of(axis =>
            spacing[axis] * Halving < target && grid.Size(axis) >= 2 * LeastSize ? spacing[axis] : double.MaxValue
        );
        return Vector3D.Of(axis => wanted[axis] < double.MaxValue && wanted[axis] < wanted.Smallest * Alike ? 2 : 1);
    }

    private Volume Halve(Volume level, Vector3D factors, Grid grid)
    {
        // Along an even size the new voxels fall between old ones.
        var sigma = Vector3D.Of(axis =>
            factors[axis] == 1 ? 0 : Math.Sqrt(Sigma * Sigma - (level.Grid.Size(axis) % 2 == 0 ? MidwayVariance : 0))
        );
        using Volume smooth = level.AllocateLike();
        if (antialias)
            level.Deriche((factors - Vector3D.All(1)) * 2, (0, 0, 0), smooth);
        else
            level.Smooth(sigma, smooth);
        return smooth.On(grid);
    }
}
