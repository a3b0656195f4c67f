namespace Gpu.Registration.IO;

/// <summary>One transform as every kind of ITK file stores it.</summary>
/// <param name="Class">Such as AffineTransform_double_3_3.</param>
/// <param name="Parameters">Those that a registration changes.</param>
/// <param name="Fixed">Its centre or its grid.</param>
internal sealed record ItkEntry(string Class, double[] Parameters, double[] Fixed)
{
    public string Name => Words[0];

    public int Dimensions =>
        Words is [_, _, "2" or "3", ..]
            ? Words[2][0] - '0'
            : throw new FormatException($"its transform '{InputFile.Excerpt(Class)}' is not 2-D or 3-D");

    /// <summary>A spline's. ITK adds it to the class unless it is cubic.</summary>
    public int Order => Words is [_, _, _, _, [>= '0' and <= '9' and char digit]] ? digit - '0' : 3;

    private string[] Words => Class.Trim().Split('_');
}

/// <summary>What the entries of an ITK file mean together.</summary>
internal static class ItkTransforms
{
    public const string FieldClass = "DisplacementFieldTransform";

    /// <summary>Slicer's classes with this prefix store a transform, and mean its inverse.</summary>
    private const string Inverse = "Inverse";

    private const string OldSplineClass = "BSplineDeformableTransform";

    /// <summary>One transform for a composite, and else one for each entry.</summary>
    public static Transform[] Of(IReadOnlyList<ItkEntry> entries)
    {
        InputFile.Require(entries is not ([] or [{ Name: "CompositeTransform" }]), "it holds no transform");
        return entries switch
        {
            // A composite applies its last transform first.
            [{ Name: "CompositeTransform" }, ..] =>
            [
                entries.Skip(1).Select(entry => Of(entry, null)).Aggregate((outer, inner) => Joined(inner, outer)),
            ],
            // ITK 3's spline is added to a linear transform, which follows it in the file.
            [{ Name: OldSplineClass or Inverse + OldSplineClass } spline, ItkEntry bulk] when bulk.Name != spline.Name =>
            [
                Of(spline, ItkParameters.ToTransform(bulk)),
            ],
            _ => [.. entries.Select(entry => Of(entry, null))],
        };
    }

    /// <summary>From a size, an origin, a spacing and the directions by rows, with so many numbers for each vector.</summary>
    public static Grid GridOf(double[] numbers, int n)
    {
        InputFile.Require(numbers.Length == n * (n + 3) && numbers[..n].All(double.IsInteger), "its grid is damaged");
        Affine map = Affine.Of(
            (row, column) =>
                row < n && column < n ? numbers[(3 + row) * n + column] * numbers[2 * n + column]
                : row < n && column == 3 ? numbers[n + row]
                : row == column ? 1
                : 0
        );
        return ImageHeader
            .Checked([(long)numbers[0], (long)numbers[1], n == 3 ? (long)numbers[2] : 1], 1, n, VoxelType.Real32, map)
            .Noted(0, n == 2)
            .Grid;
    }

    /// <summary>The directions of a grid that states none.</summary>
    public static IEnumerable<double> PlainDirections(int n) => Enumerable.Range(0, n * n).Select(i => i % (n + 1) == 0 ? 1.0 : 0);

    private static Transform Of(ItkEntry entry, AffineTransform? bulk)
    {
        (int n, bool isInverse) = (entry.Dimensions, entry.Name.StartsWith(Inverse, StringComparison.Ordinal));
        Transform transform = entry.Name[(isInverse ? Inverse.Length : 0)..] switch
        {
            FieldClass or "GaussianSmoothingOnUpdate" + FieldClass or "BSplineSmoothingOnUpdate" + FieldClass => Field(entry, n),
            "BSplineTransform" or OldSplineClass => new ControlPoints(
                GridOf(entry.Fixed.Length == 3 * n ? [.. entry.Fixed, .. PlainDirections(n)] : entry.Fixed, n),
                entry.Parameters,
                entry.Order
            ).AddedTo(bulk),
            _ => ItkParameters.ToTransform(entry),
        };
        return isInverse ? transform.Inverted() : transform;
    }

    /// <summary>Its vectors are interleaved.</summary>
    private static DisplacementField Field(ItkEntry entry, int n)
    {
        (Grid grid, double[] vectors) = (GridOf(entry.Fixed, n), entry.Parameters);
        InputFile.Require(vectors.Length == (long)n * grid.Count, "its field does not fill its grid");
        var field = new DisplacementField(grid, new float[3 * grid.Count]) { IsPlanar = n == 2 };
        for (int i = 0; i < grid.Count; i++)
            field[i] = new(vectors[n * i], vectors[n * i + 1], n == 3 ? vectors[n * i + 2] : 0);
        return field;
    }

    private static Transform Joined(Transform first, Transform second) =>
        (first, second) switch
        {
            (_, AffineTransform last) => first.Between(Affine.Identity, last.Matrix, first.IsPlanar),
            (AffineTransform before, _) => second.Between(before.Matrix, Affine.Identity, first.IsPlanar),
            _ => ChainedTransform.Of([first, second]),
        };
}
