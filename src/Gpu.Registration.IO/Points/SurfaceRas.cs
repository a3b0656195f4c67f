namespace Gpu.Registration.IO;

/// <summary>FreeSurfer's surface (tkregister) coordinates: RAS about a volume's centre, as if its voxel axes ran left, down and forward.</summary>
internal static class SurfaceRas
{
    private static readonly Affine Conformed = new(new(-1, 0, 0), new(0, 0, -1), new(0, 1, 0), default);

    /// <param name="volume">The volume's unit axes and its centre, in the scanner's RAS.</param>
    public static Affine ToLps(Affine volume)
    {
        InputFile.Require(volume.IsInvertible, "the geometry of its volume is damaged");
        return Affine.FlipRas * volume * Conformed.Inverse();
    }

    /// <summary>In RAS. As in an MGH file, it is that of voxel size / 2.</summary>
    public static Vector3D CentreOf(Grid grid) => (Affine.FlipRas * grid.VoxelToWorld).Apply(grid.Sizes / 2);
}
