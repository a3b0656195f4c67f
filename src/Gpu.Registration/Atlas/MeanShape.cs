namespace Gpu.Registration;

/// <summary>
/// The mean of the subjects' mappings, each with its pose removed. For a template of the cohort's mean shape and size it is the
/// identity, so its inverse is the correction to make.
/// </summary>
internal sealed class MeanShape(Device device) : IDisposable
{
    private Affine linearSum,
        poseSum;
    private Volume? fieldSum;
    private int count;

    public void Add(SubjectState state)
    {
        Affine shape = state.Pose.Inverse() * state.Mapping.Affine;
        (linearSum, poseSum, count) = (linearSum.Plus(shape), poseSum.Plus(state.Pose), count + 1);
        using Mapping mapping = state.Mapping.Upload(device);
        if (mapping.Field is null)
            return;
        fieldSum ??= mapping.Field.AllocateLike().Fill(0);
        using Mapping? resampled = mapping.Field.Grid == fieldSum.Grid ? null : device.Resample(mapping, fieldSum.Grid);
        fieldSum.AddInPlace((resampled ?? mapping).Field!.RebaseInPlace(shape * fieldSum.Grid.VoxelToWorld));
    }

    /// <summary>
    /// From the template's points to where they belong. With a centre, the template also moves to the cohort's mean pose about it,
    /// so that it does not drift with the first blurred averages.
    /// </summary>
    public Mapping Mean(Vector3D? reposeAbout)
    {
        Affine linear = linearSum.Scaled(1.0 / count),
            poses = poseSum.Scaled(1.0 / count);
        Affine pose =
            reposeAbout is { } centre && poses.Determinant > 1e-3
                ? poses.NearestOrthogonal().ShiftedToMap(centre, poses.Apply(centre))
                : Affine.Identity;
        return new(pose * linear, fieldSum?.Copy().RebaseInPlace((linear * fieldSum.Grid.VoxelToWorld).Inverse().Scaled(1.0 / count)));
    }

    public void Dispose() => fieldSum?.Dispose();
}
