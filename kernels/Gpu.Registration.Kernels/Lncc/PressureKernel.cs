namespace Gpu.Registration.Kernels;

/// <summary>
/// (J - 1) / sqrt(J) for a field's Jacobian J: about log J, and steeper towards the extremes. A step along its gradient evens
/// out changes of volume. Where a weight falls from <paramref name="from"/> to <paramref name="to"/>, it grows by up to
/// <paramref name="firmer"/> times itself. Views: field in voxels, target, weights (unless that is 0).
/// </summary>
internal readonly struct PressureKernel(float firmer, float from, float to) : IKernel
{
    /// <summary>J counts as lying between this and its inverse, which bounds the step.</summary>
    public const float Least = 0.05f;

    private readonly int weightCount = firmer == 0 ? 0 : 1;
    private readonly float slope = 1 / (to - from);

    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (field, target, weights) = views;
        Triple<T> a = site.Differences<T, TView>(field);
        Triple<T> b = site.Differences<T, TView>(field.Component(1)),
            c = site.Differences<T, TView>(field.Component(2));
        T eightfold = new Triple<T>(a.X + 2f, a.Y, a.Z).Dot(new Triple<T>(b.X, b.Y + 2f, b.Z).Cross(new(c.X, c.Y, c.Z + 2f)));
        T j = LaneMath.Clamp<T>(eightfold * 0.125f, Least, 1 / Least);
        T pressure = (j - 1f) / T.Sqrt(j);
        if (weightCount != 0)
            pressure *= LaneMath.Clamp<T>((T.Load(weights, site.Index) - from) * slope, 0, 1) * firmer + 1f;
        T.Store(target, site.Index, pressure);
    }
}
