using System.Numerics;

namespace Gpu.Registration;

/// <summary>Between our doubles and the SIMD vectors that host solvers compute with.</summary>
internal static class SingleVectors
{
    public static Vector3 ToSingle(this Vector3D v) => new((float)v.X, (float)v.Y, (float)v.Z);

    public static Vector3D ToDouble(this Vector3 v) => new(v.X, v.Y, v.Z);
}
