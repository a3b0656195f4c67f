namespace Gpu.Registration;

/// <summary>A point or vector. World coordinates are LPS millimetres: x runs to the left, y to the back, z to the top.</summary>
/// <param name="X">The first coordinate.</param>
/// <param name="Y">The second coordinate.</param>
/// <param name="Z">The third coordinate.</param>
public readonly record struct Vector3D(double X, double Y, double Z)
{
    /// <summary>The Euclidean length.</summary>
    public double Length => Math.Sqrt(Dot(this));

    internal double Smallest => Math.Min(X, Math.Min(Y, Z));

    internal double Largest => Math.Max(X, Math.Max(Y, Z));

    internal bool IsFinite => double.IsFinite(X) && double.IsFinite(Y) && double.IsFinite(Z);

    internal double this[int axis] =>
        axis == 0 ? X
        : axis == 1 ? Y
        : Z;

    /// <summary>Adds two vectors.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Vector3D operator +(Vector3D a, Vector3D b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

    /// <summary>Subtracts two vectors.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Vector3D operator -(Vector3D a, Vector3D b) => new(a.X - b.X, a.Y - b.Y, a.Z - b.Z);

    /// <summary>Reverses a vector.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Vector3D operator -(Vector3D a) => new(-a.X, -a.Y, -a.Z);

    /// <summary>Scales a vector.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Vector3D operator *(Vector3D a, double b) => new(a.X * b, a.Y * b, a.Z * b);

    /// <summary>Divides a vector by a number.</summary>
    [MethodImpl(AggressiveInlining)]
    public static Vector3D operator /(Vector3D a, double b) => new(a.X / b, a.Y / b, a.Z / b);

    /// <inheritdoc/>
    public override string ToString() => Invariant($"({X:0.####}, {Y:0.####}, {Z:0.####})");

    internal static Vector3D All(double value) => new(value, value, value);

    internal static Vector3D Of(Func<int, double> ofAxis) => new(ofAxis(0), ofAxis(1), ofAxis(2));

    internal static Vector3D Unit(int axis) => new(axis == 0 ? 1 : 0, axis == 1 ? 1 : 0, axis == 2 ? 1 : 0);

    internal static Vector3D Min(Vector3D a, Vector3D b) => new(Math.Min(a.X, b.X), Math.Min(a.Y, b.Y), Math.Min(a.Z, b.Z));

    internal static Vector3D Max(Vector3D a, Vector3D b) => new(Math.Max(a.X, b.X), Math.Max(a.Y, b.Y), Math.Max(a.Z, b.Z));

    [MethodImpl(AggressiveInlining)]
    internal double Dot(Vector3D b) => X * b.X + Y * b.Y + Z * b.Z;

    internal Vector3D Cross(Vector3D b) => new(Y * b.Z - Z * b.Y, Z * b.X - X * b.Z, X * b.Y - Y * b.X);

    internal Vector3D Times(Vector3D b) => new(X * b.X, Y * b.Y, Z * b.Z);

    internal Vector3D Normalised() => this / Length;

    internal Float3 ToFloats() => new((float)X, (float)Y, (float)Z);
}
