using System.Numerics;
using System.Runtime.InteropServices;

namespace Gpu.Registration;

/// <summary>A tensor product of uniform cubic B-splines over a box. Its roughness is the exact bending energy, in millimetres.</summary>
internal sealed class CubicSpline : SparseBasis
{
    private readonly Affine toCells;
    private readonly int[] cells;
    private readonly Grid controls;
    private readonly BendingEnergy bending;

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
        bending = new(device, controls);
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

    /// <summary>The four basis functions of a cell, or their derivatives.</summary>
    public static Vector4 Basis(float t, int order = 0) =>
        order switch
        {
            0 => new Vector4((1 - t) * (1 - t) * (1 - t), (3 * t - 6) * t * t + 4, ((3 - 3 * t) * t + 3) * t + 1, t * t * t) / 6,
            1 => new Vector4(-(1 - t) * (1 - t), (3 * t - 4) * t, (2 - 3 * t) * t + 1, t * t) / 2,
            _ => new(1 - t, 3 * t - 2, 1 - 3 * t, t),
        };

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

    protected override Vector3[] Penalise(Vector3[] coefficients) => bending.Times(coefficients);

    /// <summary>Row sums stand for the data's part, and a control point far from the boundary for the penalty's.</summary>
    protected override float[] Diagonal(float[] weights, double stiffness) =>
        Array.ConvertAll(
            Spread(Array.ConvertAll(weights, weight => new Vector3(weight))),
            sum => (float)(0.25 * sum.X + stiffness * 3 / Spacing)
        );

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

    /// <summary>Four control points along x, as three whole vectors.</summary>
    [MethodImpl(AggressiveInlining)]
    private static Span<Vector4> Line(Vector3[] lattice, int first) => MemoryMarshal.Cast<Vector3, Vector4>(lattice.AsSpan(first, 4));

    [MethodImpl(AggressiveOptimization)]
    private Vector3 Value(Vector3[] coefficients, in Support support)
    {
        Vector4 a = default,
            b = default,
            c = default;
        for (int z = 0; z < 4; z++)
        {
            Vector4 weights = support.Y * support.Z[z];
            for (int y = 0, at = support.First + z * controls.SizeY * controls.SizeX; y < 4; y++, at += controls.SizeX)
            {
                Span<Vector4> line = Line(coefficients, at);
                float weight = weights[y];
                (a, b, c) = (a + line[0] * weight, b + line[1] * weight, c + line[2] * weight);
            }
        }
        return new Vector3(a.X, a.Y, a.Z) * support.X.X
            + new Vector3(a.W, b.X, b.Y) * support.X.Y
            + new Vector3(b.Z, b.W, c.X) * support.X.Z
            + new Vector3(c.Y, c.Z, c.W) * support.X.W;
    }

    [MethodImpl(AggressiveOptimization)]
    private void SpreadSlab(int[] slab, Vector3[] values, Vector3[] sums)
    {
        foreach (int i in slab)
        {
            ref readonly Support support = ref supports[i];
            (Vector3 v, Vector4 x) = (values[i], support.X);
            Vector4 a = new Vector4(v.X, v.Y, v.Z, v.X) * new Vector4(x.X, x.X, x.X, x.Y),
                b = new Vector4(v.Y, v.Z, v.X, v.Y) * new Vector4(x.Y, x.Y, x.Z, x.Z),
                c = new Vector4(v.Z, v.X, v.Y, v.Z) * new Vector4(x.Z, x.W, x.W, x.W);
            for (int z = 0; z < 4; z++)
            {
                Vector4 weights = support.Y * support.Z[z];
                for (int y = 0, at = support.First + z * controls.SizeY * controls.SizeX; y < 4; y++, at += controls.SizeX)
                {
                    Span<Vector4> line = Line(sums, at);
                    float weight = weights[y];
                    line[0] += a * weight;
                    line[1] += b * weight;
                    line[2] += c * weight;
                }
            }
        }
    }

    private readonly record struct Support(int First, Vector4 X, Vector4 Y, Vector4 Z);
}
