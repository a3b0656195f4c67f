namespace Gpu.Registration.Kernels;

/// <summary>Swaps x and y, so that a recursion along x can run with neighbouring lanes on neighbouring floats. Views: source, target.</summary>
internal readonly struct TransposeKernel(Shape sourceShape) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (source, target) = views;
        T offset = T.Offset(site.Y, T.Ramp(site.X), site.Z, sourceShape.Pitch, sourceShape.Plane, sourceShape.Length - 1);
        T.Store(target, site.Index, T.Gather(source, 0, offset));
    }
}
