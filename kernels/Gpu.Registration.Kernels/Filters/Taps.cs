namespace Gpu.Registration.Kernels;

/// <summary>
/// A short symmetric filter with weights Centre * Falloff^(k^2) for |k| up to Radius: a Gaussian, or a window mean when
/// Falloff is 1. Kernels build the weights by recurrence, so they need no table.
/// </summary>
internal readonly record struct Taps(int Radius, float Centre, float Falloff)
{
    public static Taps Window(int radius) => new(radius, 1f / (2 * radius + 1), 1);

    /// <summary>Sigma in voxels. Weights under about 2% of the centre's are dropped.</summary>
    public static Taps Gaussian(double sigma)
    {
        int radius = (int)(2.8 * sigma + 0.25);
        if (radius == 0)
            return Window(0);
        double falloff = Math.Exp(-0.5 / (sigma * sigma)),
            sum = 1;
        for (int k = 1; k <= radius; k++)
            sum += 2 * Math.Pow(falloff, k * k);
        return new(radius, (float)(1 / sum), (float)falloff);
    }
}
