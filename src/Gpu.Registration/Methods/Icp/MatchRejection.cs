using System.Runtime.Intrinsics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace Gpu.Registration;

/// <summary>Finds the matches that cannot be right, as in occlusions and lesions, by a chi-squared test of their Mahalanobis distance.</summary>
internal static class MatchRejection
{
    /// <summary>In squared voxels: blocks describe an image no better, so a smaller spread says nothing.</summary>
    private const double LeastVariance = 0.01;

    /// <summary>
    /// Zeroes the weights of implausible offsets. The mean and covariance come from the matches that were plausible last time,
    /// so that a large lesion does not widen the test that should reject it.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Apply(Vector256<float>[] offsets, int dimensions, double confidence, float[] weights, bool[] rejected)
    {
        var products = new double[dimensions * dimensions];
        Vector256<float> mean = default;
        double total = 0;
        Span<Vector256<float>> partial = stackalloc Vector256<float>[8];
        for (int first = 0; first < offsets.Length; first += 1024)
        {
            partial.Clear();
            for (int i = first; i < Math.Min(first + 1024, offsets.Length); i++)
            {
                float weight = rejected[i] ? 0 : weights[i];
                (total, mean) = (total + weight, mean + offsets[i] * weight);
                for (int a = 0; a < dimensions; a++)
                    partial[a] += offsets[i] * (offsets[i][a] * weight);
            }
            for (int entry = 0; entry < products.Length; entry++)
                products[entry] += partial[entry / dimensions][entry % dimensions];
        }
        if (total <= 0)
        {
            Array.Clear(rejected);
            return;
        }
        mean /= (float)total;
        // Cutting a Gaussian off at the limit leaves this share of its variance.
        double limit = ChiSquared.InvCDF(dimensions, confidence),
            kept = ChiSquared.CDF(dimensions + 2, limit) / confidence;
        Matrix<double> inverse = CreateMatrix
            .Dense(
                dimensions,
                dimensions,
                (a, b) => (products[a * dimensions + b] / total - mean[a] * mean[b]) / kept + (a == b ? LeastVariance : 0)
            )
            .Inverse();
        Vector256<float>[] rows =
        [
            .. Enumerable
                .Range(0, dimensions)
                .Select(a => Vector256.Create([.. Enumerable.Range(0, 8).Select(b => b < dimensions ? (float)inverse[a, b] : 0)])),
        ];
        for (int i = 0; i < offsets.Length; i++)
        {
            Vector256<float> centred = offsets[i] - mean,
                scaled = default;
            for (int a = 0; a < dimensions; a++)
                scaled += rows[a] * centred[a];
            rejected[i] = Vector256.Dot(scaled, centred) > limit;
            weights[i] = rejected[i] ? 0 : weights[i];
        }
    }
}
