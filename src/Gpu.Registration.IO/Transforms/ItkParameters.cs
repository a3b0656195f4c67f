namespace Gpu.Registration.IO;

/// <summary>ITK's linear transform classes. Each is y = A (x - c) + t + c, with the centre c in its fixed parameters.</summary>
internal static class ItkParameters
{
    /// <summary>The class, the parameters (A by rows, then t) and the centre.</summary>
    public static (string Class, double[] Parameters, double[] Fixed) Of(AffineTransform transform)
    {
        int n = transform.IsPlanar ? 2 : 3;
        double[] Of(Vector3D v) => [.. Enumerable.Range(0, n).Select(axis => v[axis] + 0.0)];
        return (
            $"AffineTransform_double_{n}_{n}",
            [
                .. Enumerable.Range(0, n).SelectMany(row => Of(transform.Matrix.Transposed[row])),
                .. Of(transform.Matrix.Apply(transform.Centre) - transform.Centre),
            ],
            Of(transform.Centre)
        );
    }

    public static AffineTransform ToTransform(string className, double[] p, double[] fixedParameters)
    {
        string[] name = className.Trim().Split('_');
        int n = name is [_, _, "2", ..] ? 2 : 3;
        InputFile.Require(name is [_, _, "2" or "3", ..], $"its transform '{InputFile.Excerpt(className)}' is not 2-D or 3-D");
        Vector3D At(int first) => Vector3D.Of(i => i < n ? p[first + i] : 0);
        (int count, Func<Affine> build) = name[0] switch
        {
            "AffineTransform" or "MatrixOffsetTransformBase" or "Rigid3DTransform" => (
                n * n + n,
                () =>
                    Affine.Of(
                        (row, column) =>
                            row < n && column < n ? p[row * n + column]
                            : row == column ? 1
                            : 0
                    ) with
                    {
                        Offset = At(n * n),
                    }
            ),
            "IdentityTransform" => (0, () => Affine.Identity),
            "TranslationTransform" => (n, () => Affine.Translation(At(0))),
            "Euler2DTransform" or "Rigid2DTransform" => (3, () => Turn(2, p[0]) with { Offset = At(1) }),
            "Similarity2DTransform" => (4, () => Affine.Translation(At(2)) * Turn(2, p[1]) * Affine.Scaling(new(p[0], p[0], 1))),
            // A fourth fixed parameter of 1 selects the order Z Y X.
            "Euler3DTransform" => (
                6,
                () =>
                    Affine.Translation(At(3))
                    * Turn(2, p[2])
                    * (fixedParameters.ElementAtOrDefault(3) != 0 ? Turn(1, p[1]) * Turn(0, p[0]) : Turn(0, p[0]) * Turn(1, p[1]))
            ),
            "VersorRigid3DTransform" => (6, () => Versor(At(0)) with { Offset = At(3) }),
            "Similarity3DTransform" => (7, new Func<Affine>(() => Versor(At(0)).Scaled(p[6]) with { Offset = At(3) })),
            _ => throw new FormatException(
                $"its transform '{InputFile.Excerpt(name[0])}' is not supported; save it as an affine transform or a displacement field"
            ),
        };
        InputFile.Require(p.Length == count, $"its {name[0]} has {p.Length} parameters, not {count}");
        bool centred = name[0] is not ("IdentityTransform" or "TranslationTransform");
        InputFile.Require(
            !centred || fixedParameters.Length == n || (name[0] == "Euler3DTransform" && fixedParameters.Length == 4),
            $"its {name[0]} has {fixedParameters.Length} fixed parameters, not the {n} of its centre"
        );
        var centre = Vector3D.Of(i => i < n ? fixedParameters.ElementAtOrDefault(i) : 0);
        Affine parts = build(),
            matrix = parts.ShiftedToMap(centre, centre + parts.Offset);
        InputFile.Require(matrix.IsInvertible, "its matrix is singular, or holds values that are not numbers");
        return new(matrix) { Centre = centre, IsPlanar = n == 2 };
    }

    private static Affine Turn(int axis, double radians) => Affine.Rotation(Vector3D.Unit(axis) * radians);

    private static Affine Versor(Vector3D v) =>
        v.Length == 0 ? Affine.Identity : Affine.Rotation(v.Normalised() * (2 * Math.Asin(Math.Min(v.Length, 1))));
}
