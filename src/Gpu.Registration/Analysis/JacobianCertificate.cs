namespace Gpu.Registration;

/// <summary>
/// Proven bounds of a field's Jacobian determinant at every point between its nodes or voxel centres, under trilinear interpolation.
/// Rounding is accounted for, and each bound is within a millionth of a value that occurs.
/// </summary>
public sealed record JacobianCertificate
{
    private const double Tolerance = 1e-6;

    private JacobianCertificate() { }

    /// <summary>The determinant is nowhere lower.</summary>
    public double Lower { get; private init; }

    /// <summary>The determinant is nowhere higher.</summary>
    public double Upper { get; private init; }

    /// <summary>The lowest value found.</summary>
    public double Least { get; private init; }

    /// <summary>The world point of <see cref="Least"/>.</summary>
    public Vector3D LeastAt { get; private init; }

    /// <summary>The number of cells that hold a point where the determinant is not positive, or that could not be cleared of one.</summary>
    public long FoldedCells { get; private init; }

    /// <summary>The number of cells left out because a corner is undefined.</summary>
    public long UndefinedCells { get; private init; }

    /// <summary>Whether the field is proven to fold nowhere.</summary>
    public bool IsFoldFree => Lower > 0;

    /// <summary>Certifies a dense field, or only its cells that touch a mask on any grid.</summary>
    /// <exception cref="InputException">No cell is defined and in the mask.</exception>
    public static JacobianCertificate Of(
        Device device,
        DisplacementField field,
        Image? mask = null,
        CancellationToken cancellation = default
    )
    {
        Affine toVoxels = field.Grid.WorldToVoxel;
        return Of(
            device,
            field.Grid,
            i => field[i] is { Length: < DisplacementField.Undefined } u ? toVoxels.ApplyToVector(u) : Vector3D.All(double.NaN),
            mask,
            cancellation
        );
    }

    /// <summary>Certifies a spline: the deformable part of a registration, after its linear stage.</summary>
    /// <exception cref="InputException">No cell is in the mask.</exception>
    public static JacobianCertificate Of(Device device, SplineField spline, Image? mask = null, CancellationToken cancellation = default) =>
        Of(device, spline.Nodes, i => spline.Coefficients[i], mask, cancellation);

    private static JacobianCertificate Of(
        Device device,
        Grid grid,
        Func<int, Vector3D> displacement,
        Image? mask,
        CancellationToken cancellation
    )
    {
        float[]? inside = mask is null ? null : device.MaskValues(mask, grid);
        var layers = new JacobianCertificate[Math.Max(grid.SizeZ - 1, 1)];
        device.For(
            layers.Length,
            z =>
            {
                cancellation.ThrowIfCancellationRequested();
                layers[z] = OfLayer(grid, z, displacement, inside);
            }
        );
        InputException.Require(
            Array.Exists(layers, layer => layer.Lower <= layer.Upper),
            mask?.Name ?? "the field",
            "there is nothing to certify: no cell is defined and in the mask"
        );
        return layers.MinBy(layer => layer.Least)! with
        {
            Lower = layers.Min(layer => layer.Lower),
            Upper = layers.Max(layer => layer.Upper),
            FoldedCells = layers.Sum(layer => layer.FoldedCells),
            UndefinedCells = layers.Sum(layer => layer.UndefinedCells),
        };
    }

    [MethodImpl(AggressiveOptimization)]
    private static JacobianCertificate OfLayer(Grid grid, int z, Func<int, Vector3D> displacement, float[]? inside)
    {
        (double lower, double upper, double least, double most) = (double.MaxValue, double.MinValue, double.MaxValue, double.MinValue);
        (Vector3D leastAt, long folded, long undefined) = (default, 0, 0);
        Span<Vector3D> corners = stackalloc Vector3D[8];
        // Along an axis of one voxel, a cell's two sides are the same.
        var thickness = Vector3D.Of(axis => Math.Min(grid.Size(axis) - 1, 1));
        for (int y = 0; y < Math.Max(grid.SizeY - 1, 1); y++)
        {
            for (int x = -1, marked = 0; x < Math.Max(grid.SizeX - 1, 1); x++)
            {
                marked >>= 1;
                double check = 0;
                for (int edge = 0; edge < 4; edge++)
                {
                    int i = grid.IndexOf(
                        Math.Min(x + 1, grid.SizeX - 1),
                        Math.Min(y + (edge & 1), grid.SizeY - 1),
                        Math.Min(z + (edge >> 1), grid.SizeZ - 1)
                    );
                    (corners[2 * edge], corners[2 * edge + 1]) = (corners[2 * edge + 1], displacement(i));
                    marked |= inside is null || inside[i] > 0 ? 2 : 0;
                    check += corners[2 * edge].X + corners[2 * edge + 1].X;
                }
                undefined += x >= 0 && marked != 0 && double.IsNaN(check) ? 1 : 0;
                if (x < 0 || marked == 0 || double.IsNaN(check))
                    continue;

                // Only a cell that could set a record, or fold, needs more than its coefficients.
                var patch = JacobianPatch.Of(corners);
                double low = patch.Lower,
                    high = patch.Upper;
                if (low < least - Tolerance)
                {
                    Minimum minimum = BranchAndBound.Minimise(patch, Tolerance / 2, enough: least);
                    low = minimum.Lower;
                    if (minimum.Value < least)
                        (least, leastAt) = (minimum.Value, grid.VoxelToWorld.Apply(new Vector3D(x, y, z) + minimum.At.Times(thickness)));
                }
                if (high > most + Tolerance)
                {
                    Minimum maximum = BranchAndBound.Minimise(patch.Negated(), Tolerance / 2, enough: -most);
                    (high, most) = (-maximum.Lower, Math.Max(most, -maximum.Value));
                }
                folded += low <= 0 && BranchAndBound.Minimise(patch, Tolerance / 2, enough: double.Epsilon, tooLow: 0).Lower <= 0 ? 1 : 0;
                (lower, upper) = (Math.Min(lower, low), Math.Max(upper, high));
            }
        }
        return new()
        {
            Lower = lower,
            Upper = upper,
            Least = least,
            LeastAt = leastAt,
            FoldedCells = folded,
            UndefinedCells = undefined,
        };
    }
}
