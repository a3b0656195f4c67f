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
    private readonly Vector3D[] shifts,
        turns;
    private readonly Affine[] stretches;

    /// <param name="grid">Gives the axes.</param>
    /// <param name="variance">The samples' spread along a unit vector, in square millimetres.</param>
    /// <param name="freedom">What may change.</param>
    public PoseParameters(Grid grid, Func<Vector3D, double> variance, PoseFreedom freedom)
    {
        Affine frame = grid.Isotropic(grid.LongestSide).VoxelToWorld.Scaled(1 / grid.LongestSide);
        shifts = Array.ConvertAll(grid.Axes, axis => frame[axis]);
        (Vector3D A, Vector3D B)[] planes = [.. shifts.SelectMany((a, i) => shifts[..i].Select(b => (a, b)))];
        double Unit(params Vector3D[] axes) => 1 / Math.Sqrt(axes.Sum(variance));
        Affine Shear((Vector3D A, Vector3D B) plane) => Affine.OuterProduct(plane.A, plane.B).Plus(Affine.OuterProduct(plane.B, plane.A));
        Span = shifts.Select(axis => Affine.OuterProduct(axis, axis)).Aggregate((a, b) => a.Plus(b));
        turns = Array.ConvertAll(planes, plane => plane.A.Cross(plane.B) * Unit(plane.A, plane.B));
        stretches = freedom switch
        {
            PoseFreedom.Rigid => [],
            PoseFreedom.Similarity => [Span.Scaled(Unit(shifts))],
            _ =>
            [
                .. shifts.Select(axis => Affine.OuterProduct(axis, axis).Scaled(Unit(axis))),
                .. planes.Select(plane => Shear(plane).Scaled(Unit(plane.A, plane.B))),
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

    /// <summary>A map after a change of the points that it takes, about a centre.</summary>
    public Affine Changed(Affine map, Vector3D centre, double[] parameters) =>
        map * Changed(Unchanged(centre), parameters).Map * (Affine.Identity with { Offset = -centre });

    /// <summary>The gradient by the parameters, from that by the entries of such a changed map.</summary>
    public double[] Gradient(Affine map, Vector3D centre, double[] parameters, Affine byEntries)
    {
        Affine aboutCentre = byEntries.Linear.Minus(Affine.OuterProduct(byEntries.Offset, centre)) with { Offset = byEntries.Offset };
        Pose start = Unchanged(centre);
        return Gradient(start, Changed(start, parameters), new(0, map.Linear.Transposed * aboutCentre, default), default);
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

    private static Pose Unchanged(Vector3D centre) => new(Affine.Identity, Affine.Identity, centre);
}
