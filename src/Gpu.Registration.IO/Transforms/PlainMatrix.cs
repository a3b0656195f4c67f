namespace Gpu.Registration.IO;

/// <summary>An affine map as the sixteen numbers of its matrix, by rows.</summary>
internal static class PlainMatrix
{
    /// <summary>The last row of a matrix that was inverted or multiplied in single precision is this far from 0 0 0 1.</summary>
    private const double Rounding = 1e-4;

    public static double[] Numbers(Affine map) => [.. Enumerable.Range(0, 12).Select(i => map[i % 4][i / 4] + 0.0), 0, 0, 0, 1];

    public static Affine Of(ReadOnlySpan<double> numbers)
    {
        InputFile.Require(
            numbers is [_, _, _, _, _, _, _, _, _, _, _, _, var x, var y, var z, var one]
                && new Vector3D(x, y, z).Length + Math.Abs(one - 1) < Rounding,
            "its matrix is not four rows of four numbers, the last being 0 0 0 1"
        );
        double[] rows = [.. numbers];
        var matrix = Affine.Of((row, column) => rows[4 * row + column]);
        InputFile.Require(matrix.IsInvertible, "its matrix is singular");
        return matrix;
    }
}
