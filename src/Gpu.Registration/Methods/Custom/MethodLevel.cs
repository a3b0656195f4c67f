namespace Gpu.Registration;

/// <summary>
/// One resolution of a <see cref="CustomMethod"/>'s run. Its images share one grid, and their intensities run from 0 for the background
/// to about 1 for bright tissue. It is valid only during the call that got it.
/// </summary>
public sealed class MethodLevel
{
    private readonly Level level;
    private readonly Mapping mapping;
    private readonly RunLog log;

    internal MethodLevel(Level level, Mapping mapping, DeformableProblem problem) =>
        (this.level, this.mapping, log, Quality, Fixed) = (level, mapping, problem.Log, problem.Quality, level.Fixed.ToImage());

    /// <summary>The balance of time and accuracy that was asked for.</summary>
    public Quality Quality { get; }

    /// <summary>The fixed image, cropped to its foreground.</summary>
    public Image Fixed { get; }

    /// <summary>The moving image as the field shows it now, and from 0 to 1 how much each voxel counts, by the masks and fields of view.</summary>
    /// <exception cref="OperationCanceledException">The run was cancelled.</exception>
    public (Image Warped, float[] Weights) Warp()
    {
        log.CheckCancelled();
        level.WarpMoving(mapping);
        return (level.Warped.ToImage(), level.WeightsOnHost());
    }

    /// <summary>Composes a step into the field: each voxel goes where the point so many voxels from it went.</summary>
    /// <param name="voxels">Along the grid's own axes: every voxel's first component, then every second, then every third.</param>
    /// <exception cref="ArgumentException">There are not three finite numbers for each voxel.</exception>
    public void Step(float[] voxels)
    {
        if (voxels.Length != 3 * level.Grid.Count || !Array.TrueForAll(voxels, float.IsFinite))
            throw new ArgumentException("A step has three finite numbers for each voxel.", nameof(voxels));
        using Mapping step = new(Affine.Identity, level.Device.Upload(voxels, level.Grid)),
            composed = level.Device.Compose(step, mapping, level.Grid);
        composed.Field!.CopyTo(mapping.Field!);
    }

    /// <summary>Smooths the field by a Gaussian of so many voxels; across thick slices it reaches as far in millimetres.</summary>
    public void Smooth(double sigma)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(sigma);
        using Volume before = mapping.Field!.Copy();
        before.Smooth(level.Aspect * sigma, mapping.Field!);
    }
}
