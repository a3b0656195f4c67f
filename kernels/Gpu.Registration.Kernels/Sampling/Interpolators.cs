namespace Gpu.Registration.Kernels;

internal readonly struct LinearInterpolator : IInterpolator
{
    [MethodImpl(AggressiveInlining)]
    public static T Sample<T, TView>(TView source, in Shape shape, in Triple<T> point)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView> => new Cell<T>(shape, point).Sample(source);
}

/// <summary>Halves round up, as in ITK.</summary>
internal readonly struct NearestInterpolator : IInterpolator
{
    [MethodImpl(AggressiveInlining)]
    public static T Sample<T, TView>(TView source, in Shape shape, in Triple<T> point)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView> =>
        T.Gather(source, 0, Sampler.Voxel(shape, T.Floor(point.X + 0.5f), T.Floor(point.Y + 0.5f), T.Floor(point.Z + 0.5f)));
}

/// <summary>The label whose own mask interpolates highest: smooth borders, and no label that the source lacks. Ties go to the first corner.</summary>
internal readonly struct LabelInterpolator : IInterpolator
{
    [MethodImpl(Compile.Apart)]
    public static T Sample<T, TView>(TView source, in Shape shape, in Triple<T> point)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        var cell = new Cell<T>(shape, point);
        T.GatherCorners(source, 0, cell.Offset, cell.StepY, cell.StepZ, out Corners<T> c);
        T best = 0f,
            bestShare = 0f;
        for (int corner = 0; corner < 8; corner++)
        {
            T label = T.Gather(source, (corner & 1) + ((corner >> 1) & 1) * cell.StepY + (corner >> 2) * cell.StepZ, cell.Offset);
            T share = new Corners<T>(
                Is(c.V000, label),
                Is(c.V100, label),
                Is(c.V010, label),
                Is(c.V110, label),
                Is(c.V001, label),
                Is(c.V101, label),
                Is(c.V011, label),
                Is(c.V111, label)
            ).At(cell.Fraction);
            best = T.IfLess(bestShare, share, label, best);
            bestShare = T.Max(bestShare, share);
        }
        return best;
    }

    [MethodImpl(AggressiveInlining)]
    private static T Is<T>(T value, T label)
        where T : struct, ILanes<T> => T.IfEqual(value, label, 1f, 0f);
}
