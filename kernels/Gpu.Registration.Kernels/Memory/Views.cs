namespace Gpu.Registration.Kernels;

/// <summary>The volumes of one launch. Kernels name them by deconstruction.</summary>
internal readonly struct Views<TView>(TView a, TView b, TView c, TView d, TView e, TView f, TView g, TView h)
    where TView : struct, IView<TView>
{
    public const int Count = 8;

    public readonly TView A = a,
        B = b,
        C = c,
        D = d,
        E = e,
        F = f,
        G = g,
        H = h;

    [MethodImpl(AggressiveInlining)]
    public void Deconstruct(out TView a, out TView b) => (a, b) = (A, B);

    [MethodImpl(AggressiveInlining)]
    public void Deconstruct(out TView a, out TView b, out TView c) => (a, b, c) = (A, B, C);

    [MethodImpl(AggressiveInlining)]
    public void Deconstruct(out TView a, out TView b, out TView c, out TView d) => (a, b, c, d) = (A, B, C, D);

    [MethodImpl(AggressiveInlining)]
    public void Deconstruct(out TView a, out TView b, out TView c, out TView d, out TView e) => (a, b, c, d, e) = (A, B, C, D, E);

    [MethodImpl(AggressiveInlining)]
    public void Deconstruct(out TView a, out TView b, out TView c, out TView d, out TView e, out TView f) =>
        (a, b, c, d, e, f) = (A, B, C, D, E, F);
}
