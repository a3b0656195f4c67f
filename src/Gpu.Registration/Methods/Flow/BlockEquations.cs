using System.Numerics;

namespace Gpu.Registration;

/// <summary>An affine increment about a cube's centre. Each vector holds the three components of the flow.</summary>
[InlineArray(4)]
internal struct BlockMotion
{
    /// <summary>The shift, then the change per voxel along x, y and z.</summary>
    private Vector3 first;

    public readonly Vector3 At(Vector3 offset) => this[0] + this[1] * offset.X + this[2] * offset.Y + this[3] * offset.Z;
}

/// <summary>
/// The normal equations of one cube for its 12, 6 or 3 parameters. The full matrix has row 3 i + c for basis function i
/// (1, x, y, z) and component c. These tiny solves run millions of times, so they allocate nothing.
/// </summary>
internal static class BlockEquations
{
    public const int Size = 12;

    /// <summary>Affine; rigid for cubes under 12 voxels; a shift under 6.</summary>
    public static int Parameters(int voxels) =>
        voxels < 6 ? 3
        : voxels < 12 ? 6
        : Size;

    public static int Packed(int parameters) => parameters * (parameters + 1) / 2;

    /// <summary>Where the moment of basis functions i and j lies among the ten of <see cref="BoxMoments"/>.</summary>
    public static int Moment(int i, int j) => ((ReadOnlySpan<byte>)[0, 1, 2, 3, 1, 4, 5, 6, 2, 5, 7, 8, 3, 6, 8, 9])[4 * i + j];

    /// <summary>Restricts the full matrix to a cube's parameters, and stores its Cholesky factor with reciprocals on the diagonal.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Factor(ReadOnlySpan<double> full, Vector3 lengths, Span<float> factor, int parameters)
    {
        Span<double> lower = stackalloc double[Packed(Size)];
        for (int i = 0, at = 0; i < parameters; i++)
        {
            Entries row = Entries.Of(i, parameters, lengths);
            for (int j = 0; j <= i; j++, at++)
            {
                Entries column = Entries.Of(j, parameters, lengths);
                double value =
                        row.A * (column.A * full[row.I * Size + column.I] + column.B * full[row.I * Size + column.J])
                        + row.B * (column.A * full[row.J * Size + column.I] + column.B * full[row.J * Size + column.J]),
                    diagonal = value;
                for (int k = 0; k < j; k++)
                    value -= lower[at - j + k] * lower[Packed(j) + k];
                // A parameter that nothing determines, such as a slope across a flat cube, stays zero.
                lower[at] =
                    j < i ? value * lower[Packed(j) + j]
                    : value > 1e-6 * diagonal && value > 1e-20 ? 1 / Math.Sqrt(value)
                    : 0;
                factor[at] = (float)lower[at];
            }
        }
    }

    /// <summary>The motion that solves the equations for a right-hand side over the full basis.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static BlockMotion Solve(ReadOnlySpan<float> factor, Vector3 lengths, in BlockMotion rightSide, int parameters)
    {
        ReadOnlySpan<float> right = System.Runtime.InteropServices.MemoryMarshal.Cast<Vector3, float>((ReadOnlySpan<Vector3>)rightSide);
        Span<float> x = stackalloc float[Size];
        for (int i = 0, at = 0; i < parameters; i++)
        {
            Entries entries = Entries.Of(i, parameters, lengths);
            float value = entries.A * right[entries.I] + entries.B * right[entries.J];
            for (int k = 0; k < i; k++)
                value -= factor[at++] * x[k];
            x[i] = value * factor[at++];
        }
        BlockMotion motion = default;
        Span<float> result = System.Runtime.InteropServices.MemoryMarshal.Cast<Vector3, float>((Span<Vector3>)motion);
        for (int i = parameters - 1; i >= 0; i--)
        {
            float value = x[i] * factor[Packed(i) + i];
            for (int k = 0; k < i; k++)
                x[k] -= factor[Packed(i) + k] * value;
            Entries entries = Entries.Of(i, parameters, lengths);
            result[entries.I] += entries.A * value;
            result[entries.J] += entries.B * value;
        }
        return motion;
    }

    /// <summary>A parameter as A times entry I of the full basis plus B times entry J. A small rotation takes two.</summary>
    private readonly record struct Entries(int I, float A, int J, float B)
    {
        /// <param name="parameter">The parameter.</param>
        /// <param name="parameters">How many the cube has.</param>
        /// <param name="lengths">Each axis's voxel, in nominal voxels.</param>
        [MethodImpl(AggressiveInlining)]
        public static Entries Of(int parameter, int parameters, Vector3 lengths) =>
            parameters == Size || parameter < 3
                ? new(parameter, 1, 0, 0)
                : parameter switch
                {
                    3 => new(3 + 1, lengths.X, 6 + 0, -lengths.Y),
                    4 => new(6 + 2, lengths.Y, 9 + 1, -lengths.Z),
                    _ => new(9 + 0, lengths.Z, 3 + 2, -lengths.X),
                };
    }
}
