namespace Gpu.Registration;

/// <summary>Gaussian smoothing and derivatives. Sigmas are in voxels, one an axis, and borders repeat.</summary>
internal static class Smoothing
{
    /// <summary>Up to here a short filter is faster than the recursive one.</summary>
    private const double LargestShortSigma = 2.5;

    /// <summary>A new volume. With a footprint, only that is needed.</summary>
    public static Volume Smoothed(this Volume source, Vector3D sigma, Footprint? footprint = null)
    {
        Volume target = source.AllocateLike();
        source.Smooth(sigma, target, footprint);
        return target;
    }

    /// <summary>Writes the target, which must not be the source.</summary>
    public static void Smooth(this Volume source, Vector3D sigma, Volume target, Footprint? footprint = null)
    {
        if (sigma.Largest <= LargestShortSigma)
        {
            source.Filter(FilterTaps.Gaussian(sigma), target, footprint);
            return;
        }
        for (int c = 0; c < source.Components; c++)
            source.Component(c).Deriche(sigma, (0, 0, 0), target.Component(c));
    }

    /// <summary>Writes the target, which must not be the source.</summary>
    public static void Filter(this Volume source, FilterTaps taps, Volume target, Footprint? footprint = null)
    {
        if (source.Components == 3)
        {
            source.Device.FilterIn(footprint, taps, default(FieldBlurStage), source, target);
            return;
        }
        for (int c = 0; c < source.Components; c++)
            source.Device.FilterIn(footprint, taps, default(BlurStage), source.Component(c), target.Component(c));
    }

    /// <summary>All that smoothing carries a footprint's values to. The recursive filter's tails never end.</summary>
    public static Footprint ReachedBy(this Footprint footprint, Vector3D sigma) =>
        sigma.Largest <= LargestShortSigma ? footprint.ReadBy(FilterTaps.Gaussian(sigma)) : Footprint.Whole(footprint.Shape);

    /// <summary>Deriche's Gaussian, or along each axis its first or second derivative per voxel.</summary>
    public static void Deriche(this Volume source, Vector3D sigma, (int X, int Y, int Z) order, Volume target)
    {
        using Volume between = source.AllocateLike();
        Recurse(source, 0, sigma.X, order.X, target);
        Recurse(target, 1, sigma.Y, order.Y, between);
        Recurse(between, 2, sigma.Z, order.Z, target);
    }

    /// <summary>The three first derivatives of Deriche's Gaussian, sharing the passes that they have in common.</summary>
    public static void DericheGradient(this Volume source, Vector3D sigma, Volume gradient)
    {
        using Volume first = source.AllocateLike(),
            second = source.AllocateLike();
        Recurse(source, 0, sigma.X, 1, first);
        Recurse(first, 1, sigma.Y, 0, second);
        Recurse(second, 2, sigma.Z, 0, gradient.Component(0));
        Recurse(source, 0, sigma.X, 0, first);
        Recurse(first, 1, sigma.Y, 1, second);
        Recurse(second, 2, sigma.Z, 0, gradient.Component(1));
        Recurse(first, 1, sigma.Y, 0, second);
        Recurse(second, 2, sigma.Z, 1, gradient.Component(2));
    }

    private static void Recurse(Volume source, int axis, double sigma, int order, Volume target)
    {
        Device device = source.Device;
        Shape shape = source.Shape;
        if (axis == 0)
        {
            using Volume turned = device.Allocate(Grid.Plain(shape.Y, shape.X, shape.Z)),
                filtered = turned.AllocateLike();
            device.Launch(new TransposeKernel(shape), turned.Shape, source, turned);
            Recurse(turned, 1, sigma, order, filtered);
            device.Launch(new TransposeKernel(turned.Shape), shape, filtered, target);
        }
        else if (axis == 1)
        {
            device.Launch(DericheFilter.Kernel(sigma, order, shape.Plane, shape.Pitch, shape.Y), new(shape.X, shape.Z, 1), source, target);
        }
        else
        {
            device.Launch(DericheFilter.Kernel(sigma, order, shape.Pitch, shape.Plane, shape.Z), new(shape.X, shape.Y, 1), source, target);
        }
    }
}
