using MathNet.Numerics.LinearAlgebra;

namespace Gpu.Registration;

/// <summary>Polynomials of an intensity bin, as Chebyshev series: unlike powers, these stay well conditioned at degree 12 and beyond.</summary>
internal static class Chebyshev
{
    public const int Bins = IntensityCorrectionKernel.Bins,
        HighestDegree = 20;

    /// <summary>T_k at each bin, up to twice the highest degree.</summary>
    private static readonly double[][] Basis =
    [
        .. Enumerable
            .Range(0, 2 * HighestDegree + 1)
            .Select(k => Enumerable.Range(0, Bins).Select(bin => Math.Cos(k * Math.Acos(2.0 * bin / (Bins - 1) - 1))).ToArray()),
    ];

    /// <summary>The least-squares series, given each bin's weight and its weighted sum of values.</summary>
    public static double[] Fit(int degree, double[] weights, double[] sums)
    {
        // T_i T_j = (T_(i+j) + T_|i-j|) / 2, so the whole matrix follows from one row of moments.
        double[] moments = [.. Basis.Take(2 * degree + 1).Select(basis => Dot(basis, weights))];
        // A trace of roughness penalty settles what the data leave open, as when they fill fewer bins than there are coefficients.
        double Penalty(int k) => 1e-10 * moments[0] * k * k * k * k + 1e-12;
        Matrix<double> normal = CreateMatrix.Dense(
            degree + 1,
            degree + 1,
            (i, j) => (moments[i + j] + moments[Math.Abs(i - j)]) / 2 + (i == j ? Penalty(i) : 0)
        );
        return [.. normal.LU().Solve(CreateVector.Dense(degree + 1, k => Dot(Basis[k], sums)))];
    }

    /// <summary>The series at each bin.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static float[] Values(double[] series)
    {
        var values = new float[Bins];
        for (int bin = 0; bin < Bins; bin++)
        {
            double sum = 0;
            for (int k = 0; k < series.Length; k++)
                sum += series[k] * Basis[k][bin];
            values[bin] = (float)sum;
        }
        return values;
    }

    [MethodImpl(AggressiveOptimization)]
    private static double Dot(double[] a, double[] b)
    {
        double sum = 0;
        for (int i = 0; i < a.Length; i++)
            sum += a[i] * b[i];
        return sum;
    }
}
