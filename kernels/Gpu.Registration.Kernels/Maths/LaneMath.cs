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

    /// <summary>Zeroes negligible values before they decay into denormals, which some processors handle a hundred times slower.</summary>
    [MethodImpl(AggressiveInlining)]
    public static T Flush<T>(T value)
        where T : struct, ILanes<T> => T.IfLess(T.Abs(value), 1e-12f, 0f, value);
}
