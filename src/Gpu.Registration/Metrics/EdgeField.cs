namespace Gpu.Registration;

/// <summary>
/// The directions of an image's edges at one scale: normalised gradient fields (Haber and Modersitzki, 2006).
/// They are the same in any contrast and under any shading, and zero where the image is flat or unknown.
/// </summary>
internal static class EdgeField
{
    /// <summary>An edge counts once the intensity changes by this share a voxel, of the local brightness plus a floor that noise in air stays under.</summary>
    private const float Contrast = 0.04f,
        Floor = 0.2f;

    /// <summary>A new volume of world vectors on an isotropic grid, whose outer voxels are zero.</summary>
    public static Volume Of(PreparedImage image, double spacing)
    {
        Grid grid = image.Grid.Isotropic(spacing, margin: 2);
        using Volume values = image.Sampled(Mapping.Identity, grid, spacing);
        using Volume known = values.AllocateLike().FillWithCoverage(Mapping.Identity, image.Grid.Isotropic(spacing));
        using Volume? mask = image.IsRegion
            ? null
            : image.Mask?.At(spacing).Warped(Mapping.Identity, grid, Interpolation.Linear, Outside.Border);
        return Of(values, mask is null ? known : known.MultiplyInPlace(mask));
    }

    /// <summary>The same for normalised intensities on an isotropic grid, times weights.</summary>
    public static Volume Of(Volume values, Volume weights)
    {
        Vector3D aspect = values.Grid.Aspect(values.Grid.FinestSpacing);
        using Volume smooth = values.Smoothed(aspect * 0.7),
            mean = smooth.Smoothed(aspect * 2);
        Volume directions = values.AllocateLike(3);
        Affine toWorld = values.Grid.VoxelToWorld.Linear.Scaled(1 / values.Grid.FinestSpacing);
        values.Device.Launch(new EdgeDirectionKernel(toWorld.ToFloats(), Contrast, Floor), values.Shape, smooth, mean, weights, directions);
        return directions;
    }
}
