using System.Runtime.Intrinsics;

namespace Gpu.Registration;

/// <summary>
/// The Jacobian determinant of a trilinear cell, which has degree 2 in each variable, as its 27 Bernstein coefficients on a box.
/// The polynomial lies between the least and the greatest, and equals the corner ones at the corners.
/// Every coefficient is within <see cref="Error"/> of its exact value, so bounds widened by that are proofs.
/// </summary>
internal struct JacobianPatch
{
    /// <summary>Coefficient (i, j, k) is at i + 3 j + 9 k.</summary>
    public Coefficients Values;

    public double Error;

    /// <summary>256 roundings: several times more than any result here goes through.</summary>
    private const double Rounding = 1.0 / (1L << 45);

    public static ReadOnlySpan<int> CornerIndices => [0, 2, 6, 8, 18, 20, 24, 26];

    /// <summary>No value on the box is lower.</summary>
    public readonly double Lower => Extreme(1) - Error;

    public readonly double Upper => -Extreme(-1) + Error;

    /// <summary>From the displacements of a unit cell's corners, x fastest.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static JacobianPatch Of(ReadOnlySpan<Vector3D> u)
    {
        // Each column of the Jacobian matrix blends the four edges along its axis, so the determinant blends their 64 triple products.
        Vector3D z0 = u[4] - u[0],
            z1 = u[5] - u[1],
            z2 = u[6] - u[2],
            z3 = u[7] - u[3];
        Vector256<double> zx = Vector256.Create(z0.X, z1.X, z2.X, z3.X),
            zy = Vector256.Create(z0.Y, z1.Y, z2.Y, z3.Y);
        Vector256<double> zz = Vector256.Create(z0.Z, z1.Z, z2.Z, z3.Z) + Vector256<double>.One;
        Vector256<double> sizes = Vector256.MaxNative(Vector256.MaxNative(Vector256.Abs(zx), Vector256.Abs(zy)), Vector256.Abs(zz));
        Span<Vector256<double>> sums = stackalloc Vector256<double>[12];
        sums.Clear();
        for (int a = 0; a < 4; a++)
        {
            Vector3D x = u[2 * a + 1] - u[2 * a] + new Vector3D(1, 0, 0);
            for (int b = 0; b < 4; b++)
            {
                int first = (b & 1) + 4 * (b >> 1);
                Vector3D y = u[first + 2] - u[first] + new Vector3D(0, 1, 0),
                    normal = x.Cross(y);
                sums[(b & 1) + 2 * (a & 1) + 4 * ((a >> 1) + (b >> 1))] += zx * normal.X + zy * normal.Y + zz * normal.Z;
                if (a == b)
                    sizes = Vector256.MaxNative(
                        sizes,
                        Vector256.MaxNative(
                            Vector256.Abs(Vector256.Create(x.X, x.Y, x.Z, 0)),
                            Vector256.Abs(Vector256.Create(y.X, y.Y, y.Z, 0))
                        )
                    );
            }
        }
        JacobianPatch patch = default;
        for (int k = 0; k < 3; k++)
        {
            double half = k == 1 ? 0.5 : 1;
            Vector256<double> a = sums[4 * k] * half,
                b = sums[4 * k + 1] * half,
                c = sums[4 * k + 2] * half,
                d = sums[4 * k + 3] * half;
            Span<double> layer = patch.Values[(9 * k)..];
            (layer[0], layer[1], layer[2]) = (a[0], (a[1] + b[0]) * 0.5, b[1]);
            (layer[3], layer[4], layer[5]) = ((a[2] + c[0]) * 0.5, (a[3] + b[2] + c[1] + d[0]) * 0.25, (b[3] + d[1]) * 0.5);
            (layer[6], layer[7], layer[8]) = (c[2], (c[3] + d[2]) * 0.5, d[3]);
        }
        // A triple product has six terms of three edge components. The displacements themselves may carry a few roundings.
        double edge = 1 + Math.Max(Math.Max(sizes[0], sizes[1]), Math.Max(sizes[2], sizes[3]));
        patch.Error = 6 * Rounding * edge * edge * (edge + Math.Abs(u[0].X) + Math.Abs(u[0].Y) + Math.Abs(u[0].Z));
        return patch;
    }

    /// <summary>from + share * (to - from), for a share from 0 to 1.</summary>
    public static JacobianPatch Between(in JacobianPatch from, in JacobianPatch to, double share)
    {
        JacobianPatch patch = default;
        for (int i = 0; i < 27; i++)
            patch.Values[i] = from.Values[i] + share * (to.Values[i] - from.Values[i]);
        patch.Error = 2 * Math.Max(from.Error, to.Error);
        return patch;
    }

    public readonly JacobianPatch Negated()
    {
        JacobianPatch patch = this;
        for (int i = 0; i < 27; i++)
            patch.Values[i] = -Values[i];
        return patch;
    }

    /// <summary>The value at a point of the unit box.</summary>
    [MethodImpl(AggressiveOptimization)]
    public readonly double At(Vector3D p)
    {
        Span<double> rest = stackalloc double[9];
        for (int i = 0; i < 9; i++)
            rest[i] = Blossom(Values[3 * i], Values[3 * i + 1], Values[3 * i + 2], p.X, p.X);
        for (int i = 0; i < 3; i++)
            rest[i] = Blossom(rest[3 * i], rest[3 * i + 1], rest[3 * i + 2], p.Y, p.Y);
        return Blossom(rest[0], rest[1], rest[2], p.Z, p.Z);
    }

    /// <summary>The same polynomial on a part of the box along one axis.</summary>
    [MethodImpl(AggressiveOptimization)]
    public readonly JacobianPatch Restricted(int axis, double from, double to)
    {
        JacobianPatch patch = this;
        for (int line = 0; line < 9; line++)
        {
            (int i, int step) = Line(axis, line);
            double a = Values[i],
                b = Values[i + step],
                c = Values[i + 2 * step];
            (patch.Values[i], patch.Values[i + step], patch.Values[i + 2 * step]) = (
                Blossom(a, b, c, from, from),
                Blossom(a, b, c, from, to),
                Blossom(a, b, c, to, to)
            );
        }
        patch.Error += Rounding / 16 * Math.Max(Math.Abs(Extreme(1)), Math.Abs(Extreme(-1)));
        return patch;
    }

    /// <summary>The index of the first coefficient of one of the nine lines along an axis, and the step to the next.</summary>
    public static (int First, int Step) Line(int axis, int line) =>
        axis switch
        {
            0 => (3 * line, 1),
            1 => (line % 3 + 9 * (line / 3), 3),
            _ => (line, 9),
        };

    /// <summary>De Casteljau's two steps, at s and then t. All weights lie between 0 and 1, so errors do not grow.</summary>
    private static double Blossom(double a, double b, double c, double s, double t) =>
        (1 - t) * ((1 - s) * a + s * b) + t * ((1 - s) * b + s * c);

    [MethodImpl(AggressiveOptimization)]
    private readonly double Extreme(double sign)
    {
        ReadOnlySpan<double> all = Values;
        Vector256<double> least = Vector256.Create(all[23..]) * sign;
        for (int i = 0; i < 24; i += 4)
            least = Vector256.MinNative(least, Vector256.Create(all[i..]) * sign);
        return Math.Min(Math.Min(least[0], least[1]), Math.Min(least[2], least[3]));
    }

    [InlineArray(27)]
    public struct Coefficients
    {
        private double first;
    }
}
