namespace Gpu.Registration.Kernels;

/// <summary>The voxel of a kernel call's first lane, and its offset in every volume that has the launch's shape.</summary>
[method: MethodImpl(AggressiveInlining)]
internal struct Site(Shape shape, int x, int y, int z, int index)
{
    public readonly Shape Shape = shape;
    public readonly int Y = y,
        Z = z;

    /// <summary>From a voxel to its neighbours in the rows and slices around it; 0 at a border. They are found once for a row.</summary>
    private readonly int rowBefore = y > 0 ? -shape.Pitch : 0,
        rowAfter = y + 1 < shape.Y ? shape.Pitch : 0,
        sliceBefore = z > 0 ? -shape.Plane : 0,
        sliceAfter = z + 1 < shape.Z ? shape.Plane : 0;

    public int X { get; private set; } = x;

    public int Index { get; private set; } = index;

    /// <summary>Moves along the row.</summary>
    [MethodImpl(AggressiveInlining)]
    public void Advance(int voxels)
    {
        X += voxels;
        Index += voxels;
    }

    /// <summary>Each lane's voxel coordinates.</summary>
    [MethodImpl(AggressiveInlining)]
    public readonly Triple<T> Position<T>()
        where T : struct, ILanes<T> => new(T.Ramp(X), Y, Z);

    /// <summary>The offset of the voxel <paramref name="step"/> rows on, or of the border row.</summary>
    [MethodImpl(AggressiveInlining)]
    public readonly int AlongY(int step) => Index + Limit(step, Y, Shape.Y) * Shape.Pitch;

    /// <summary>The offset of the voxel <paramref name="step"/> slices on, or of the border slice.</summary>
    [MethodImpl(AggressiveInlining)]
    public readonly int AlongZ(int step) => Index + Limit(step, Z, Shape.Z) * Shape.Plane;

    /// <summary>The values <paramref name="step"/> voxels on along x; the border voxel repeats.</summary>
    [MethodImpl(AggressiveInlining)]
    public readonly T AlongX<T, TView>(TView view, int step)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView> => InRow<T, TView>(view, Index - X, X + step);

    /// <summary>The values so many voxels on along each axis; border voxels repeat.</summary>
    [MethodImpl(AggressiveInlining)]
    public readonly T Shifted<T, TView>(TView view, int x, int y, int z)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView> => InRow<T, TView>(view, AlongY(y) + AlongZ(z) - Index - X, X + x);

    /// <summary>The values one step before and after, along each axis; border voxels repeat.</summary>
    [MethodImpl(AggressiveInlining)]
    public readonly void Neighbours<T, TView>(TView view, out Triple<T> before, out Triple<T> after)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        TView at = view.From(Index);
        T left,
            right;
        if (X > 0 && X + T.Count < Shape.X)
            (left, right) = (T.Load(at, -1), T.Load(at, 1));
        else
            (left, right) = (T.LoadClamped(at, -X, X - 1, Shape.X), T.LoadClamped(at, -X, X + 1, Shape.X));
        before = new(left, T.Load(at, rowBefore), T.Load(at, sliceBefore));
        after = new(right, T.Load(at, rowAfter), T.Load(at, sliceAfter));
    }

    /// <summary>Undivided central differences: twice the gradient per voxel.</summary>
    [MethodImpl(AggressiveInlining)]
    public readonly Triple<T> Differences<T, TView>(TView view)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        Neighbours(view, out Triple<T> before, out Triple<T> after);
        return after - before;
    }

    /// <summary>The values from position x of the row that starts at an offset; its end voxels repeat.</summary>
    [MethodImpl(AggressiveInlining)]
    public readonly T InRow<T, TView>(TView view, int row, int x)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView> =>
        x >= 0 && x + T.Count <= Shape.X ? T.Load(view, row + x) : T.LoadClamped(view, row, x, Shape.X);

    /// <summary>Voxels to the nearer end of this row's span; negative outside it. The view holds each row's start and end in turn.</summary>
    [MethodImpl(AggressiveInlining)]
    public readonly T DepthInSpan<T, TView>(TView spans)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        int row = Z * Shape.Y + Y;
        T x = T.Ramp(X);
        return T.Min(x - spans.Read(2 * row), spans.Read(2 * row + 1) - 1 - x);
    }

    [MethodImpl(AggressiveInlining)]
    private static int Limit(int step, int at, int length) => Math.Min(Math.Max(step, -at), length - 1 - at);
}
