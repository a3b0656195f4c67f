namespace Gpu.Registration.Kernels;

/// <summary>Keys' cubic convolution (a = -1/2): it passes through the voxels, reproduces quadratics and needs no prefilter.</summary>
internal readonly struct CubicInterpolator : IInterpolator
{
    [MethodImpl(Compile.Apart)]
    public static T Sample<T, TView>(TView source, in Shape shape, in Triple<T> point)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        T x = Weights(point.X, shape.X, out Four<T> alongX),
            y = Weights(point.Y, shape.Y, out Four<T> alongY),
            z = Weights(point.Z, shape.Z, out Four<T> alongZ);
        int last = shape.Length - Place(3, shape.Y) * shape.Pitch - Place(3, shape.Z) * shape.Plane - 4;
        T offset = T.Offset(x, y, z, shape.Pitch, shape.Plane, last);
        return alongZ.Dot(
            new(
                Slice(source, shape, 0, offset, alongX, alongY),
                Slice(source, shape, Place(1, shape.Z) * shape.Plane, offset, alongX, alongY),
                Slice(source, shape, Place(2, shape.Z) * shape.Plane, offset, alongX, alongY),
                Slice(source, shape, Place(3, shape.Z) * shape.Plane, offset, alongX, alongY)
            )
        );
    }

    /// <summary>Along an axis of fewer than four voxels, the last stands in for those that have no weight.</summary>
    [MethodImpl(AggressiveInlining)]
    private static int Place(int tap, int length) => Math.Min(tap, length - 1);

    /// <summary>The first of four voxels within the axis. The weight of one beyond the border goes to the border voxel.</summary>
    [MethodImpl(Compile.Apart)]
    private static T Weights<T>(in T position, int length, out Four<T> weights)
        where T : struct, ILanes<T>
    {
        T inside = LaneMath.Clamp<T>(position, 0f, length - 1),
            whole = T.Min(T.Floor(inside), Math.Max(length - 2, 0)),
            f = inside - whole,
            g = 1f - f,
            first = LaneMath.Clamp<T>(whole - 1f, 0f, Math.Max(length - 4, 0));
        T a = f * g * g * -0.5f,
            b = T.MulAdd(T.MulAdd(f, 1.5f, -2.5f), f * f, 1f),
            c = T.MulAdd(T.MulAdd(g, 1.5f, -2.5f), g * g, 1f),
            d = g * f * f * -0.5f;
        T atEnd = T.IfLess(length - 3, whole, d, 0f);
        c += atEnd;
        d -= atEnd;
        // The second tap is the first of the four at the start of the axis, and can be their third at its end.
        T second = whole - first;
        weights = new(
            Choose(second, a + b, a, 0f),
            Choose(second, c, b, a),
            Choose(second, d, c, b),
            Choose(second, 0f, d, c)
        );
        return first;
    }

    [MethodImpl(AggressiveInlining)]
    private static T Choose<T>(T which, T zero, T one, T two)
        where T : struct, ILanes<T> => T.IfEqual(which, 0f, zero, T.IfEqual(which, 1f, one, two));

    [MethodImpl(Compile.Apart)]
    private static T Slice<T, TView>(TView source, in Shape shape, int start, in T offset, in Four<T> alongX, in Four<T> alongY)
        where T : struct, ILanes<T>
        where TView : struct, IView<TView>
    {
        T sum = 0f,
            weight = alongY.A,
            next = alongY.B,
            third = alongY.C;
        for (int row = 0; row < 4; row++)
        {
            T.GatherFour(source, start + Place(row, shape.Y) * shape.Pitch, offset, out Four<T> values);
            // A short row ends in padding.
            if (shape.X < 4)
                values = new(values.A, shape.X > 1 ? values.B : values.A, shape.X > 2 ? values.C : values.A, values.A);
            sum = T.MulAdd(values.Dot(alongX), weight, sum);
            weight = next;
            next = third;
            third = alongY.D;
        }
        return sum;
    }
}
