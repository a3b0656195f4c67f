using static Gpu.Registration.Kernels.LaneMath;

namespace Gpu.Registration.Kernels;

/// <summary>The cell of a volume that holds a point, given in its voxel coordinates. Points outside move to the border.</summary>
internal readonly struct Cell<T>
    where T : struct, ILanes<T>
{
    public readonly T Offset;
    public readonly Triple<T> Fraction;
    public readonly int StepY,
        StepZ;

    [MethodImpl(AggressiveInlining)]
    public Cell(in Shape shape, in Triple<T> point)
    {
        StepY = shape.Y > 1 ? shape.Pitch : 0;
        StepZ = shape.Z > 1 ? shape.Plane : 0;
        T x = Split(point.X, shape.X, out T fx),
            y = Split(point.Y, shape.Y, out T fy),
            z = Split(point.Z, shape.Z, out T fz);
        Offset = T.Offset(x, y, z, shape.Pitch, shape.Plane, shape.Length - StepY - StepZ - 2);
        Fraction = new(fx, fy, fz);
    }

    [MethodImpl(AggressiveInlining)]
    public T Sample<TView>(TView view, int component = 0)
        where TView : struct, IView<TView>
    {
        T.GatherCorners(view, component * view.Stride, Offset, StepY, StepZ, out Corners<T> corners);
        return corners.At(Fraction);
    }

    [MethodImpl(AggressiveInlining)]
    private static T Split(T position, int length, out T fraction)
    {
        T last = length - 1,
            inside = Clamp<T>(position, 0f, last),
            whole = T.Min(T.Floor(inside), T.Max(last - 1f, 0f));
        fraction = inside - whole;
        return whole;
    }
}

/// <summary>Sampling steps too long for the JIT to inline beside the rest of a kernel.</summary>
internal static class Sampler
{
    /// <summary>Interpolates one component and gives its gradient per voxel. Along an axis that the point has left, that is zero.</summary>
    [MethodImpl(Compile.Apart)]
    public static T WithGradient<T, TView>(
        TView view,
        int component,
        in Cell<T> cell,
        in Triple<T> within,
        int width,
        out Triple<T> gradient
    )
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        T.GatherCorners(view, component * view.Stride, cell.Offset, cell.StepY, cell.StepZ, out Corners<T> c);
        if (width == 1)
            c = new(c.V000, c.V000, c.V010, c.V010, c.V001, c.V001, c.V011, c.V011);
        T value = c.At(cell.Fraction, out Triple<T> slope);
        gradient = new(slope.X * within.X, slope.Y * within.Y, slope.Z * within.Z);
        return value;
    }

    /// <summary>For each axis, 1 where the point lies between the outer voxel centres, else 0.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Triple<T> Within<T>(in Shape shape, in Triple<T> p)
        where T : struct, ILanes<T> =>
        new(
            T.IfLess(T.Min(p.X, shape.X - 1 - p.X), 0f, 0f, 1f),
            T.IfLess(T.Min(p.Y, shape.Y - 1 - p.Y), 0f, 0f, 1f),
            T.IfLess(T.Min(p.Z, shape.Z - 1 - p.Z), 0f, 0f, 1f)
        );

    /// <summary>Voxels from the point to the nearest face of the field of view, which ends half a voxel beyond the outer centres. Negative outside.</summary>
    [MethodImpl(AggressiveInlining)]
    public static T Depth<T>(in Shape shape, in Triple<T> p)
        where T : struct, ILanes<T> =>
        T.Min(T.Min(T.Min(p.X, shape.X - 1 - p.X), T.Min(p.Y, shape.Y - 1 - p.Y)), T.Min(p.Z, shape.Z - 1 - p.Z)) + 0.5f;

    /// <summary>The offset of whole-numbered coordinates, moved to the border when outside.</summary>
    [MethodImpl(AggressiveInlining)]
    public static T Voxel<T>(in Shape shape, T x, T y, T z)
        where T : struct, ILanes<T> =>
        T.Offset(
            Clamp<T>(x, 0f, shape.X - 1),
            Clamp<T>(y, 0f, shape.Y - 1),
            Clamp<T>(z, 0f, shape.Z - 1),
            shape.Pitch,
            shape.Plane,
            shape.Length - 1
        );
}
