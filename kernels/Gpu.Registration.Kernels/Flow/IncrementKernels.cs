namespace Gpu.Registration.Kernels;

/// <summary>
/// Adds each cube's affine increment to the flow. Views: flow; owners (the column and row of a cube's record, for each cell of
/// 1 / <paramref name="perVoxel"/> voxels); increments (a list of 12 components: the value at voxel 0, and the change along x, y and z).
/// </summary>
internal readonly struct AddIncrementKernel(Shape ownersShape, float perVoxel, int cubes) : IKernel
{
    public const int Components = 12;

    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (flow, owners, increments) = views;
        Triple<T> position = site.Position<T>(),
            cell = position * perVoxel,
            sum = Triple<T>.Load(flow, site.Index);
        T cube = ListLayout.Follow(
            owners,
            T.Offset(T.Floor(cell.X), T.Floor(cell.Y), T.Floor(cell.Z), ownersShape.Pitch, ownersShape.Plane, ownersShape.Length - 1),
            cubes
        );
        Triple<T> step = Triple<T>.MulAdd(Triple<T>.Gather(increments, 3, cube), position.X, Triple<T>.Gather(increments, 0, cube));
        step = Triple<T>.MulAdd(Triple<T>.Gather(increments, 6, cube), position.Y, step);
        (sum + Triple<T>.MulAdd(Triple<T>.Gather(increments, 9, cube), position.Z, step)).Store(flow, site.Index);
    }
}

/// <summary>
/// Adds the landmarks' pulls to the flow's terms. Views: terms; each voxel's record in the list, of which the first is all zeros;
/// the list (4 components: the slope, then the stiffness).
/// </summary>
internal readonly struct AddLandmarksKernel(int records) : IKernel
{
    [MethodImpl(AggressiveInlining)]
    public void Run<T, TView>(in Site site, in Views<TView> views)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var (terms, numbers, pulls) = views;
        T record = T.Offset(T.Load(numbers, site.Index), 0f, 0f, 0, 0, records - 1),
            stiffness = T.Gather(pulls, 3 * pulls.Stride, record);
        int slope = site.Index + FlowTerms.Slope * terms.Stride;
        (Triple<T>.Load(terms, slope) + Triple<T>.Gather(pulls, 0, record)).Store(terms, slope);
        // The diagonal of an upper triangle by rows lies at 0, 3 and 5.
        for (int axis = 0, at = site.Index; axis < 3; at += (3 - axis++) * terms.Stride)
            T.Store(terms, at, T.Load(terms, at) + stiffness);
    }
}
