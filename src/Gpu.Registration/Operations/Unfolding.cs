namespace Gpu.Registration;

/// <summary>A safety net for smooth methods: relaxes a field around the few voxels where it has come close to folding.</summary>
internal static class Unfolding
{
    /// <summary>Of the deformable part's Jacobian: at voxel centres, and at the corners of the trilinear cells between them.</summary>
    private const float Least = 0.03f,
        LeastInCells = 0.005f;

    /// <summary>In voxels of each axis. Less would leave a fold across thick slices as it is.</summary>
    private const double LeastSigma = 0.6;

    private const int MostPasses = 60;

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
            fading = aspect * (1 + 0.1 * pass);
        using Volume marks = determinant.AllocateLike();
        // So steep a ramp is a threshold.
        field.Device.Launch(new RescaleKernel(2 * Least, -1e9f, 0, 1), field.Shape, determinant, marks);
        Footprint near = Footprint.OfMarks(marks, field.Grid).ReachedBy(fading);
        // A fold that twenty passes have left is a deep one, and needs wider smoothing.
        Vector3D sigma = Vector3D.Of(axis => aspect[axis] == 0 ? 0 : Math.Max(aspect[axis] * Math.Max(1, 0.1 * pass - 1), LeastSigma));
        using Volume weights = marks.Smoothed(fading, near),
            smooth = field.Smoothed(sigma, near),
            spans = field.Device.Upload(near);
        // A light touch mends most folds, and costs no accuracy. Later passes smooth fully, and reach further.
        var relax = new RelaxKernel(3 * (pass + 1) * Math.Min(pass + 1, 10));
        field.Device.LaunchIn(near, relax, field.Shape, field, smooth, weights, spans);
        return near;
    }
}
