namespace Gpu.Registration;

internal static class RandomNumbers
{
    /// <summary>A standard normal value, by the Box-Muller transform.</summary>
    public static double NextGaussian(this Random random) =>
        Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(Math.Tau * random.NextDouble());
}
