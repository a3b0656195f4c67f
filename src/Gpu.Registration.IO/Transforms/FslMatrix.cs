namespace Gpu.Registration.IO;

/// <summary>FLIRT's matrices, which map the input image's scaled voxel coordinates to the reference's.</summary>
internal static class FslMatrix
{
    public static bool Recognises(string start) =>
        start.Count(char.IsAsciiDigit) >= 12
        && start.All(c => char.IsWhiteSpace(c) || "0123456789.,+-eE".Contains(c, StringComparison.Ordinal));

    public static Affine Read(string text, Grid fixedGrid, Grid movingGrid)
    {
        double[] numbers = InputFile.Numbers(text, "it");
        InputFile.Require(
            numbers is [_, _, _, _, _, _, _, _, _, _, _, _, 0, 0, 0, 1],
            "it is not an FSL matrix: four rows of four numbers, the last being 0 0 0 1"
        );
        var matrix = Affine.Of((row, column) => numbers[4 * row + column]);
        InputFile.Require(matrix.IsInvertible, "its matrix is singular");
        return ToScaledVoxels(movingGrid).Inverse() * matrix.Inverse() * ToScaledVoxels(fixedGrid);
    }

    /// <summary>FSL counts millimetres along the voxel axes, and reverses the first axis of right-handed grids.</summary>
    private static Affine ToScaledVoxels(Grid grid)
    {
        Affine flip =
            grid.VoxelToWorld.Determinant > 0 ? Affine.Scaling(new(-1, 1, 1)) with { Offset = new(grid.SizeX - 1, 0, 0) } : Affine.Identity;
        return Affine.Scaling(grid.Spacing) * flip * grid.WorldToVoxel;
    }
}
