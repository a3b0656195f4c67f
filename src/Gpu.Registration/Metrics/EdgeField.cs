using static Gpu.Registration.MetricSettings;

namespace Gpu.Registration;

/// <summary>
/// The directions of an image's edges at one scale: normalised gradient fields (Haber and Modersitzki, 2006).
/// They are the same in any contrast and under any shading, and zero where the image is flat or unknown.
/// </summary>
internal static class EdgeField
{
    /// <summary>A new volume of world vectors on an isotropic grid, whose outer voxels are zero.</summary>
    public static Volume Of(PreparedImage image, double spacing)
    {
        Grid grid = image.Grid.Isotropic(spacing, margin: 2);
        using Volume values = image.Sampled(Mapping.Identity, grid, spacing);
        using Volume known = values.AllocateLike().FillWithCoverage(Mapping.Identity, image.Grid.Isotropic(spacing));
        using Volume? mask = image.IsRegion
            ? null
            : image.Mask?.At(spacing).On(grid);
        return Of(values, mask is null ? known : known.MultiplyInPlace(mask));
    }

    /// <summary>The same for normalised intensities on an isotropic grid, times weights.</summary>
    public static Volume Of(Volume values, Volume weights)
    {
        Vector3D aspect = values.Grid.Aspect(values.Grid.FinestSpacing);
        using Volume smooth = values.Smoothed(aspect * EdgeSigma),
            mean = smooth.Smoothed(aspect * BrightnessSigma);
        Volume directions = values.AllocateLike(3);
        Affine toWorld = values.Grid.VoxelToWorld.Linear.Scaled(1 / values.Grid.FinestSpacing);
        var kernel = new EdgeDirectionKernel(toWorld.ToFloats(), EdgeContrast, EdgeFloor);
        values.Device.Launch(kernel, values.Shape, smooth, mean, weights, directions);
        return directions;
    }

    /// <summary>A new volume of two fields' scalar products.</summary>
    public static Volume Dot(Volume a, Volume b) => Dot(a, b, a.AllocateLike(1));

    /// <summary>The same into a target, which it returns.</summary>
    public static Volume Dot(Volume a, Volume b, Volume target)
    {
        using Volume products = a.Copy().MultiplyInPlace(b);
        return products.Component(0).CopyTo(target).AddInPlace(products.Component(1)).AddInPlace(products.Component(2));
    }
}
