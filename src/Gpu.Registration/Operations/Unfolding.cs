namespace Gpu.Registration;

/// <summary>A safety net for smooth methods: relaxes a field around the few voxels where it has come close to folding.</summary>
internal static class Unfolding
{
    /// <summary>Of the deformable part's Jacobian at voxel centres.</summary>
    private const float Least = 0.03f;

    private const int MostPasses = 60;

    /// <summary>Changes the mapping in place, and returns it.</summary>
    public static Mapping UnfoldInPlace(this Mapping mapping)
    {
        for (int pass = 0; mapping.Field is { } field && pass < MostPasses; pass++)
        {
            using Volume determinant = (mapping with { Affine = Affine.Identity }).Jacobian();
            if (determinant.Min() >= Least)
                break;
            // The share of smoothing is 1 around a marked voxel, and fades over a few voxels; it reaches further with each pass.
            Vector3D aspect = field.Grid.Aspect(field.Grid.FinestSpacing);
            using Volume share = determinant
                .RescaleInPlace(2 * Least, -1)
                .ThresholdInPlace(0)
                .Smoothed(aspect * (1 + 0.1 * pass))
                .RescaleInPlace(0, 30 * (pass + 1), 0, 1);
            // A fold that twenty passes have left is a deep one, and needs wider smoothing.
            using Volume smooth = field.Smoothed(aspect * Math.Max(1, 0.1 * pass - 1));
            field.AddInPlace(smooth.AddInPlace(field, -1).MultiplyInPlace(share));
        }
        return mapping;
    }
}
