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

/// <summary>Keys' cubic convolution (a = -1/2): it passes through the voxels, reproduces quadratics and needs no prefilter.</summary>
internal readonly struct CubicInterpolator : IInterpolator
{
    [MethodImpl(Compile.Apart)]
    public static T Sample<T, TView>(TView source, in Shape shape, in Triple<T> point)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        // The 4 x 4 x 4 voxels are eight cells, which load faster than single voxels.
        Pairs(point.X, shape.X, out TapPair<T> left, out TapPair<T> right);
        Pairs(point.Y, shape.Y, out TapPair<T> front, out TapPair<T> back);
        Pairs(point.Z, shape.Z, out TapPair<T> below, out TapPair<T> above);
        return Row(source, shape, left, right, front, below)
            + Row(source, shape, left, right, back, below)
            + Row(source, shape, left, right, front, above)
            + Row(source, shape, left, right, back, above);
    }

    [MethodImpl(Compile.Apart)]
    private static void Pairs<T>(in T position, int length, out TapPair<T> first, out TapPair<T> second)
        where T : struct, ILanes<T>
    {
        T inside = LaneMath.Clamp<T>(position, 0f, length - 1),
            whole = T.Floor(inside),
            f = inside - whole,
            g = 1f - f;
        first = new(whole - 1f, f * g * g * -0.5f, T.MulAdd(T.MulAdd(f, 1.5f, -2.5f), f * f, 1f), length);
        second = new(whole + 1f, T.MulAdd(T.MulAdd(g, 1.5f, -2.5f), g * g, 1f), g * f * f * -0.5f, length);
    }

    [MethodImpl(Compile.Apart)]
    private static T Row<T, TView>(TView source, in Shape shape, in TapPair<T> left, in TapPair<T> right, in TapPair<T> y, in TapPair<T> z)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView> => Block(source, shape, left, y, z) + Block(source, shape, right, y, z);

    [MethodImpl(AggressiveInlining)]
    private static T Block<T, TView>(TView source, in Shape shape, in TapPair<T> x, in TapPair<T> y, in TapPair<T> z)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        int stepY = shape.Y > 1 ? shape.Pitch : 0,
            stepZ = shape.Z > 1 ? shape.Plane : 0;
        T.GatherCorners(
            source,
            0,
            T.Offset(x.Start, y.Start, z.Start, shape.Pitch, shape.Plane, shape.Length - stepY - stepZ - 2),
            stepY,
            stepZ,
            out Corners<T> c
        );
        T first = z.Of(y.Of(c.V000, c.V010), y.Of(c.V001, c.V011));
        // In a volume one voxel wide, the right side is row padding.
        return x.Of(first, shape.X > 1 ? z.Of(y.Of(c.V100, c.V110), y.Of(c.V101, c.V111)) : first);
    }
}

/// <summary>Two neighbouring voxels along an axis, and their weights. The weight of one beyond the border goes to the border voxel.</summary>
internal readonly struct TapPair<T>
    where T : struct, ILanes<T>
{
    public readonly T Start;
    private readonly T first,
        second;

    [MethodImpl(AggressiveInlining)]
    public TapPair(T start, T ofFirst, T ofSecond, int length)
    {
        Start = LaneMath.Clamp<T>(start, 0f, Math.Max(length - 2, 0));
        first = T.IfLess(start, Start, ofFirst + ofSecond, T.IfLess(Start, start, 0f, ofFirst));
        second = T.IfLess(start, Start, 0f, T.IfLess(Start, start, ofFirst + ofSecond, ofSecond));
    }

    [MethodImpl(AggressiveInlining)]
    public T Of(T a, T b) => T.MulAdd(a, first, b * second);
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
