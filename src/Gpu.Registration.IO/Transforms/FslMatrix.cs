using System.Text.RegularExpressions;

namespace Gpu.Registration.IO;

/// <summary>FLIRT's matrices, which map the input image's scaled voxel coordinates to the reference's.</summary>
internal static partial class FslMatrix
{
    public static bool Recognises(string start) =>
        start.Count(char.IsAsciiDigit) >= 12
        && start.All(c => char.IsWhiteSpace(c) || "0123456789.,+-abcdefEpx".Contains(c, StringComparison.Ordinal));

    public static Affine Read(string text, Grid fixedGrid, Grid movingGrid) =>
        ToScaledVoxels(movingGrid).Inverse()
        * PlainMatrix.Of(InputFile.Numbers(Hexadecimal().Replace(text, InDecimal), "it")).Inverse()
        * ToScaledVoxels(fixedGrid);

    /// <summary>Some versions of FSL write C's hexadecimal floats, such as 0x1.8p+3.</summary>
    private static string InDecimal(Match number) =>
        Invariant(
            $"{Math.ScaleB(long.Parse($"0{number.Groups[1]}{number.Groups[2]}", NumberStyles.AllowHexSpecifier, null), int.Parse(number.Groups[3].ValueSpan, CultureInfo.InvariantCulture) - 4 * number.Groups[2].Length):R}"
        );

    [GeneratedRegex(@"0x([0-9a-f])\.?([0-9a-f]{0,14})p([+-]?[0-9]{1,4})", RegexOptions.IgnoreCase)]
    private static partial Regex Hexadecimal();

    /// <summary>FSL counts millimetres along the voxel axes, and reverses the first axis of right-handed grids.</summary>
    public static Affine ToScaledVoxels(Grid grid)
    {
        Affine flip =
            grid.VoxelToWorld.Determinant > 0 ? Affine.Scaling(new(-1, 1, 1)) with { Offset = new(grid.SizeX - 1, 0, 0) } : Affine.Identity;
        return Affine.Scaling(grid.Spacing) * flip * grid.WorldToVoxel;
    }
}
