namespace Gpu.Registration.IO;

/// <summary>ITK's linear transform classes. Each is y = A (x - c) + t + c, with the centre c in its fixed parameters unless the class is a centred one.</summary>
internal sealed class ItkParameters(ItkEntry entry)
{
    private readonly int n = entry.Dimensions;
    private readonly double[] p = entry.Parameters;

    /// <summary>The parameters are A by rows, then t.</summary>
    public static ItkEntry Of(AffineTransform transform)
    {
        int n = transform.IsPlanar ? 2 : 3;
        double[] Of(Vector3D v) => [.. Enumerable.Range(0, n).Select(axis => v[axis] + 0.0)];
        return new(
            $"AffineTransform_double_{n}_{n}",
            [
                .. Enumerable.Range(0, n).SelectMany(row => Of(transform.Matrix.Transposed[row])),
                .. Of(transform.Matrix.Apply(transform.Centre) - transform.Centre),
            ],
            Of(transform.Centre)
        );
    }

    public static AffineTransform ToTransform(ItkEntry entry) => new ItkParameters(entry).Read();

    private static Affine Turn(int axis, double radians) => Affine.Rotation(Vector3D.Unit(axis) * radians);

    private AffineTransform Read()
    {
        (int count, int? shiftAt, Func<Affine> linear) = Layout();
        InputFile.Require(p.Length == count, $"its {entry.Name} has {p.Length} parameters, not {count}");
        // A centred class keeps its centre among its parameters, before the shift.
        bool isCentred = entry.Name.StartsWith("Centered", StringComparison.Ordinal),
            mayLackCentre =
                isCentred || entry.Name is "IdentityTransform" or "TranslationTransform" || (shiftAt is null && entry.Fixed is []);
        InputFile.Require(
            mayLackCentre || entry.Fixed.Length == n || (entry.Name == "Euler3DTransform" && entry.Fixed.Length == 4),
            $"its {entry.Name} has {entry.Fixed.Length} fixed parameters, not the {n} of its centre"
        );
        Vector3D centre = isCentred ? At(shiftAt!.Value - n) : Vector3D.Of(i => i < n ? entry.Fixed.ElementAtOrDefault(i) : 0);
        Affine matrix = linear().ShiftedToMap(centre, centre + (shiftAt is { } first ? At(first) : default));
        InputFile.Require(matrix.IsInvertible, "its matrix is singular, or holds values that are not numbers");
        return new(matrix) { Centre = centre, IsPlanar = n == 2 };
    }

    /// <summary>How many parameters the class has, where t starts among them, and A.</summary>
    private (int Count, int? ShiftAt, Func<Affine> Linear) Layout() =>
        (entry.Name, n) switch
        {
            ("AffineTransform" or "MatrixOffsetTransformBase" or "ScalableAffineTransform" or "FixedCenterOfRotationAffineTransform", _)
            or ("Rigid3DTransform", 3) => (n * n + n, n * n, Rows),
            ("CenteredAffineTransform", _) => (n * n + 2 * n, n * n + n, Rows),
            ("IdentityTransform", _) => (0, null, () => Affine.Identity),
            ("TranslationTransform", _) => (n, 0, () => Affine.Identity),
            ("ScaleTransform", _) => (n, null, () => Affine.Scaling(Vector3D.Of(i => i < n ? p[i] : 1))),
            ("ScaleLogarithmicTransform", _) => (n, null, () => Affine.Scaling(Vector3D.Of(i => Math.Exp(At(0)[i])))),
            ("Euler2DTransform" or "Rigid2DTransform", 2) => (3, 1, () => Turn(2, p[0])),
            ("CenteredRigid2DTransform", 2) => (5, 3, () => Turn(2, p[0])),
            ("Similarity2DTransform", 2) => (4, 2, PlaneSimilarity),
            ("CenteredSimilarity2DTransform", 2) => (6, 4, PlaneSimilarity),
            ("Euler3DTransform", 3) => (6, 3, Euler),
            ("CenteredEuler3DTransform", 3) => (9, 6, Euler),
            ("VersorTransform", 3) => (3, null, Versor),
            ("VersorRigid3DTransform", 3) => (6, 3, Versor),
            ("QuaternionRigidTransform", 3) => (7, 4, Quaternion),
            ("Similarity3DTransform", 3) => (7, 3, () => Versor().Scaled(p[6])),
            // These two add their scales and skews to the rotation's entries; only the third multiplies.
            ("ScaleVersor3DTransform", 3) => (9, 3, () => Versor().Plus(Affine.Scaling(At(6) - Vector3D.All(1)))),
            ("ScaleSkewVersor3DTransform", 3) => (15, 3, () =>
                Versor().Plus(new(new(p[6] - 1, p[11], p[13]), new(p[9], p[7] - 1, p[14]), new(p[10], p[12], p[8] - 1), default))
            ),
            ("ComposeScaleSkewVersor3DTransform", 3) => (12, 3, () =>
                Versor() * Affine.Scaling(At(6)) * new Affine(new(1, 0, 0), new(p[9], 1, 0), new(p[10], p[11], 1), default)
            ),
            _ => throw new FormatException(
                $"its {n}-D transform '{InputFile.Excerpt(entry.Name)}' is not supported; save it as an affine transform or a displacement field"
            ),
        };

    private Vector3D At(int first) => Vector3D.Of(i => i < n ? p[first + i] : 0);

    private Affine Rows() => Affine.Of((row, column) => row < n && column < n ? p[row * n + column] : Affine.Identity[column][row]);

    private Affine PlaneSimilarity() => Turn(2, p[1]) * Affine.Scaling(new(p[0], p[0], 1));

    /// <summary>A fourth fixed parameter of 1 selects the order Z Y X.</summary>
    private Affine Euler() =>
        Turn(2, p[2]) * (entry.Fixed.ElementAtOrDefault(3) != 0 ? Turn(1, p[1]) * Turn(0, p[0]) : Turn(0, p[0]) * Turn(1, p[1]));

    private Affine Versor() => About(At(0), Math.Asin(Math.Min(At(0).Length, 1)));

    /// <summary>ITK does not normalise it, so its squared length scales.</summary>
    private Affine Quaternion() => About(At(0), Math.Atan2(At(0).Length, p[3])).Scaled(At(0).Dot(At(0)) + p[3] * p[3]);

    private static Affine About(Vector3D axis, double halfAngle) =>
        axis.Length == 0 ? Affine.Identity : Affine.Rotation(axis.Normalised() * (2 * halfAngle));
}
