namespace Gpu.Registration.Kernels;

/// <summary>
/// (J - 1) / sqrt(J) for a field's Jacobian J: about log J, and steeper towards the extremes. A step along its gradient evens
/// out changes of volume. Views: field in voxels, target.
/// </summary>
internal readonly struct PressureKernel : IKernel
{
    /// <summary>J counts as lying between this and its inverse, which bounds the step.</summary>
    public const float Least = 0.05f;

    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (field, target) = views;
        Triple<T> a = site.Differences<T, TView>(field);
        Triple<T> b = site.Differences<T, TView>(field.Component(1)),
            c = site.Differences<T, TView>(field.Component(2));
        T eightfold = new Triple<T>(a.X + 2f, a.Y, a.Z).Dot(new Triple<T>(b.X, b.Y + 2f, b.Z).Cross(new(c.X, c.Y, c.Z + 2f)));
        T j = LaneMath.Clamp<T>(eightfold * 0.125f, Least, 1 / Least);
        T.Store(target, site.Index, (j - 1f) / T.Sqrt(j));
    }
}
