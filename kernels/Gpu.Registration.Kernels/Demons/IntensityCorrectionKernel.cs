namespace Gpu.Registration.Kernels;

/// <summary>
/// Maps source intensities s through one Chebyshev series, or through two weighted by their posterior given the target's intensity.
/// Views: source, target image (for two only), model, corrected. The model's first row holds the first series, its second the
/// second, and its third the log odds of the second series for each bin of s. <paramref name="sharpness"/> is 1 / (2 sigma^2),
/// and 0 for one series. Intensities run from 0 to <paramref name="top"/>.
/// </summary>
internal readonly struct IntensityCorrectionKernel(int degree, float top, float sharpness, float ceiling) : IKernel
{
    public const int Bins = 256;

    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (source, target, model, corrected) = views;
        T share = LaneMath.Clamp<T>(T.Load(source, site.Index) * (1 / top), 0f, 1f),
            value = Series(model, 0, share);
        if (sharpness > 0)
        {
            T other = Series(model, Bins, share),
                seen = T.Load(target, site.Index);
            T prior = T.Gather(model, 2 * Bins, T.Offset(T.Floor(T.MulAdd(share, Bins - 1, 0.5f)), 0f, 0f, 0, 0, Bins - 1));
            T logOdds = T.MulAdd((seen - value) * (seen - value) - (seen - other) * (seen - other), sharpness, prior);
            value = LaneMath.Lerp(value, other, Logistic(logOdds));
        }
        T.Store(corrected, site.Index, value);
    }

    /// <summary>Good to 1e-4.</summary>
    [MethodImpl(AggressiveInlining)]
    private static T Logistic<T>(T logOdds)
        where T : struct, ILanes<T> => 1f / (LaneMath.Exp(-LaneMath.Clamp<T>(logOdds, -16f, 16f)) + 1f);

    /// <summary>By Clenshaw's recurrence.</summary>
    [MethodImpl(AggressiveInlining)]
    private T Series<T, TView>(TView model, int row, T share)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        T x = T.MulAdd(share, 2f, -1f),
            next = 0f,
            after = 0f;
        for (int k = degree; k > 0; k--)
        {
            T current = T.MulAdd(x + x, next, model.Read(row + k) - after);
            after = next;
            next = current;
        }
        return LaneMath.Clamp<T>(T.MulAdd(x, next, model.Read(row) - after), 0f, ceiling);
    }
}
