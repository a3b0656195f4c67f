namespace Gpu.Registration.Workflows;

/// <summary>The change of volume between two visits, as a <see cref="SignedLayer"/>. Single voxels are noisy, so each shows its neighbourhood's mean.</summary>
/// <param name="first">The first visit's log-Jacobian, on the viewer's grid.</param>
/// <param name="later">The later one's.</param>
/// <param name="isTissue">Elsewhere the field only fades out, and nothing is shown.</param>
internal readonly struct VolumeChangeLayer(Image first, Image later, Func<int, bool> isTissue) : ILayer
{
    /// <summary>Full colour is this change of the logarithm.</summary>
    public const float Range = 0.15f;

    /// <summary>The neighbours are two of the finest voxels away, where the fields' next nodes lie.</summary>
    private readonly int[] steps = Steps(first.Grid);

    public float At(int voxel, Vector3D point, int plane)
    {
        if (!isTissue(voxel))
            return SignedLayer.Shade(0);
        Grid grid = first.Grid;
        (int x, int y, int z, float sum) = (voxel % grid.SizeX, voxel / grid.SizeX % grid.SizeY, voxel / (grid.SizeX * grid.SizeY), 0);
        for (int i = 0; i < 27; i++)
        {
            int nearX = Math.Clamp(x + (i % 3 - 1) * steps[0], 0, grid.SizeX - 1),
                nearY = Math.Clamp(y + (i / 3 % 3 - 1) * steps[1], 0, grid.SizeY - 1),
                nearZ = Math.Clamp(z + (i / 9 - 1) * steps[2], 0, grid.SizeZ - 1);
            sum += later[nearX, nearY, nearZ] - first[nearX, nearY, nearZ];
        }

        return SignedLayer.Shade(sum / 27 / Range);
    }

    private static int[] Steps(Grid grid) =>
        [.. Enumerable.Range(0, 3).Select(axis => (int)Math.Round(2 * grid.FinestSpacing / grid.Spacing[axis]))];
}
