namespace Gpu.Registration.Kernels;

/// <summary>
/// The normalised gradient g / sqrt(|g|^2 + (<paramref name="contrast"/> * (local mean + <paramref name="floor"/>))^2), with g per voxel
/// and turned by <paramref name="toWorld"/>. Its length is near 1 at an edge whatever the brightness there, and near 0 where the image is flat.
/// Views: image, its local mean, weights, target (3 components).
/// </summary>
internal readonly struct EdgeDirectionKernel(Matrix34 toWorld, float contrast, float floor) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (image, mean, weights, target) = views;
        Triple<T> gradient = toWorld.Apply(site.Differences<T, TView>(image) * 0.5f);
        T faint = (T.Load(mean, site.Index) + floor) * contrast;
        (gradient * LaneMath.Flush(T.Load(weights, site.Index) / T.Sqrt(T.MulAdd(faint, faint, gradient.Dot(gradient))))).Store(
            target,
            site.Index
        );
    }
}
