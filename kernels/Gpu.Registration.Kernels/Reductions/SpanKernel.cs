namespace Gpu.Registration.Kernels;

/// <summary>
/// Each row's first voxel that is not 0, and the end of its last; both are 0 in an empty row. Views: source, spans of 2 components.
/// Launch it on (Y, Z, 1) of the source.
/// </summary>
internal readonly struct SpanKernel(Shape sourceShape) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (source, spans) = views;
        T row = Sampler.Voxel<T>(sourceShape, 0f, T.Ramp(site.X), site.Y),
            start = 0f,
            end = 0f;
        for (int x = 0; x < sourceShape.X; x++)
        {
            T mark = T.Gather(source, x, row);
            start = T.IfEqual(end, 0f, T.IfEqual(mark, 0f, start, x), start);
            end = T.IfEqual(mark, 0f, end, x + 1);
        }
        T.Store(spans, site.Index, start);
        T.Store(spans, spans.Stride + site.Index, end);
    }
}
