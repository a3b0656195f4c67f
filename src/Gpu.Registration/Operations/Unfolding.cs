namespace Gpu.Registration;

/// <summary>A safety net for smooth methods: relaxes a field around the few voxels where it has come close to folding.</summary>
internal static class Unfolding
{
    /// <summary>Of the deformable part's Jacobian at voxel centres.</summary>
    private const float Least = 0.03f;

    private const int MostPasses = 30;

    /// <summary>Changes the mapping in place, and returns it.</summary>
    public static Mapping Unfolded(this Mapping mapping)
    {
        for (int pass = 0; mapping.Field is { } field && pass < MostPasses; pass++)
        {
            using Volume determinant = (mapping with { Outer = Affine.Identity }).Jacobian();
            if (determinant.Min() >= Least)
                break;
            // The share of smoothing is 1 around a marked voxel, and fades over a few voxels; it reaches further with each pass.
            Vector3D aspect = Level.AspectOf(field.Grid, field.Grid.FinestSpacing);
            using Volume share = determinant
                .Rescale(2 * Least, -1)
                .Threshold(0)
                .Smoothed(aspect * (1 + 0.1 * pass))
                .Rescale(0, 30 * (pass + 1), 0, 1);
            using Volume smooth = field.Smoothed(aspect);
            field.Add(smooth.Add(field, -1).Multiply(share));
        }
        return mapping;
    }
}
