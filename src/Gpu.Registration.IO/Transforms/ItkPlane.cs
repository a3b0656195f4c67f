namespace Gpu.Registration.IO;

/// <summary>
/// The plane in which ITK's 2-D programs see a slice: x and y of LPS, wherever the slice lies in z. An oblique slice keeps
/// its pixel sizes, and its axes are projected.
/// </summary>
internal static class ItkPlane
{
    /// <summary>Null unless it is one slice that does not stand upright, which ITK refuses.</summary>
    public static Grid? Flattened(Grid grid)
    {
        static Vector3D Flat(Vector3D v) => v.Times(new(1, 1, 0));
        Affine map = grid.VoxelToWorld;
        return grid.SizeZ == 1 && Math.Abs(map.X.Cross(map.Y).Normalised().Z) > 0.01
            ? new(
                grid.SizeX,
                grid.SizeY,
                1,
                new(Flat(map.X).Normalised() * map.X.Length, Flat(map.Y).Normalised() * map.Y.Length, Vector3D.Unit(2), Flat(map.Offset))
            )
            {
                Notes = grid.Notes with { IsFlat = true },
            }
            : null;
    }

    /// <summary>A transform between two slices as ITK's 2-D one; null for any other images.</summary>
    public static Transform? Projected(Transform transform, Grid from, Grid to)
    {
        if (ToPlane(from) is not { } first || ToPlane(to) is not { } last)
            return null;
        // Rounding must leave nothing out of the plane.
        return transform.Between(first.Inverse(), last) switch
        {
            AffineTransform { Matrix: var m } affine => new AffineTransform(
                new(m.X with { Z = 0 }, m.Y with { Z = 0 }, Vector3D.Unit(2), m.Offset with { Z = 0 })
            )
            {
                Centre = affine.Centre with { Z = 0 },
                IsPlanar = true,
            },
            var field => new DisplacementField(Flattened(from)!, ((DisplacementField)field).Components) { IsPlanar = true },
        };
    }

    /// <summary>A list of ITK's 2-D transforms, made to lead from one slice to another wherever they lie. Any other list stays.</summary>
    public static List<Transform> Lifted(List<Transform> transforms, Grid from, Grid to) =>
        transforms.Count > 0
        && transforms.TrueForAll(transform => transform.IsPlanar)
        && ToPlane(from) is { } first
        && ToPlane(to) is { } last
            ?
            [
                .. transforms.Select(
                    (transform, i) =>
                        transform.Between(i == 0 ? first : Affine.Identity, i == transforms.Count - 1 ? last.Inverse() : Affine.Identity)
                ),
            ]
            : transforms;

    private static Affine? ToPlane(Grid grid) => Flattened(grid)?.VoxelToWorld * grid.WorldToVoxel;
}
