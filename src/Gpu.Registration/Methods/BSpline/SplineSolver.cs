using System.Numerics;

namespace Gpu.Registration;

/// <summary>The scales of <see cref="BSplineMethod"/>: each halves the cells, and sweeps over the nodes until they rest.</summary>
internal sealed class SplineSolver(DeformableProblem problem, BSplineMethod method, SplineSettings settings)
{
    /// <summary>The boundary is fixed, so it lies at least this share of the foreground's length outside it.</summary>
    private const double Clearance = 0.1;

    private Grid Crop => problem.Fixed.Grid;

    public SplineField Solve()
    {
        // Sides are in nominal voxels. The coarsest lattice has two or three cells along the longest side.
        int coarsest = Math.Max(
            (int)BitOperations.RoundUpToPowerOf2((uint)(Crop.LongestSide / Crop.FinestSpacing / 3)),
            method.NodeSpacing
        );
        int[] sides = [.. Enumerable.Range(0, int.Log2(coarsest / method.NodeSpacing) + 1).Select(scale => coarsest >> scale)];
        double[] work = Array.ConvertAll(sides, side => Math.Pow(side, -2));
        SplineField spline = Flat(coarsest);
        foreach ((int scale, int side) in sides.Index())
        {
            if (scale > 0)
                spline = spline.Refined(Vector3D.Of(axis => CellVoxels(2 * side)[axis] / CellVoxels(side)[axis]));
            Descend(spline, side, share => problem.Log.Report((work[..scale].Sum() + share * work[scale]) / work.Sum()));
        }
        return spline;
    }

    /// <summary>A cell's side in voxels along each axis: powers of two, so that nodes lie on voxel centres and the dense field is the spline itself.</summary>
    private Vector3D CellVoxels(int side) =>
        Vector3D.Of(axis =>
            Crop.Size(axis) == 1 ? 1 : Math.Max(1, Math.Pow(2, Math.Round(Math.Log2(side * Crop.FinestSpacing / Crop.Spacing[axis]))))
        );

    private SplineField Flat(int side)
    {
        Vector3D cell = CellVoxels(side);
        Vector3D cells = Vector3D.Of(axis =>
            Crop.Size(axis) == 1 ? 0 : Math.Max(Math.Ceiling(Crop.Size(axis) * (1 + 2 * Clearance) / cell[axis]), 2)
        );
        Vector3D first = Vector3D.Of(axis => Math.Floor((Crop.Size(axis) - 1 - cells[axis] * cell[axis]) / 2));
        var nodes = new Grid(
            (int)cells.X + 1,
            (int)cells.Y + 1,
            (int)cells.Z + 1,
            Crop.VoxelToWorld * Affine.Translation(first) * Affine.Scaling(cell)
        );
        return new(nodes, new Vector3D[nodes.Count], problem.Linear);
    }

    private void Descend(SplineField spline, int side, Action<double> report)
    {
        // Coarse scales sample a smoothed image sparsely. The finest scale, and the check at voxel centres, take every voxel.
        bool isFinest = side == method.NodeSpacing;
        // Another contrast stays sharper, since blurring and the correction do not commute.
        IReadOnlyList<double> levels = Levels.Spacings(Crop);
        double coarsest = levels[method.Cost == SplineCost.Corrected ? Math.Max(levels.Count - 2, Math.Min(levels.Count - 1, 1)) : 0];
        double spacing = Math.Min(Crop.FinestSpacing * (isFinest ? 1 : Math.Max(side / settings.Samples, 1)), coarsest);
        Vector3D perCell = Vector3D.Of(axis =>
            method.Constraint == JacobianConstraint.Voxels
                ? CellVoxels(side)[axis]
                : Math.Min(CellVoxels(side)[axis], Math.Round(side * Crop.FinestSpacing / spacing))
        );
        using var images = new SplineImages(problem, spline, spacing, perCell, method.Cost);
        using var descent = new NodeDescent(spline, images, method, settings, spacing);
        List<double> curve = problem.Log.Curve("bspline", side * Crop.FinestSpacing, "gain of the sweep");
        for (int sweep = 1, sweeps = isFinest ? settings.FinestSweeps : settings.Sweeps; sweep <= sweeps && descent.IsMoving; sweep++)
        {
            if (sweep > 1)
                images.Update(spline, withIntensities: sweep % 3 == 1);
            curve.Add(descent.Sweep());
            report((double)sweep / sweeps);
        }
    }
}
