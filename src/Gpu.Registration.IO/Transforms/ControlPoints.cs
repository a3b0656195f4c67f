using System.Runtime.CompilerServices;

namespace Gpu.Registration.IO;

/// <summary>A uniform B-spline of displacements, as ITK, elastix and FNIRT store one. A grid of one slice is a 2-D spline.</summary>
internal sealed class ControlPoints
{
    /// <summary>For <see cref="Transform.Domain"/>: the voxels between two control points, and the most along an axis.</summary>
    private const double VoxelsInCell = 8,
        MostVoxels = 200;

    private readonly Grid grid;
    private readonly Vector3D[] vectors;
    private readonly int order;

    /// <param name="grid">Where the control points lie.</param>
    /// <param name="components">Every point's x, then every y, then in 3-D every z.</param>
    /// <param name="order">3 for a cubic spline.</param>
    public ControlPoints(Grid grid, double[] components, int order)
    {
        (this.grid, this.order, int count) = (grid, order, grid.Count);
        InputFile.Require(order is >= 1 and <= 3, $"its spline has the order {order}; only 1, 2 and 3 are read");
        InputFile.Require(
            components.Length == (IsPlanar ? 2L : 3L) * count,
            $"its spline has {components.Length} parameters, which do not fill its grid of {count} control points"
        );
        InputFile.Require(Array.TrueForAll(components, double.IsFinite), "its spline holds values that are not numbers");
        InputFile.Require(
            grid.SizeX > order && grid.SizeY > order && (IsPlanar || grid.SizeZ > order),
            "its spline has too few control points"
        );
        vectors =
        [
            .. Enumerable
                .Range(0, count)
                .Select(i => new Vector3D(components[i], components[count + i], IsPlanar ? 0 : components[2 * count + i])),
        ];
    }

    private bool IsPlanar => grid.SizeZ == 1;

    /// <summary>In cells: how far inside the outer control points a place has all that it needs around it.</summary>
    private double Inset => (order - 1) / 2.0;

    /// <summary>As in ITK: the displacement is added to where another transform leads, and is zero where a control point would be missing.</summary>
    public ComputedTransform AddedTo(Transform? other) =>
        new(point => (other?.Apply(point) ?? point) + Within(grid.WorldToVoxel.Apply(point)), Domain()) { IsPlanar = IsPlanar };

    /// <summary>The displacement at a place that is counted in control points. Those beyond the grid count as zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Vector3D At(Vector3D place)
    {
        Span<double> x = stackalloc double[4],
            y = stackalloc double[4],
            z = [1, 0, 0, 0];
        (int left, int front, int low) = (Weights(place.X, x), Weights(place.Y, y), IsPlanar ? 0 : Weights(place.Z, z));
        Vector3D sum = default;
        for (int k = Math.Max(-low, 0); k <= order && low + k < grid.SizeZ; k++)
        {
            for (int j = Math.Max(-front, 0); j <= order && front + j < grid.SizeY; j++)
            {
                (int start, Vector3D row) = (grid.IndexOf(left, front + j, low + k), default);
                for (int i = Math.Max(-left, 0); i <= order && left + i < grid.SizeX; i++)
                    row += vectors[start + i] * x[i];
                sum += row * (y[j] * z[k]);
            }
        }

        return sum;
    }

    private Vector3D Within(Vector3D place)
    {
        // A grid's outer voxels often lie on the very border, up to rounding.
        bool Holds(double at, int size) => at >= Inset - 1e-6 && at <= size - 1 - Inset + 1e-6;
        return Holds(place.X, grid.SizeX) && Holds(place.Y, grid.SizeY) && (IsPlanar || Holds(place.Z, grid.SizeZ)) ? At(place) : default;
    }

    /// <summary>Returns the first control point that has a weight.</summary>
    private int Weights(double at, Span<double> weights)
    {
        double first = Math.Floor(at - Inset),
            t = at - Inset - first,
            s = 1 - t;
        (weights[0], weights[1], weights[2], weights[3]) = order switch
        {
            1 => (s, t, 0.0, 0.0),
            2 => (s * s / 2, 0.5 + s * t, t * t / 2, 0.0),
            _ => (s * s * s / 6, 2.0 / 3 - t * t * (1 - t / 2), 2.0 / 3 - s * s * (1 - s / 2), t * t * t / 6),
        };
        return (int)Math.Clamp(first, -4, Grid.MaxVoxels);
    }

    private Grid Domain()
    {
        Vector3D cells = Vector3D.Of(axis => grid.Size(axis) == 1 ? 0 : grid.Size(axis) - order),
            sizes = Vector3D.Of(axis => Math.Min(cells[axis] * VoxelsInCell, MostVoxels) + 1),
            steps = Vector3D.Of(axis => sizes[axis] == 1 ? 1 : cells[axis] / (sizes[axis] - 1));
        Affine toCells = Affine.Scaling(steps) with { Offset = new(Inset, Inset, IsPlanar ? 0 : Inset) };
        return new((int)sizes.X, (int)sizes.Y, (int)sizes.Z, grid.VoxelToWorld * toCells) { Notes = grid.Notes };
    }
}
