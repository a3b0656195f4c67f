namespace Gpu.Registration.Kernels;

/// <summary>
/// The size of a volume in device memory. Rows are padded to 16 floats, so that no SIMD loop has a tail.
/// The padding holds arbitrary values: kernels may write it, and must not let it reach a voxel.
/// </summary>
internal readonly struct Shape(int x, int y, int z)
{
    public const int RowAlignment = 16;

    public readonly int X = x,
        Y = y,
        Z = z;

    /// <summary>Floats from one row to the next.</summary>
    public readonly int Pitch = (x + RowAlignment - 1) & -RowAlignment;

    /// <summary>Floats from one slice to the next.</summary>
    public int Plane => Pitch * Y;

    /// <summary>Floats in one component, padding included.</summary>
    public int Length => Pitch * Y * Z;
}
