using System.Numerics;

namespace Gpu.Registration;

/// <summary>A function with a few global basis functions, each with one number as its coefficient, which is fitted exactly.</summary>
/// <param name="device">For its threads.</param>
/// <param name="penalties">Each coefficient's square counts this much in the roughness.</param>
internal abstract class DenseBasis(Device device, float[] penalties) : SmoothFunction(device)
{
    private Vector3[][] columns = [];

    /// <summary>What the function is when every coefficient is zero.</summary>
    private Vector3[] rest = [];

    protected int Count => penalties.Length;

    public override void Bind(Vector3D[] points)
    {
        Coefficients = Coefficients.Length == Count ? Coefficients : new Vector3[Count];
        (columns, rest) = (new Vector3[Count][], Array.ConvertAll(points, Rest));
        Device.For(Count, k => columns[k] = Array.ConvertAll(points, point => Basis(k, point)));
    }

    public override Vector3 At(Vector3D point)
    {
        Vector3 sum = Rest(point);
        for (int k = 0; k < Count; k++)
            sum += Basis(k, point) * Coefficients[k].X;
        return sum;
    }

    public override Vector3[] Values()
    {
        Vector3[] values = [.. rest];
        for (int k = 0; k < Count; k++)
        {
            for (int i = 0; i < values.Length; i++)
                values[i] += columns[k][i] * Coefficients[k].X;
        }
        return values;
    }

    public override double Roughness() =>
        penalties.Zip(Coefficients, (penalty, coefficient) => (double)penalty * coefficient.X * coefficient.X).Sum();

    public override void Fit(float[] weights, Vector3[] targets, double stiffness, int steps)
    {
        Vector3[] wanted = [.. targets.Zip(rest, (target, fixedPart) => target - fixedPart)];
        var normal = MathNet.Numerics.LinearAlgebra.CreateMatrix.Dense<double>(Count, Count);
        var right = MathNet.Numerics.LinearAlgebra.CreateVector.Dense<double>(Count);
        Device.For(
            Count,
            a =>
            {
                for (int b = 0; b <= a; b++)
                    normal[a, b] = normal[b, a] = Product(columns[a], columns[b], weights);
                right[a] = Product(columns[a], wanted, weights);
            }
        );
        // The tiny pull towards the present coefficients settles those that the points leave open.
        double pull = 1e-10 * normal.Trace() + 1e-30;
        for (int k = 0; k < Count; k++)
            (normal[k, k], right[k]) = (normal[k, k] + stiffness * penalties[k] + pull, right[k] + pull * Coefficients[k].X);
        Coefficients = [.. normal.LU().Solve(right).Select(value => new Vector3((float)value, 0, 0))];
    }

    protected abstract Vector3 Basis(int k, Vector3D point);

    protected virtual Vector3 Rest(Vector3D point) => default;

    [MethodImpl(AggressiveOptimization)]
    private static double Product(Vector3[] a, Vector3[] b, float[] weights)
    {
        double sum = 0;
        for (int i = 0; i < a.Length; i++)
            sum += Vector3.Dot(a[i], b[i]) * weights[i];
        return sum;
    }
}

/// <summary>A scalar polynomial of position, in coordinates that run from -1 to 1 over a grid's longest side.</summary>
internal sealed class Polynomial : DenseBasis
{
    private readonly (int X, int Y, int Z)[] powers;
    private readonly Vector3D centre;
    private readonly double radius;

    public Polynomial(Device device, Grid grid, int degree)
        : base(device, new float[Powers(degree).Length]) => (powers, centre, radius) = (Powers(degree), grid.Centre, grid.LongestSide / 2);

    public override Dictionary<string, double[]> Describe() =>
        new()
        {
            ["centre"] = Flat(centre),
            ["radius"] = [radius],
            ["powers"] = Flat(powers.Select(power => new Vector3D(power.X, power.Y, power.Z))),
            ["coefficients"] = [.. Coefficients.Select(coefficient => (double)coefficient.X)],
        };

    protected override Vector3 Basis(int k, Vector3D point)
    {
        Vector3D p = (point - centre) / radius;
        double value = 1;
        for (int i = 0; i < powers[k].X + powers[k].Y + powers[k].Z; i++)
            value *=
                i < powers[k].X ? p.X
                : i < powers[k].X + powers[k].Y ? p.Y
                : p.Z;
        return new((float)value, 0, 0);
    }

    private static (int, int, int)[] Powers(int degree) =>
        [
            .. Enumerable
                .Range(0, 125)
                .Select(i => (X: i % 5, Y: i / 5 % 5, Z: i / 25))
                .Where(power => power.X + power.Y + power.Z <= degree),
        ];
}
