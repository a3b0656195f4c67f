namespace Gpu.Registration.Kernels;

/// <summary>
/// scale * det(I + grad u), by central differences and one-sided ones at the border. Views: field u in voxels, target.
/// </summary>
internal readonly struct JacobianKernel(float scale) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView
    {
        var (field, target) = views;
        T x = T.Ramp(site.X);
        var perVoxel = new Triple<T>(
            T.IfLess(0f, T.Min(x, site.Shape.X - 1 - x), 0.5f, 1f),
            site.Y > 0 && site.Y < site.Shape.Y - 1 ? 0.5f : 1f,
            site.Z > 0 && site.Z < site.Shape.Z - 1 ? 0.5f : 1f
        );
        Triple<T> a = Gradient(site, field, 0, perVoxel),
            b = Gradient(site, field, 1, perVoxel),
            c = Gradient(site, field, 2, perVoxel);
        T determinant = new Triple<T>(a.X + 1f, a.Y, a.Z).Dot(new Triple<T>(b.X, b.Y + 1f, b.Z).Cross(new(c.X, c.Y, c.Z + 1f)));
        T.Store(target, site.Index, determinant * scale);
    }

    [MethodImpl(AggressiveOptimization)]
    private static Triple<T> Gradient<T, TView>(in Site site, TView field, int channel, in Triple<T> perVoxel)
        where T : struct, ILanes<T>
        where TView : struct, IView
    {
        Triple<T> d = site.InChannel(field, channel).Differences<T, TView>(field);
        return new(d.X * perVoxel.X, d.Y * perVoxel.Y, d.Z * perVoxel.Z);
    }
}
