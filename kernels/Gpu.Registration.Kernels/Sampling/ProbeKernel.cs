namespace Gpu.Registration.Kernels;

/// <summary>
/// Reads a volume at a list of points, after an affine map to its voxels. Views: source, points (3 components), probes
/// (5 components: value, its gradient per source voxel, and <see cref="Sampler.Depth"/>).
/// </summary>
internal readonly struct ProbeKernel(Shape sourceShape, Matrix34 matrix) : IKernel
{
    public const int Components = 5;

    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (source, points, probes) = views;
        Triple<T> point = matrix.Apply(Triple<T>.Load(points, site.Index));
        var cell = new Cell<T>(sourceShape, point);
        T value = Sampler.WithGradient(source, 0, cell, Sampler.Within(sourceShape, point), sourceShape.X, out Triple<T> gradient);
        T.Store(probes, site.Index, value);
        gradient.Store(probes, site.Index + probes.Stride);
        T.Store(probes, site.Index + 4 * probes.Stride, Sampler.Depth(sourceShape, point));
    }
}
