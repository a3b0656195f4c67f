namespace Gpu.Registration;

internal static class RandomNumbers
{
    /// <summary>A standard normal value, by the Box-Muller transform.</summary>
    public static double NextGaussian(this Random random) =>
        Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(Math.Tau * random.NextDouble());

    /// <summary>Bits that a lattice point always gets, and that say nothing of its neighbours'.</summary>
    public static ulong Of(int x, int y, int z) => Mixed(Mixed(Mixed((uint)x) + (uint)y) + (uint)z);

    /// <summary>Three numbers from -0.5 to 0.5 that a key always gets.</summary>
    public static (double X, double Y, double Z) InCube(ulong key)
    {
        ulong bits = Mixed(key);
        double Part(int i) => (ushort)(bits >> (16 * i)) / 65536.0 - 0.5;
        return (Part(0), Part(1), Part(2));
    }

    /// <summary>SplitMix64 (Steele et al., 2014).</summary>
    private static ulong Mixed(ulong bits)
    {
        bits += 0x9E3779B97F4A7C15;
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return bits ^ (bits >> 31);
    }
}
