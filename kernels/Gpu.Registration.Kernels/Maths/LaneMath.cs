namespace Gpu.Registration.Kernels;

/// <summary>Small formulas that several kernels use.</summary>
internal static class LaneMath
{
    [MethodImpl(AggressiveInlining)]
    public static T Lerp<T>(T from, T to, T share)
        where T : struct, ILanes<T> => T.MulAdd(to - from, share, from);

    [MethodImpl(AggressiveInlining)]
    public static T Clamp<T>(T value, T low, T high)
        where T : struct, ILanes<T> => T.Min(T.Max(value, low), high);

    /// <summary>exp(x) for |x| up to 16: a short series, squared five times.</summary>
    [MethodImpl(AggressiveInlining)]
    public static T Exp<T>(T x)
        where T : struct, ILanes<T>
    {
        x *= 1f / 32;
        T power = T.MulAdd(T.MulAdd(T.MulAdd(T.MulAdd(x, 1f / 24, 1f / 6), x, 0.5f), x, 1f), x, 1f);
        for (int i = 0; i < 5; i++)
            power *= power;
        return power;
    }

    /// <summary>Zeroes negligible values before they decay into denormals, which some processors handle a hundred times slower.</summary>
    [MethodImpl(AggressiveInlining)]
    public static T Flush<T>(T value)
        where T : struct, ILanes<T> => T.IfLess(T.Abs(value), 1e-12f, 0f, value);
}
