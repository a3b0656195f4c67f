namespace Gpu.Registration.IO;

/// <summary>Makes a displacement field of an image with several values a voxel, in whichever program's convention.</summary>
internal static class FieldReader
{
    public static DisplacementField Read(StoredImage image)
    {
        (ImageHeader header, string name) = (image.Header, image.Name);
        InputException.Require(
            header is { Frames: 1, Kind: not ComponentKind.Colour } and ({ Components: 3 } or { Components: 2, Grid.SizeZ: 1 }),
            name,
            header.Frames == 3
                ? "it has three frames, not three vector components; if it is from FSL, convert it with: gpureg transform --fsl FILE --fixed REF --moving IN --out X.nii.gz"
                : "it is an image, not a displacement field"
        );
        InputException.Require(
            header.Kind != ComponentKind.Parameters,
            name,
            "it holds control points or velocities; make a field of them with NiftyReg's reg_transform -def, or SPM's Deformations"
        );
        (Grid grid, bool isPlanar) = (header.Grid, header.Components == 2);
        var components = new float[3 * grid.Count];
        for (int c = 0; c < header.Components; c++)
        {
            float[] values = image.Floats(c);
            float sign = header.Kind != ComponentKind.Plain && c < 2 ? -1 : 1;
            for (int i = 0; i < grid.Count; i++)
                components[c * grid.Count + i] = sign * values[i];
        }

        var field = new DisplacementField(isPlanar ? ItkPlane.Flattened(grid) ?? grid : grid, components)
        {
            Warnings = image.Warnings,
            IsPlanar = isPlanar,
        };
        for (int i = 0; header.Kind == ComponentKind.RasPosition && i < grid.Count; i++)
            field[i] -= grid.World(i).Times(new(1, 1, isPlanar ? 0 : 1));
        InputException.Require(
            header.Kind != ComponentKind.Plain || !LooksLikePositions(field),
            name,
            "its vectors look like positions, not displacements; if they are RAS positions, as SPM's are, set its NIfTI intent name to Mapping"
        );
        return field;
    }

    /// <summary>Taken for LPS displacements, RAS positions cancel x and y: the image would shrink to a line.</summary>
    private static bool LooksLikePositions(DisplacementField field)
    {
        if (field.Grid.Axes.Length < 3)
            return false;
        var moments = new PointCloudMoments();
        var random = new Random(1);
        for (int sample = 0; sample < 500; sample++)
        {
            if (random.Next(field.Grid.Count) is var i && field[i].Length < DisplacementField.Undefined)
                moments.Add(field.Grid.World(i), field[i]);
        }

        if (moments.Weight < 100)
            return false;
        static double Anisotropy(Affine map) =>
            map.IsInvertible && map.Determinant > 0 && map.StretchRange() is var (least, most) ? most / least : double.PositiveInfinity;
        (Affine positions, Affine displacements) = (Affine.FlipRas * moments.FitAffine(), moments.FitAffine().Plus(Affine.Identity));
        // Heads differ from a template by less than this in size, from a newborn's up, and in pose, in radians.
        return Anisotropy(positions) < Anisotropy(displacements)
            && positions.StretchRange() is ( > 0.4, < 2.5)
            && positions.NearestOrthogonal().Angle < 1.2;
    }
}
