namespace Gpu.Registration.Kernels;

/// <summary>The voxel of a kernel call's first lane, and its offset in every volume that has the launch's shape.</summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly struct Site(Shape shape, int x, int y, int z, int index)
{
    public readonly Shape Shape = shape;
    public readonly int X = x,
        Y = y,
        Z = z,
        Index = index;

    /// <summary>Each lane's voxel coordinates.</summary>
    [MethodImpl(AggressiveInlining)]
    public Triple<T> Position<T>()
        where T : struct, ILanes<T> => new(T.Ramp(X), Y, Z);

    /// <summary>The same voxel in another channel of a view.</summary>
    [MethodImpl(AggressiveInlining)]
    public Site InChannel<TView>(TView view, int channel)
        where TView : struct, IView => new(Shape, X, Y, Z, Index + channel * view.Stride);

    /// <summary>The offset of the voxel <paramref name="step"/> rows on, or of the border row.</summary>
    [MethodImpl(AggressiveInlining)]
    public int AlongY(int step) => Index + Limit(step, Y, Shape.Y) * Shape.Pitch;

    /// <summary>The offset of the voxel <paramref name="step"/> slices on, or of the border slice.</summary>
    [MethodImpl(AggressiveInlining)]
    public int AlongZ(int step) => Index + Limit(step, Z, Shape.Z) * Shape.Plane;

    /// <summary>The values <paramref name="step"/> voxels on along x; the border voxel repeats.</summary>
    [MethodImpl(AggressiveInlining)]
    public T AlongX<T, TView>(TView view, int step)
        where T : struct, ILanes<T>
        where TView : struct, IView => T.LoadClamped(view, Index - X, X + step, Shape.X);

    /// <summary>The values so many voxels on along each axis; border voxels repeat.</summary>
    [MethodImpl(AggressiveInlining)]
    public T Shifted<T, TView>(TView view, int x, int y, int z)
        where T : struct, ILanes<T>
        where TView : struct, IView => T.LoadClamped(view, AlongY(y) + AlongZ(z) - Index - X, X + x, Shape.X);

    /// <summary>The values one step before and after, along each axis; border voxels repeat.</summary>
    [MethodImpl(AggressiveInlining)]
    public void Neighbours<T, TView>(TView view, out Triple<T> before, out Triple<T> after)
        where T : struct, ILanes<T>
        where TView : struct, IView
    {
        before = new(
            AlongX<T, TView>(view, -1),
            T.Load(view, Y > 0 ? Index - Shape.Pitch : Index),
            T.Load(view, Z > 0 ? Index - Shape.Plane : Index)
        );
        after = new(
            AlongX<T, TView>(view, 1),
            T.Load(view, Y + 1 < Shape.Y ? Index + Shape.Pitch : Index),
            T.Load(view, Z + 1 < Shape.Z ? Index + Shape.Plane : Index)
        );
    }

    /// <summary>Undivided central differences: twice the gradient per voxel.</summary>
    [MethodImpl(AggressiveInlining)]
    public Triple<T> Differences<T, TView>(TView view)
        where T : struct, ILanes<T>
        where TView : struct, IView
    {
        Neighbours(view, out Triple<T> before, out Triple<T> after);
        return after - before;
    }

    [MethodImpl(AggressiveInlining)]
    private static int Limit(int step, int at, int length) => Math.Min(Math.Max(step, -at), length - 1 - at);
}
