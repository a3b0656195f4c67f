using MathNet.Numerics.LinearAlgebra;

namespace Gpu.Registration;

/// <summary>A polynomial in the world's coordinates, fitted by least squares over a grid's region.</summary>
internal sealed class PolynomialFit
{
    private readonly Vector3D centre;
    private readonly double perLength;
    private readonly int degree;
    private readonly double[] series;

    [MethodImpl(Compile.Apart)]
    public PolynomialFit(int degree, Grid region, IReadOnlyList<(Vector3D Point, double Value)> samples)
    {
        (this.degree, centre, perLength) = (degree, region.Centre, 2 / region.LongestSide);
        (int terms, double ridge) = (Terms(degree), Math.Pow(0.1, 2 + degree));
        (double[] normal, double[] right) = (new double[terms * terms], new double[terms]);
        foreach ((Vector3D point, double value) in samples)
        {
            double[] basis = Basis(point);
            for (int i = 0; i < terms; i++)
            {
                right[i] += basis[i] * value;
                // The ridge settles the terms that a slab or a plane leaves open.
                for (int j = 0; j < terms; j++)
                    normal[i * terms + j] += basis[i] * basis[j] + (i == j ? ridge : 0);
            }
        }

        series = [.. CreateMatrix.Dense(terms, terms, normal).Cholesky().Solve(CreateVector.Dense(right))];
    }

    public static int Terms(int degree) => (degree + 1) * (degree + 2) * (degree + 3) / 6;

    public double At(Vector3D point)
    {
        (double[] basis, double sum) = (Basis(point), 0);
        for (int i = 0; i < basis.Length; i++)
            sum += basis[i] * series[i];
        return sum;
    }

    private double[] Basis(Vector3D point)
    {
        (double x, double y, double z) = (point - centre) * perLength;
        var basis = new double[Terms(degree)];
        int next = 0;
        for ((int i, double ofX) = (0, 1.0); i <= degree; i++, ofX *= x)
        {
            for ((int j, double ofXY) = (i, ofX); j <= degree; j++, ofXY *= y)
            {
                for ((int k, double term) = (j, ofXY); k <= degree; k++, term *= z)
                    basis[next++] = term;
            }
        }

        return basis;
    }
}
