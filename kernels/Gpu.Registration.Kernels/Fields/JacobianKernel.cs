namespace Gpu.Registration.Kernels;

/// <summary>
/// scale * det(I + grad u), by central differences and one-sided ones at the border. Views: field u in voxels, target.
/// </summary>
internal readonly struct JacobianKernel(float scale) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (field, target) = views;
        T determinant = Row<T, TView>(site, field, 0).Dot(Row<T, TView>(site, field, 1).Cross(Row<T, TView>(site, field, 2)));
        T.Store(target, site.Index, determinant * scale);
    }

    /// <summary>Of I + grad u.</summary>
    [MethodImpl(Compile.Apart)]
    public static Triple<T> Row<T, TView>(in Site site, TView field, int component)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        T x = T.Ramp(site.X);
        Triple<T> d = site.Differences<T, TView>(field.Component(component));
        return new(
            T.MulAdd(d.X, T.IfLess(0f, T.Min(x, site.Shape.X - 1 - x), 0.5f, 1f), component == 0 ? 1f : 0f),
            T.MulAdd(d.Y, site.Y > 0 && site.Y < site.Shape.Y - 1 ? 0.5f : 1f, component == 1 ? 1f : 0f),
            T.MulAdd(d.Z, site.Z > 0 && site.Z < site.Shape.Z - 1 ? 0.5f : 1f, component == 2 ? 1f : 0f)
        );
    }
}
