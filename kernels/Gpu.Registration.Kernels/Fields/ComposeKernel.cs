namespace Gpu.Registration.Kernels;

/// <summary>
/// target = first + toTarget(second(map(x + first))). Views: second, first (optional), target, 3 components each.
/// Without a first field this resamples the second. Beyond its grid, the second repeats its border.
/// </summary>
internal readonly struct ComposeKernel(Shape secondShape, SiteMap map, Matrix34 toTarget) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (second, first, target) = views;
        Triple<T> displacement = map.Displacement<T, TView>(site, first);
        Triple<T> point = map.Point(site, displacement);
        Triple<T> further = Sample(second, secondShape, point);
        (displacement + toTarget.Apply(further)).Store(target, site.Index);
    }

    [MethodImpl(Compile.Apart)]
    private static Triple<T> Sample<T, TView>(TView field, in Shape shape, in Triple<T> point)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var cell = new Cell<T>(shape, point);
        return new(cell.Sample(field, 0), cell.Sample(field, 1), cell.Sample(field, 2));
    }
}
