using static Gpu.Registration.Kernels.LaneMath;

namespace Gpu.Registration.Kernels;

/// <summary>The eight voxels around a point; digits are offsets along x, y and z.</summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly struct Corners<T>(T v000, T v100, T v010, T v110, T v001, T v101, T v011, T v111)
    where T : struct, ILanes<T>
{
    public readonly T V000 = v000,
        V100 = v100,
        V010 = v010,
        V110 = v110,
        V001 = v001,
        V101 = v101,
        V011 = v011,
        V111 = v111;

    /// <summary>Trilinear interpolation at fractions <paramref name="f"/> of the cell.</summary>
    [MethodImpl(AggressiveInlining)]
    public T At(in Triple<T> f)
    {
        T left = Lerp(Lerp(V000, V010, f.Y), Lerp(V001, V011, f.Y), f.Z);
        T right = Lerp(Lerp(V100, V110, f.Y), Lerp(V101, V111, f.Y), f.Z);
        // In a volume one voxel wide, the right side is row padding.
        return T.IfLess(0f, f.X, Lerp(left, right, f.X), left);
    }

    /// <summary>The interpolated value and its exact gradient, per voxel. Needs two voxels along x.</summary>
    [MethodImpl(AggressiveInlining)]
    public T At(in Triple<T> f, out Triple<T> gradient)
    {
        T x00 = V100 - V000,
            x10 = V110 - V010,
            x01 = V101 - V001,
            x11 = V111 - V011;
        T near = T.MulAdd(x00, f.X, V000),
            far = T.MulAdd(x01, f.X, V001);
        T yNear = T.MulAdd(x10, f.X, V010) - near,
            yFar = T.MulAdd(x11, f.X, V011) - far;
        near = T.MulAdd(yNear, f.Y, near);
        T z = T.MulAdd(yFar, f.Y, far) - near;
        gradient = new(Lerp(Lerp(x00, x10, f.Y), Lerp(x01, x11, f.Y), f.Z), Lerp(yNear, yFar, f.Z), z);
        return T.MulAdd(z, f.Z, near);
    }
}
