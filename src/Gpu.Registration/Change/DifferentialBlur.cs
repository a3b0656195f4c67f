namespace Gpu.Registration;

/// <summary>
/// How much blur each axis of a visit needs to look like the others; a negative amount sharpens. Motion, another protocol and
/// interpolation all blur, and a blurred nucleus would else be read as a smaller one.
/// </summary>
internal static class DifferentialBlur
{
    /// <summary>As a share of the mean curvature: it holds still an axis that shows nothing.</summary>
    private const double Ridge = 1e-4;

    /// <summary>A blur of this amount, the share that each neighbour gets, wipes the finest stripes out.</summary>
    private const double Most = 0.25;

    /// <summary>A new volume.</summary>
    public static Volume Applied(Volume image, Vector3D amounts)
    {
        Volume blurred = image.AllocateLike();
        image.Filter(Blur(amounts), blurred);
        return blurred;
    }

    /// <summary>Better amounts than those which left a residual, by its regression on the image's second differences.</summary>
    public static Vector3D Improved(Vector3D amounts, Volume residual, Volume image, Volume weights)
    {
        using Volume curvatures = image.AllocateLike(3),
            weighted = image.AllocateLike();
        var sums = new Dictionary<(int, int), Func<double>>();
        for (int axis = 0; axis < 3; axis++)
        {
            Volume curvature = curvatures.Component(axis);
            image.Filter(Blur(Vector3D.Unit(axis) * Most), curvature);
            curvature.AddInPlace(image, (float)(-1 / Most), (float)(1 / Most)).CopyTo(weighted).MultiplyInPlace(weights);
            sums[(axis, 3)] = weighted.SumLater(residual);
            for (int other = 0; other <= axis; other++)
                sums[(axis, other)] = sums[(other, axis)] = weighted.SumLater(curvatures.Component(other));
        }

        Affine normal = Affine.Of((row, column) => sums[(row, column)]());
        double ridge = Ridge * normal.Dot(Affine.Identity);
        if (!(ridge > 0))
            return amounts;
        Vector3D step = normal.Linear.Plus(Affine.Identity.Scaled(ridge)).Inverse().Apply(normal.Offset);
        return Vector3D.Of(axis => image.Grid.Size(axis) == 1 ? 0 : Math.Clamp(amounts[axis] - step[axis], -Most, Most));
    }

    private static FilterTaps Blur(Vector3D amounts)
    {
        Taps Along(int axis) => new(1, (float)(1 - 2 * amounts[axis]), (float)(amounts[axis] / (1 - 2 * amounts[axis])));
        return new(Along(0), Along(1), Along(2));
    }
}
