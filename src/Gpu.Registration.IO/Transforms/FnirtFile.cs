namespace Gpu.Registration.IO;

/// <summary>FNIRT's warps: three frames that lead from the reference's scaled voxel coordinates to the input's, as a field or as a spline.</summary>
internal static class FnirtFile
{
    /// <summary>FSL's own NIfTI intents. Those after the cubic spline's are of other bases, and of TOPUP.</summary>
    private const int Displacements = 2006,
        CubicSpline = 2007,
        LastOfFsl = 2018;

    public static Transform Read(string path, Grid fixedGrid, Grid movingGrid)
    {
        const string Expand = "make a field of it with: fnirtfileutils --withaff";
        StoredImage image = ImageFile.Load(path);
        int intent = image.Header.Intent?.Code ?? 0;
        InputException.Require(intent is <= CubicSpline or > LastOfFsl, path, $"it holds coefficients, but not a cubic spline's; {Expand}");
        InputException.Require(
            image.Header is { Frames: 3, Components: 1 },
            path,
            "it is neither a FLIRT matrix nor a FNIRT warp, which has three frames; a field of ANTs needs no --fsl"
        );
        (Affine fromFixed, Affine toMoving) = (FslMatrix.ToScaledVoxels(fixedGrid), FslMatrix.ToScaledVoxels(movingGrid).Inverse());
        if (intent != CubicSpline)
            return Field(image, fromFixed, toMoving, isRelative: intent == Displacements ? true : null);

        // The voxel sizes are the knots' spacing in the reference's voxels, whose sizes are the intent's parameters. The sform is FLIRT's matrix.
        (_, Vector3D voxel, Vector3D knots) = image.Header.Intent!;
        InputException.Require(
            knots.Smallest > 1 && voxel.Smallest > 0,
            path,
            $"its knots are not over a voxel apart, or its header is damaged; {Expand}"
        );
        InputException.Require(image.Header.GeometrySource == "sform", path, "its header is damaged: it lacks FLIRT's matrix");
        (Grid grid, Vector3D cell) = (image.Header.Grid, voxel.Times(knots));
        (Affine linear, Affine toKnots) = (
            (Affine.FlipRas * grid.VoxelToWorld).Inverse(),
            Affine.Scaling(cell).Inverse() with
            {
                Offset = Vector3D.All(1),
            }
        );
        ControlPoints spline = InputFile.Naming(path, () =>
            new ControlPoints(grid, [.. Enumerable.Range(0, 3).SelectMany(image.Doubles)], 3)
        );
        Vector3D Map(Vector3D scaled) => toMoving.Apply(linear.Apply(scaled) + spline.At(toKnots.Apply(scaled)));
        return new ComputedTransform(point => Map(fromFixed.Apply(point)), fixedGrid);
    }

    /// <summary>FSL places a field by its scaled voxel coordinates alone, so it may be finer or coarser than the reference.</summary>
    private static DisplacementField Field(StoredImage image, Affine fromFixed, Affine toMoving, bool? isRelative)
    {
        Grid own = image.Header.Grid,
            scaled = new(own.SizeX, own.SizeY, own.SizeZ, FslMatrix.ToScaledVoxels(own) * own.VoxelToWorld) { Notes = own.Notes };
        var field = new DisplacementField(scaled, [.. Enumerable.Range(0, 3).SelectMany(image.Floats)]);
        bool holdsPositions = !isRelative ?? HoldsPositions(field);
        for (int i = 0; holdsPositions && i < scaled.Count; i++)
            field[i] -= scaled.World(i);
        string reading = holdsPositions ? "positions (--abs)" : "displacements (--rel)";
        return (DisplacementField)
            new DisplacementField(scaled, field.Components)
            {
                Warnings = isRelative is null
                    ? [$"{image.Name}: it does not say what its vectors are; by their spread they were taken as {reading}"]
                    : [],
            }.Between(fromFixed, toMoving);
    }

    /// <summary>As FSL decides: positions vary more than they do once each voxel's own is taken off. But no warp mirrors or flattens an image.</summary>
    private static bool HoldsPositions(DisplacementField field)
    {
        (var values, var differences, var random) = (new PointCloudMoments(), new PointCloudMoments(), new Random(1));
        for (int sample = 0; sample < 4000; sample++)
        {
            if (random.Next(field.Grid.Count) is var i && field[i].Length < DisplacementField.Undefined)
            {
                values.Add(field[i], default);
                differences.Add(field[i] - field.Grid.World(i), default);
            }
        }

        static double Spread(PointCloudMoments of) => Enumerable.Range(0, 3).Sum(axis => Math.Sqrt(Math.Max(of.Covariance[axis][axis], 0)));
        Affine asPositions = field.Trend.Minus(Affine.Identity);
        return Spread(values) > Spread(differences)
            && asPositions.Determinant > 0
            && asPositions.StretchRange() is var (least, most)
            && least > most / 4;
    }
}
