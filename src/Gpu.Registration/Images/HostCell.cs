namespace Gpu.Registration;

/// <summary>Trilinear sampling of host arrays at single points, such as landmarks. Points outside move to the border.</summary>
internal readonly struct HostCell
{
    private readonly int index,
        stepX,
        stepY,
        stepZ;
    private readonly double fx,
        fy,
        fz;

    public HostCell(Grid grid, Vector3D world)
    {
        Vector3D p = grid.WorldToVoxel.Apply(world);
        Inside = p.Smallest >= -0.5 && (grid.Sizes - p).Smallest >= 0.5;
        index = grid.IndexOf(Split(p.X, grid.SizeX, out fx), Split(p.Y, grid.SizeY, out fy), Split(p.Z, grid.SizeZ, out fz));
        // A neighbour without weight is never read: it may lie outside, or hold a marker for "undefined".
        stepX = fx > 0 ? 1 : 0;
        stepY = fy > 0 ? grid.SizeX : 0;
        stepZ = fz > 0 ? grid.SizeX * grid.SizeY : 0;
    }

    /// <summary>Whether the point lies in the field of view, which ends half a voxel beyond the outer centres.</summary>
    public bool Inside { get; }

    public double Sample(ReadOnlySpan<float> values) => double.Lerp(Face(values, index), Face(values, index + stepZ), fz);

    private double Face(ReadOnlySpan<float> v, int i) =>
        double.Lerp(double.Lerp(v[i], v[i + stepX], fx), double.Lerp(v[i + stepY], v[i + stepY + stepX], fx), fy);

    private static int Split(double position, int size, out double fraction)
    {
        position = position > 0 ? Math.Min(position, size - 1) : 0;
        fraction = position - (int)position;
        return (int)position;
    }
}
