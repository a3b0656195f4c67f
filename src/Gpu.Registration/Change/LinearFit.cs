using MathNet.Numerics.LinearAlgebra;

namespace Gpu.Registration;

/// <summary>The small rigid or affine motion of the mean space that lowers a sum of <see cref="ShiftTerms"/> most.</summary>
internal static class LinearFit
{
    /// <summary>The entries of a 3 x 4 matrix.</summary>
    private const int Columns = 4,
        Entries = 3 * Columns;

    /// <summary>As a share of the mean curvature. It holds still what the images do not show, such as the way out of a plane.</summary>
    private const double Ridge = 1e-6;

    public static Affine Of(Volume terms, ChangeLevel level, bool isRigid)
    {
        Grid lattice = level.Lattice;
        // Points count from the centre, along the lattice's axes, in lengths of the whole.
        Affine frame = (lattice.VoxelToWorld * Affine.Scaling(Vector3D.Of(axis => lattice.LongestSide / lattice.Spacing[axis]))) with
        {
            Offset = lattice.Centre,
        };
        (double[] curvature, double[] slope) = Sums(terms.ToArray(), lattice, frame.Inverse() * lattice.VoxelToWorld);
        Matrix<double> basis = isRigid ? RigidBasis() : CreateMatrix.DenseIdentity<double>(Entries),
            normal = basis.TransposeThisAndMultiply(CreateMatrix.Dense(Entries, Entries, curvature)) * basis;
        if (!(normal.Trace() > 0))
            return Affine.Identity;
        normal += CreateMatrix.DenseDiagonal(normal.RowCount, Ridge * normal.Trace() / normal.RowCount);
        Vector<double> step = basis * normal.Solve(basis.TransposeThisAndMultiply(CreateVector.Dense(slope)));
        Affine motion =
            Affine.Of((row, column) => step[row * Columns + column] * -level.Spacing / lattice.LongestSide).Plus(Affine.Identity);
        return frame * (isRigid ? motion.NearestOrthogonal() with { Offset = motion.Offset } : motion) * frame.Inverse();
    }

    /// <summary>A turn about each axis, and a shift along it.</summary>
    private static Matrix<double> RigidBasis()
    {
        Matrix<double> basis = CreateMatrix.Dense<double>(Entries, 2 * 3);
        for (int axis = 0; axis < 3; axis++)
        {
            (int a, int b) = ((axis + 1) % 3, (axis + 2) % 3);
            (basis[a * Columns + b, axis], basis[b * Columns + a, axis], basis[axis * Columns + 3, 3 + axis]) = (-1, 1, 1);
        }

        return basis;
    }

    [MethodImpl(Compile.Apart)]
    private static (double[] Curvature, double[] Slope) Sums(float[] terms, Grid lattice, Affine toFrame)
    {
        (var curvature, var slope, int count) = (new double[Entries * Entries], new double[Entries], lattice.Count);
        // For each of the six entries of g g^T, its moments of the points.
        var moments = new double[2 * 3 * Columns * Columns];
        Span<double> x = stackalloc double[Columns];
        for (int i = 0; i < count; i++)
        {
            if (terms[i] + terms[count + i] + terms[2 * count + i] == 0)
                continue;
            Vector3D point = toFrame.Apply(new(i % lattice.SizeX, i / lattice.SizeX % lattice.SizeY, i / (lattice.SizeX * lattice.SizeY)));
            (x[0], x[1], x[2], x[3]) = (point.X, point.Y, point.Z, 1);
            for (int b = 0; b < Columns; b++)
            {
                for (int a = 0; a < 3; a++)
                    slope[a * Columns + b] += terms[(ShiftTerms.Force + a) * count + i] * x[b];
                for (int d = 0; d <= b; d++)
                {
                    for (int entry = 0; entry < 2 * 3; entry++)
                        moments[(entry * Columns + b) * Columns + d] += terms[entry * count + i] * x[b] * x[d];
                }
            }
        }

        for (int k = 0; k < curvature.Length; k++)
        {
            ((int a, int b), (int c, int d)) = (Math.DivRem(k / Entries, Columns), Math.DivRem(k % Entries, Columns));
            int entry = a == c ? a : ShiftTerms.Mixed + 3 - a - c;
            curvature[k] = moments[(entry * Columns + Math.Max(b, d)) * Columns + Math.Min(b, d)];
        }

        return (curvature, slope);
    }
}
