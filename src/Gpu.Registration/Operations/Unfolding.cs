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
        if (mapping.Field is not { } field)
            return mapping;
        using Volume determinant = (mapping with { Affine = Affine.Identity }).Jacobian();
        for (int pass = 0; pass < MostPasses && !(determinant.Min() >= Least); pass++)
        {
            Region changed = Relax(field, determinant, pass);
            field.Device.LaunchIn(changed.Grown(1, 1, 1), new JacobianKernel(1), field.Shape, field, determinant);
        }
        return mapping;
    }

    /// <summary>Smooths the field around the voxels of a low determinant, and returns where it may have changed.</summary>
    private static Region Relax(Volume field, Volume determinant, int pass)
    {
        Vector3D aspect = field.Grid.Aspect(field.Grid.FinestSpacing),
            fading = aspect * (1 + 0.1 * pass);
        using Volume marks = determinant.Copy().RescaleInPlace(2 * Least, -1).ThresholdInPlace(0);
        Region near = Region.OfMarks(marks, field.Grid).ReachedBy(fading);
        // The share of smoothing is 1 around a marked voxel, and fades over a few voxels; it reaches further with each pass.
        using Volume weights = marks.Smoothed(fading, near);
        // A fold that twenty passes have left is a deep one, and needs wider smoothing.
        using Volume smooth = field.Smoothed(aspect * Math.Max(1, 0.1 * pass - 1), near),
            spans = field.Device.Upload(near);
        field.Device.LaunchIn(near, new RelaxKernel(30 * (pass + 1)), field.Shape, field, smooth, weights, spans);
        return near;
    }
}
