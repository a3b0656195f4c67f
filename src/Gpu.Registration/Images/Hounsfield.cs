namespace Gpu.Registration;

/// <summary>Recognises a CT scan by its values.</summary>
internal static class Hounsfield
{
    /// <summary>What stands for padding in a CT scan: the least that a scanner measures.</summary>
    public const float Air = -1024;

    /// <summary>Noise and calibration keep air between these.</summary>
    public const float LeastAir = -1130,
        MostAir = -870;

    /// <summary>Scanners pad beyond their circle of view with a value at or under this.</summary>
    private const float Padding = -1400;

    /// <summary>Bright tissue, by its 99th percentile, lies between fat and metal.</summary>
    private const float LeastTissue = -200,
        MostTissue = 4000;

    /// <summary>At least the first share of what is no padding is air, and at most the second is darker, as where resampling blended the two.</summary>
    private const double LeastOfAir = 0.005,
        MostUnderAir = 0.02;

    /// <summary>So much of the padding is one value.</summary>
    private const double EvenPadding = 0.9;

    /// <param name="sorted">A sample of an image's finite values, in rising order.</param>
    public static bool Is(ReadOnlySpan<float> sorted)
    {
        int padded = UpTo(sorted, Padding),
            dark = UpTo(sorted, LeastAir),
            air = UpTo(sorted, MostAir),
            rest = sorted.Length - padded;
        bool isEven = padded <= MostUnderAir * rest || sorted[(int)((1 - EvenPadding) / 2 * padded)] == sorted[(int)(EvenPadding * padded)];
        return isEven
            && air < sorted.Length
            && air - dark >= LeastOfAir * rest
            && dark - padded <= MostUnderAir * rest
            && sorted[air + (int)((sorted.Length - 1 - air) * 99L / 100)] is > LeastTissue and < MostTissue;
    }

    /// <summary>A value of such a sample; air, if it is a CT scan's padding.</summary>
    public static float Unpadded(float value, ReadOnlySpan<float> sorted) => value <= Padding && Is(sorted) ? Air : value;

    private static int UpTo(ReadOnlySpan<float> sorted, float level) => sorted.LastIndexOfAnyInRange(float.MinValue, level) + 1;
}
