namespace Gpu.Registration.Kernels;

/// <summary>Takes the launch's voxel x to Matrix(x + u(x)) in a source's voxel coordinates. The field u is optional.</summary>
internal readonly struct SiteMap(Matrix34 matrix, bool hasField)
{
    private readonly int fieldCount = hasField ? 1 : 0;

    [MethodImpl(AggressiveInlining)]
    public Triple<T> Displacement<T, TView>(in Site site, TView field)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        Triple<T> displacement = Triple<T>.Zero;
        if (fieldCount != 0)
            displacement = Triple<T>.Load(field, site.Index);
        return displacement;
    }

    [MethodImpl(AggressiveInlining)]
    public Triple<T> Point<T>(in Site site, in Triple<T> displacement)
        where T : struct, ILanes<T> => matrix.Apply(site.Position<T>() + displacement);

    [MethodImpl(AggressiveInlining)]
    public Triple<T> Point<T, TView>(in Site site, TView field)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView> => Point(site, Displacement<T, TView>(site, field));
}
