namespace Gpu.Registration.Kernels;

/// <summary>
/// target(v) = source(v + (x, y, z)), in whole voxels. Views: source, target, 3 components each. Beyond its grid, the source repeats
/// its border.
/// </summary>
internal readonly struct ShiftKernel(Shape sourceShape, int x, int y, int z) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (source, target) = views;
        int length = sourceShape.X,
            from = Math.Min(Math.Max(site.X + x, -T.Count), length - 1),
            row =
                Math.Min(Math.Max(site.Y + y, 0), sourceShape.Y - 1) * sourceShape.Pitch
                + Math.Min(Math.Max(site.Z + z, 0), sourceShape.Z - 1) * sourceShape.Plane;
        for (int component = 0; component < 3; component++)
        {
            T value = T.LoadClamped(source, component * source.Stride + row, from, length);
            T.Store(target, component * target.Stride + site.Index, value);
        }
    }
}
