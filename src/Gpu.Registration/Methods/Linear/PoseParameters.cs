namespace Gpu.Registration;

/// <summary>What may change in a pose.</summary>
internal enum PoseFreedom
{
    Rigid,
    Similarity,
    Affine,
}

/// <summary>
/// Small changes of a pose, in the sampled image's frame. One unit of each parameter moves the samples by about a millimetre.
/// For a 2-D image, the changes stay in its plane.
/// </summary>
internal sealed class PoseParameters
{
    /// <summary>Over the radius of a ball, these make a unit of turn and of strain move its points by one; a shear has two entries.</summary>
    private const double TurnUnit = 1.2,
        StrainUnit = 1.7,
        ShearUnit = 0.7;

    private readonly Vector3D[] shifts,
        turns;
    private readonly Affine[] stretches;

    public PoseParameters(Grid grid, double radius, PoseFreedom freedom)
    {
        Affine frame = grid.Isotropic(grid.LongestSide).VoxelToWorld.Scaled(1 / grid.LongestSide);
        shifts = Array.ConvertAll(grid.Axes, axis => frame[axis]);
        (Vector3D A, Vector3D B)[] planes = [.. shifts.SelectMany((a, i) => shifts[..i].Select(b => (a, b)))];
        Affine[] axial = Array.ConvertAll(shifts, axis => Affine.OuterProduct(axis, axis));
        Span = axial.Aggregate((a, b) => a.Plus(b));
        turns = Array.ConvertAll(planes, plane => plane.A.Cross(plane.B) * (TurnUnit / radius));
        stretches = freedom switch
        {
            PoseFreedom.Rigid => [],
            PoseFreedom.Similarity => [Span.Scaled(1 / radius)],
            _ =>
            [
                .. axial
                    .Concat(
                        planes.Select(plane =>
                            Affine.OuterProduct(plane.A, plane.B).Plus(Affine.OuterProduct(plane.B, plane.A)).Scaled(ShearUnit)
                        )
                    )
                    .Select(strain => strain.Scaled(StrainUnit / radius)),
            ],
        };
    }

    public int Count => shifts.Length + turns.Length + stretches.Length;

    public int Dimensions => shifts.Length;

    /// <summary>The projection onto the image's own space: the identity, or its plane.</summary>
    public Affine Span { get; }

    /// <summary>The stretch that scales the image's own axes alike.</summary>
    public Affine Scaling(double factor) => Affine.Identity.Plus(Span.Scaled(factor - 1));

    /// <summary>A stretch's mean factor along the image's own axes.</summary>
    public double ScaleOf(Affine stretch) => stretch.Dot(Span) / Dimensions;

    [MethodImpl(Compile.Apart)]
    public Pose Changed(in Pose start, double[] parameters)
    {
        int next = 0;
        (Vector3D shift, Vector3D turn, Affine strain) = (default, default, default);
        foreach (Vector3D direction in shifts)
            shift += direction * parameters[next++];
        foreach (Vector3D axis in turns)
            turn += axis * parameters[next++];
        foreach (Affine stretch in stretches)
            strain = strain.Plus(stretch.Scaled(parameters[next++]));
        double scale = ScaleOf(start.Stretch);
        return new(
            start.Rotation * Affine.Rotation(turn),
            start.Stretch.Plus(strain.Scaled(scale)),
            start.Target + start.Rotation.ApplyToVector(shift * scale)
        );
    }

    /// <summary>The gradient by the parameters, which is exact while they turn the pose little.</summary>
    /// <param name="start">The pose at zero.</param>
    /// <param name="pose">Where it was scored.</param>
    /// <param name="score">Its score.</param>
    /// <param name="byStretch">The gradient of a further term by the stretch.</param>
    [MethodImpl(Compile.Apart)]
    public double[] Gradient(in Pose start, in Pose pose, in PoseScore score, in Affine byStretch)
    {
        (Affine back, Affine byMap, Affine map, double scale) = (pose.Rotation.Transposed, score.ByMap, pose.Map, ScaleOf(start.Stretch));
        Vector3D force = start.Rotation.Transposed.ApplyToVector(byMap.Offset);
        Vector3D torque = back.ApplyToVector(score.Torque + map.X.Cross(byMap.X) + map.Y.Cross(byMap.Y) + map.Z.Cross(byMap.Z));
        Affine stress = (back * byMap.Linear).Plus(byStretch);
        var gradient = new double[Count];
        int next = 0;
        foreach (Vector3D direction in shifts)
            gradient[next++] = direction.Dot(force) * scale;
        foreach (Vector3D axis in turns)
            gradient[next++] = axis.Dot(torque);
        foreach (Affine stretch in stretches)
            gradient[next++] = stretch.Dot(stress) * scale;
        return gradient;
    }
}
