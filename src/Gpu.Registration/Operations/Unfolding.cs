namespace Gpu.Registration;

/// <summary>A safety net for smooth methods: relaxes a field around the few voxels where it has come close to folding.</summary>
internal static class Unfolding
{
    /// <summary>Of the deformable part's Jacobian: at voxel centres, and at the corners of the trilinear cells between them.</summary>
    private const float Least = 0.03f,
        LeastInCells = 0.005f;

    /// <summary>In voxels of each axis. Less would leave a fold across thick slices as it is.</summary>
    private const double LeastSigma = 0.6;

    /// <summary>What so many passes leave is reported as a fold.</summary>
    private const int MostPasses = 60;

    /// <summary>In voxels: how much further each pass reaches. A fold that twenty have left is a deep one, and from then the smoothing widens as much.</summary>
    private const double Widening = 0.1;

    /// <summary>A light touch mends most folds, and costs no accuracy. It grows with the square of the passes up to so many, and then evenly.</summary>
    private const int FirstTouch = 3,
        QuickPasses = 10;

    /// <summary>So steep a ramp is a threshold.</summary>
    private const float Steep = 1e9f;

    /// <summary>Changes the mapping in place, and returns it.</summary>
    public static Mapping UnfoldInPlace(this Mapping mapping)
    {
        if (mapping.Field is not { } field)
            return mapping;
        var measure = new LeastJacobianKernel(Least - LeastInCells);
        using Volume determinant = field.AllocateLike(1);
        field.Device.Launch(measure, field.Shape, field, determinant);
        for (int pass = 0; pass < MostPasses && !(determinant.Min() >= Least); pass++)
        {
            Footprint changed = Relax(field, determinant, pass);
            field.Device.LaunchIn(changed.Grown(1, 1, 1), measure, field.Shape, field, determinant);
        }
        return mapping;
    }

    /// <summary>Smooths the field around the voxels of a low determinant, and returns where it may have changed.</summary>
    private static Footprint Relax(Volume field, Volume determinant, int pass)
    {
        Vector3D aspect = field.Grid.Aspect(field.Grid.FinestSpacing),
            fading = aspect * (1 + Widening * pass);
        using Volume marks = determinant.AllocateLike();
        field.Device.Launch(new RescaleKernel(2 * Least, -Steep, 0, 1), field.Shape, determinant, marks);
        Footprint near = Footprint.OfMarks(marks, field.Grid).ReachedBy(fading);
        double width = Math.Max(1, Widening * pass - 1);
        Vector3D sigma = Vector3D.Of(axis => aspect[axis] == 0 ? 0 : Math.Max(aspect[axis] * width, LeastSigma));
        using Volume weights = marks.Smoothed(fading, near),
            smooth = field.Smoothed(sigma, near),
            spans = field.Device.Upload(near);
        var relax = new RelaxKernel(FirstTouch * (pass + 1) * Math.Min(pass + 1, QuickPasses));
        field.Device.LaunchIn(near, relax, field.Shape, field, smooth, weights, spans);
        return near;
    }
}
