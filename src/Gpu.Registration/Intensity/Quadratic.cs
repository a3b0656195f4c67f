using MathNet.Numerics.LinearAlgebra;

namespace Gpu.Registration;

/// <summary>A polynomial of the second degree in the world's coordinates, fitted by least squares over a grid's region.</summary>
internal sealed class Quadratic
{
    public const int Terms = 10;

    private readonly Vector3D centre;
    private readonly double perLength;
    private readonly double[] series;

    [MethodImpl(AggressiveOptimization)]
    public Quadratic(Grid region, IReadOnlyList<(Vector3D Point, double Value)> samples)
    {
        (centre, perLength) = (region.Centre, 2 / region.LongestSide);
        (double[] normal, double[] right) = (new double[Terms * Terms], new double[Terms]);
        foreach ((Vector3D point, double value) in samples)
        {
            double[] basis = Basis(point);
            for (int i = 0; i < Terms; i++)
            {
                right[i] += basis[i] * value;
                // The ridge settles the terms that a slab or a plane leaves open.
                for (int j = 0; j < Terms; j++)
                    normal[i * Terms + j] += basis[i] * basis[j] + (i == j ? 1e-4 : 0);
            }
        }

        series = [.. CreateMatrix.Dense(Terms, Terms, normal).Cholesky().Solve(CreateVector.Dense(right))];
    }

    public double At(Vector3D point)
    {
        (double[] basis, double sum) = (Basis(point), 0);
        for (int i = 0; i < Terms; i++)
            sum += basis[i] * series[i];
        return sum;
    }

    private double[] Basis(Vector3D point)
    {
        (double x, double y, double z) = (point - centre) * perLength;
        return [1, x, y, z, x * x, y * y, z * z, x * y, x * z, y * z];
    }
}
