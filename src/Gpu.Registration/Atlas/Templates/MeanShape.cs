namespace Gpu.Registration;

/// <summary>
/// The mean of the subjects' mappings, each with its pose removed. For a template of the cohort's mean shape and size it is the
/// identity, so its inverse is the correction to make.
/// </summary>
internal sealed class MeanShape(Device device) : IDisposable
{
    private readonly List<Affine> poses = [];
    private Affine linearSum;
    private Volume? fieldSum;

    /// <summary>The shares must average 1.</summary>
    public void Add(SubjectState state, float share)
    {
        Affine shape = (state.Pose.Inverse() * state.Place.Mapping.Affine).Scaled(share);
        linearSum = linearSum.Plus(shape);
        poses.Add(state.Pose);
        using Mapping mapping = state.Place.Mapping.Upload(device);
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
        int count = poses.Count;
        Affine linear = linearSum.Scaled(1.0 / count),
            pose = reposeAbout is { } centre ? UsualPose(centre) : Affine.Identity;
        return new(pose * linear, fieldSum?.Copy().RebaseInPlace((linear * fieldSum.Grid.VoxelToWorld).Inverse().Scaled(1.0 / count)));
    }

    /// <summary>The same for a cohort that holds each subject's mirror image too, in the pose that the template has.</summary>
    public Mapping MirroredMean(Affine mirror)
    {
        using Mapping own = Mean(null);
        Affine linear = own.Affine.Plus(mirror * own.Affine * mirror).Scaled(0.5);
        if (own.Field?.Grid is not { } grid)
            return new(linear);
        using Mapping other = device.Compose(new(mirror), own, grid);
        Affine back = (linear * grid.VoxelToWorld).Inverse().Scaled(0.5);
        return new(
            linear,
            own.Field.Copy()
                .RebaseInPlace(back * own.Affine * grid.VoxelToWorld)
                .AddInPlace(other.Field!.RebaseInPlace(back * mirror * other.Affine * grid.VoxelToWorld))
        );
    }

    public void Dispose() => fieldSum?.Dispose();

    /// <summary>The mean of the poses near the commonest one: a subject that lay upside down must not tilt the template.</summary>
    private Affine UsualPose(Vector3D centre)
    {
        List<Affine> Near(Affine pose) => poses.FindAll(other => (other.Transposed * pose.Linear).Angle < 1);
        List<Affine> usual = poses.Take(50).OrderBy(pose => pose.Angle).Select(Near).MaxBy(near => near.Count)!;
        Affine mean = usual.Aggregate((a, b) => a.Plus(b)).Scaled(1.0 / usual.Count);
        return mean.NearestOrthogonal().ShiftedToMap(centre, mean.Apply(centre));
    }
}
