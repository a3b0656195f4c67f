using System.Numerics;

namespace Gpu.Registration;

/// <summary>A tensor product of uniform cubic B-splines over a box. Its roughness is the exact bending energy, in millimetres.</summary>
internal sealed class CubicSpline : SparseBasis
{
    private readonly Affine toCells;
    private readonly int[] cells;
    private readonly Grid controls;

    /// <summary>For each axis and order of derivative, the integrals of the products of two basis functions: seven bands a row.</summary>
    private readonly float[][][] grams;

    private Support[] supports = [];
    private int[][] slabs = [];

    /// <param name="device">For its threads.</param>
    /// <param name="cellsToWorld">From cell coordinates, which run from 0 to the counts, along axes at right angles.</param>
    /// <param name="cells">The cells along each axis.</param>
    public CubicSpline(Device device, Affine cellsToWorld, int[] cells)
        : base(device)
    {
        (toCells, this.cells) = (cellsToWorld.Inverse(), cells);
        controls = new(cells[0] + 3, cells[1] + 3, cells[2] + 3, cellsToWorld * Affine.Translation(Vector3D.All(-1)));
        Coefficients = new Vector3[controls.Count];
        grams =
        [
            .. Enumerable
                .Range(0, 3)
                .Select(axis => Enumerable.Range(0, 3).Select(order => Gram(cells[axis], order, controls.Spacing[axis])).ToArray()),
        ];
    }

    /// <summary>Millimetres between control points.</summary>
    public double Spacing => controls.Spacing.Smallest;

    /// <summary>A spline of cubic cells that covers a grid, with so many along its longest side.</summary>
    public static CubicSpline Over(Device device, Grid grid, int longest)
    {
        double side = grid.LongestSide / longest;
        int[] cells =
        [
            .. Enumerable
                .Range(0, 3)
                .Select(axis => grid.Size(axis) == 1 ? 1 : (int)Math.Ceiling(grid.Size(axis) * grid.Spacing[axis] / side - 1e-6)),
        ];
        return new(
            device,
            grid.VoxelToWorld.NearestOrthogonal().Scaled(side).ShiftedToMap(Vector3D.Of(axis => cells[axis] / 2.0), grid.Centre),
            cells
        );
    }

    /// <summary>The same function with half the spacing.</summary>
    public CubicSpline Refined()
    {
        var finer = new CubicSpline(
            Device,
            toCells.Inverse() * Affine.Scaling(Vector3D.All(0.5)),
            Array.ConvertAll(cells, count => 2 * count)
        );
        static float Share(int fine, int coarse) =>
            Math.Abs(fine + 1 - 2 * coarse) switch
            {
                0 => 0.75f,
                1 => 0.5f,
                2 => 0.125f,
                _ => 0,
            };
        Grid grid = finer.controls;
        for (int i = 0; i < grid.Count; i++)
        {
            int x = i % grid.SizeX,
                y = i / grid.SizeX % grid.SizeY,
                z = i / (grid.SizeX * grid.SizeY);
            for (int near = 0; near < 27; near++)
            {
                int a = x / 2 + near % 3,
                    b = y / 2 + near / 3 % 3,
                    c = z / 2 + near / 9;
                if (Share(x, a) * Share(y, b) * Share(z, c) is > 0 and var share)
                    finer.Coefficients[i] += Coefficients[controls.IndexOf(a, b, c)] * share;
            }
        }
        return finer;
    }

    public override void Bind(Vector3D[] points)
    {
        supports = Array.ConvertAll(points, SupportOf);
        ILookup<int, int> bySlab = Enumerable.Range(0, points.Length).ToLookup(i => supports[i].First / (controls.SizeX * controls.SizeY));
        slabs = [.. Enumerable.Range(0, cells[2]).Select(slab => bySlab[slab].ToArray())];
    }

    public override Vector3 At(Vector3D point) => Value(Coefficients, SupportOf(point));

    public override Dictionary<string, double[]> Describe() =>
        new()
        {
            ["controlCounts"] = Flat(controls.Sizes),
            ["controlAxesAndOrigin"] = Flat(Enumerable.Range(0, 4).Select(column => controls.VoxelToWorld[column])),
            ["coefficients"] = Flat(Coefficients),
        };

    protected override Vector3[] Evaluate(Vector3[] coefficients)
    {
        var values = new Vector3[supports.Length];
        Device.ForRanges(
            values.Length,
            2048,
            (first, end) =>
            {
                for (int i = first; i < end; i++)
                    values[i] = Value(coefficients, supports[i]);
            }
        );
        return values;
    }

    /// <summary>Slabs four apart share no control point, so they run in parallel and the sums keep their order.</summary>
    protected override Vector3[] Spread(Vector3[] values)
    {
        var sums = new Vector3[controls.Count];
        for (int phase = 0; phase < 4; phase++)
            Device.For((slabs.Length - phase + 3) / 4, n => SpreadSlab(slabs[4 * n + phase], values, sums));
        return sums;
    }

    /// <summary>The sum of the six Kronecker products of f_xx^2 + f_yy^2 + f_zz^2 + 2 f_xy^2 + 2 f_xz^2 + 2 f_yz^2.</summary>
    protected override Vector3[] Penalise(Vector3[] coefficients)
    {
        Vector3[][] z = [.. Enumerable.Range(0, 3).Select(order => Along(2, (order, 1, coefficients)))];
        return Along(
            0,
            (2, 1, Along(1, (0, 1, z[0]))),
            (1, 2, Along(1, (1, 1, z[0]), (0, 1, z[1]))),
            (0, 1, Along(1, (2, 1, z[0]), (1, 2, z[1]), (0, 1, z[2])))
        );
    }

    /// <summary>Row sums stand for the data's part, and a control point far from the boundary for the penalty's.</summary>
    protected override float[] Diagonal(float[] weights, double stiffness) =>
        Array.ConvertAll(
            Spread(Array.ConvertAll(weights, weight => new Vector3(weight))),
            sum => (float)(0.25 * sum.X + stiffness * 3 / Spacing)
        );

    /// <summary>The four basis functions of a cell, or their derivatives.</summary>
    private static Vector4 Basis(float t, int order = 0) =>
        order switch
        {
            0 => new Vector4((1 - t) * (1 - t) * (1 - t), (3 * t - 6) * t * t + 4, ((3 - 3 * t) * t + 3) * t + 1, t * t * t) / 6,
            1 => new Vector4(-(1 - t) * (1 - t), (3 * t - 4) * t, (2 - 3 * t) * t + 1, t * t) / 2,
            _ => new(1 - t, 3 * t - 2, 1 - 3 * t, t),
        };

    /// <summary>Four-point Gauss quadrature is exact for these products.</summary>
    private static float[] Gram(int count, int order, double spacing)
    {
        var bands = new double[7 * (count + 3)];
        foreach (
            (float t, double weight) in new[]
            {
                (0.06943184f, 0.17392742),
                (0.33000948f, 0.32607258),
                (0.66999052f, 0.32607258),
                (0.93056816f, 0.17392742),
            }
        )
        {
            Vector4 basis = Basis(t, order);
            for (int i = 0; i < 16 * count; i++)
                bands[7 * (i / 16 + i % 4) + 3 + i / 4 % 4 - i % 4] +=
                    weight * basis[i % 4] * basis[i / 4 % 4] * Math.Pow(spacing, 1 - 2 * order);
        }
        return Array.ConvertAll(bands, value => (float)value);
    }

    /// <summary>Points outside take the value at the box's surface.</summary>
    private Support SupportOf(Vector3D point)
    {
        Vector3D p = toCells.Apply(point);
        (int Cell, Vector4 Weights) Split(int axis)
        {
            int cell = Math.Clamp((int)p[axis], 0, cells[axis] - 1);
            return (cell, Basis((float)Math.Clamp(p[axis] - cell, 0, 1)));
        }
        var (x, y, z) = (Split(0), Split(1), Split(2));
        return new(controls.IndexOf(x.Cell, y.Cell, z.Cell), x.Weights, y.Weights, z.Weights);
    }

    [MethodImpl(AggressiveOptimization)]
    private Vector3 Value(Vector3[] coefficients, in Support support)
    {
        Vector3 a = default,
            b = default,
            c = default,
            d = default;
        for (int row = 0; row < 16; row++)
        {
            ReadOnlySpan<Vector3> line = coefficients.AsSpan(support.First + ((row >> 2) * controls.SizeY + (row & 3)) * controls.SizeX, 4);
            float weight = support.Y[row & 3] * support.Z[row >> 2];
            (a, b, c, d) = (a + line[0] * weight, b + line[1] * weight, c + line[2] * weight, d + line[3] * weight);
        }
        return a * support.X.X + b * support.X.Y + c * support.X.Z + d * support.X.W;
    }

    [MethodImpl(AggressiveOptimization)]
    private void SpreadSlab(int[] slab, Vector3[] values, Vector3[] sums)
    {
        foreach (int i in slab)
        {
            ref readonly Support support = ref supports[i];
            Vector3 a = values[i] * support.X.X,
                b = values[i] * support.X.Y,
                c = values[i] * support.X.Z,
                d = values[i] * support.X.W;
            for (int row = 0; row < 16; row++)
            {
                Span<Vector3> line = sums.AsSpan(support.First + ((row >> 2) * controls.SizeY + (row & 3)) * controls.SizeX, 4);
                float weight = support.Y[row & 3] * support.Z[row >> 2];
                (line[0], line[1], line[2], line[3]) = (
                    line[0] + a * weight,
                    line[1] + b * weight,
                    line[2] + c * weight,
                    line[3] + d * weight
                );
            }
        }
    }

    /// <summary>The sum of some lattices, each times a factor and a Gram matrix along one axis.</summary>
    private Vector3[] Along(int axis, params (int Order, float Factor, Vector3[] Values)[] terms)
    {
        var result = new Vector3[controls.Count];
        Device.ForRanges(
            controls.SizeZ,
            8,
            (first, end) =>
                Array.ForEach(terms, term => AddBands(axis, grams[axis][term.Order], term.Factor, term.Values, result, first, end))
        );
        return result;
    }

    [MethodImpl(AggressiveOptimization)]
    private void AddBands(int axis, float[] bands, float factor, Vector3[] values, Vector3[] result, int firstSlice, int endSlice)
    {
        int width = controls.SizeX,
            stride = axis == 0 ? 1
            : axis == 1 ? width
            : width * controls.SizeY,
            size = controls.Size(axis);
        for (int row = firstSlice * controls.SizeY; row < endSlice * controls.SizeY; row++)
        {
            int across = axis == 1 ? row % controls.SizeY : row / controls.SizeY;
            for (int x = 0, i = row * width; x < width; x++, i++)
            {
                int at = axis == 0 ? x : across;
                Vector3 sum = default;
                for (int k = Math.Max(-3, -at); k <= Math.Min(3, size - 1 - at); k++)
                    sum += values[i + k * stride] * bands[7 * at + 3 + k];
                result[i] += sum * factor;
            }
        }
    }

    private readonly record struct Support(int First, Vector4 X, Vector4 Y, Vector4 Z);
}
