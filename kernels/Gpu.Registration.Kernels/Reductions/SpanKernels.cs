namespace Gpu.Registration.Kernels;

/// <summary>
/// Where the voxels that are not 0 lie in each row, among every 16th from the site's own: how far the first lies before the row's end,
/// and where the last ends. Both are 0 without any. Views: source, ends of 2 components. Launch it on (16, Y, Z) of the source.
/// </summary>
internal readonly struct RowEndsKernel(Shape sourceShape) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (source, ends) = views;
        int row = site.Z * sourceShape.Plane + site.Y * sourceShape.Pitch;
        T before = 0f,
            end = 0f,
            length = sourceShape.X;
        for (int x = site.X; x < sourceShape.X; x += Shape.RowAlignment)
        {
            T at = T.Ramp(x),
                mark = T.IfLess(at, length, T.Load(source, row + x), 0f);
            before = T.IfEqual(mark, 0f, before, T.Max(before, length - at));
            end = T.IfEqual(mark, 0f, end, at + 1f);
        }
        T.Store(ends, site.Index, before);
        T.Store(ends, ends.Stride + site.Index, end);
    }
}

/// <summary>The greatest value of each row, of 2 components that are not negative. Views: source, target. Launch it on (Y, Z, 1) of the source.</summary>
internal readonly struct RowMaximumKernel(Shape sourceShape) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (source, target) = views;
        T row = Sampler.Voxel<T>(sourceShape, 0f, T.Ramp(site.X), site.Y);
        for (int component = 0; component < 2; component++)
        {
            T most = 0f;
            for (int x = 0; x < sourceShape.X; x++)
                most = T.Max(most, T.Gather(source, component * source.Stride + x, row));
            T.Store(target, component * target.Stride + site.Index, most);
        }
    }
}
