namespace Gpu.Registration;

/// <summary>A smooth random function of space: a sum of plane waves with wavelengths in a range.</summary>
internal sealed class RandomWaves(Random random, int count, double shortest, double longest)
{
    private readonly (Vector3D Wave, double Phase)[] waves =
    [
        .. Enumerable
            .Range(0, count)
            .Select(_ =>
                (
                    Vector3D.Of(_ => random.NextGaussian()).Normalised() * (Math.Tau / double.Lerp(shortest, longest, random.NextDouble())),
                    Math.Tau * random.NextDouble()
                )
            ),
    ];

    public double At(Vector3D point)
    {
        double sum = 0;
        foreach ((Vector3D wave, double phase) in waves)
            sum += Math.Sin(wave.Dot(point) + phase);
        return sum;
    }

    /// <summary>About how far the point is from the surface on which the function is zero.</summary>
    public double DistanceToZero(Vector3D point)
    {
        double sum = 0;
        Vector3D gradient = default;
        foreach ((Vector3D wave, double phase) in waves)
        {
            (double sin, double cos) = Math.SinCos(wave.Dot(point) + phase);
            sum += sin;
            gradient += wave * cos;
        }
        return Math.Abs(sum) / (gradient.Length + 1e-9);
    }
}
