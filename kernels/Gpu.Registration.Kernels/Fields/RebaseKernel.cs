namespace Gpu.Registration.Kernels;

/// <summary>
/// target = ofField(field) + ofPosition(x): changes a field's units, or moves an affine map into or out of it.
/// Views: field, target, which may be the same.
/// </summary>
internal readonly struct RebaseKernel(Matrix34 ofField, Matrix34 ofPosition) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (field, target) = views;
        (ofField.Apply(Triple<T>.Load(field, site.Index)) + ofPosition.Apply(site.Position<T>())).Store(target, site.Index);
    }
}
