using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace Gpu.Registration;

/// <summary>Fits polynomials in the world's coordinates, by least squares, to values at some points of a grid's region.</summary>
internal sealed class PolynomialFit
{
    private readonly Vector3D centre;
    private readonly double perLength;
    private readonly int degree;
    private readonly double[][] bases;
    private readonly Cholesky<double> factors;

    [MethodImpl(Compile.Apart)]
    public PolynomialFit(int degree, Grid region, Vector3D[] points)
    {
        (this.degree, centre, perLength) = (degree, region.Centre, 2 / region.LongestSide);
        (int terms, double ridge) = (Terms(degree), Math.Pow(0.1, 2 + degree));
        var normal = new double[terms * terms];
        foreach (double[] basis in bases = Array.ConvertAll(points, Basis))
        {
            for (int i = 0; i < terms; i++)
            {
                // The ridge settles the terms that a slab or a plane leaves open.
                for (int j = 0; j < terms; j++)
                    normal[i * terms + j] += basis[i] * basis[j] + (i == j ? ridge : 0);
            }
        }

        factors = CreateMatrix.Dense(terms, terms, normal).Cholesky();
    }

    public static int Terms(int degree) => (degree + 1) * (degree + 2) * (degree + 3) / 6;

    /// <summary>The polynomial that comes nearest to one value for each point.</summary>
    public Func<Vector3D, double> To(double[] values)
    {
        double[] series = Series(values);
        return point => Sum(Basis(point), series);
    }

    /// <summary>The same polynomial's values at the points themselves.</summary>
    public double[] Fitted(double[] values)
    {
        double[] series = Series(values);
        return Array.ConvertAll(bases, basis => Sum(basis, series));
    }

    [MethodImpl(Compile.Apart)]
    private static double Sum(double[] basis, double[] series)
    {
        double sum = 0;
        for (int i = 0; i < basis.Length; i++)
            sum += basis[i] * series[i];
        return sum;
    }

    [MethodImpl(Compile.Apart)]
    private double[] Series(double[] values)
    {
        var right = new double[Terms(degree)];
        for (int sample = 0; sample < values.Length; sample++)
        {
            for (int i = 0; i < right.Length; i++)
                right[i] += bases[sample][i] * values[sample];
        }

        return factors.Solve(CreateVector.Dense(right)).ToArray();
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
