namespace Gpu.Registration;

internal enum RoundKind
{
    /// <summary>Shifts each centre of mass to the cohort's: a start that favours no subject.</summary>
    Centre,

    /// <summary>Finds each subject's pose afresh.</summary>
    Pose,
    Linear,
    Deformable,

    /// <summary>Registers nothing: applies the last shape correction, and makes the outputs.</summary>
    Output,

    /// <summary>A whole registration, from the pose on, to a template that was given.</summary>
    Whole,

    /// <summary>Takes up the warps of a finished atlas whose members have changed. A subject without one is registered whole.</summary>
    Recall,
}

/// <summary>One pass over the cohort. Its template has the given spacing, which is thereby the finest that it registers at.</summary>
internal sealed record AtlasRound(RoundKind Kind, double Spacing, LinearModel Model = LinearModel.None)
{
    public string Name =>
        Kind switch
        {
            RoundKind.Centre => "centres of mass",
            RoundKind.Pose => "pose search",
            RoundKind.Linear => Model == LinearModel.Rigid ? "rigid" : "affine",
            RoundKind.Deformable => Invariant($"deformable at {Spacing:0.##} mm"),
            RoundKind.Whole => "to the given template",
            RoundKind.Recall => "the finished warps",
            _ => "outputs",
        };
}

/// <summary>The rounds of an atlas, and the axes of its grids.</summary>
/// <param name="Rounds">In order; the last is the output round.</param>
/// <param name="Axes">The template's directions in the world.</param>
/// <param name="IsPlanar">True for a cohort of 2-D images.</param>
internal sealed record AtlasPlan(IReadOnlyList<AtlasRound> Rounds, Affine Axes, bool IsPlanar)
{
    /// <summary>Room around the cohort's foreground, as a share of its longest side, for the next round to move it in.</summary>
    private const double Margin = 0.02;

    /// <summary>False when subjects are registered to a reference.</summary>
    public bool Averages =>
        Rounds[0].Kind is RoundKind.Centre or RoundKind.Whole || (Rounds[0].Kind == RoundKind.Recall && !RecallsToReference);

    public bool RecallsToReference { get; init; }

    /// <summary>For the same cohort with other members, from its finished warps.</summary>
    public AtlasPlan Recalling() =>
        this with { Rounds = [new(RoundKind.Recall, Rounds[^1].Spacing), Rounds[^1]], RecallsToReference = !Averages };

    public static AtlasPlan For(AtlasOptions options, Grid typical, double spacing, Affine axes)
    {
        IReadOnlyList<double> levels = Levels.Spacings(typical, spacing);
        if (options.Start is not null)
            return new(
                [
                    new(RoundKind.Whole, spacing),
                    .. options.Method.IsDeformable ? [new AtlasRound(RoundKind.Deformable, spacing)] : Array.Empty<AtlasRound>(),
                    new(RoundKind.Output, spacing),
                ],
                axes,
                typical.Axes.Length == 2
            );
        LinearModel model = options.Method.LinearStage(null, hasInitial: false);
        bool deformable = options.Method.IsDeformable;
        double linear = levels[Math.Min(levels.Count - 1, Math.Max(1, levels.Count - 2))],
            lastLinear = deformable ? linear : spacing;

        List<AtlasRound> rounds = options.Reference is null
            ?
            [
                new(RoundKind.Centre, linear),
                new(RoundKind.Pose, linear, LinearModel.Rigid),
                new(RoundKind.Linear, linear, model),
                new(RoundKind.Pose, linear, model),
                new(RoundKind.Linear, lastLinear, model),
            ]
            : [new(RoundKind.Pose, spacing, model)];
        if (deformable && options.Reference is not null)
            rounds.Add(new(RoundKind.Deformable, spacing));
        else if (deformable)
            rounds.AddRange(
                levels.SelectMany(
                    (level, i) => Enumerable.Repeat(new AtlasRound(RoundKind.Deformable, level), Repeats(options.Quality, i, levels.Count))
                )
            );
        return new([.. rounds, new(RoundKind.Output, spacing)], axes, typical.Axes.Length == 2);
    }

    /// <summary>
    /// How a deformable round searches for large motion. At the coarsest level searches add up, and so reach further. Later, only starting
    /// again frees an organ that a blurred template let settle on its neighbour. The last of several levels keeps its start, so that
    /// the template comes to rest.
    /// </summary>
    public SearchStart SearchIn(AtlasRound round) =>
        Rounds
            .Where(other => other.Kind == RoundKind.Deformable && other.Spacing > round.Spacing)
            .DistinctBy(other => other.Spacing)
            .Count() switch
        {
            0 => SearchStart.Onward,
            > 1 when round.Spacing <= Rounds[^1].Spacing => SearchStart.None,
            _ => SearchStart.Afresh,
        };

    /// <summary>A round's cost against the others', for progress.</summary>
    public double Cost(int round) =>
        Rounds[round].Kind switch
        {
            RoundKind.Deformable => 1 + 7 * Math.Pow(Rounds[^1].Spacing / Rounds[round].Spacing, 2),
            RoundKind.Output or RoundKind.Whole => 8,
            RoundKind.Recall => 4,
            _ => 1,
        };

    /// <summary>The grid that holds some points with a margin. Its voxels lie on a fixed lattice, so that regridding alone blurs nothing.</summary>
    public Grid GridAround(IEnumerable<Vector3D> points, double spacing)
    {
        Affine lattice = Axes * Affine.Scaling(Vector3D.All(spacing)),
            toLattice = lattice.Inverse();
        Vector3D[] inLattice = [.. points.Select(toLattice.Apply)];
        Vector3D low = inLattice.Aggregate(Vector3D.Min),
            high = inLattice.Aggregate(Vector3D.Max);
        double margin = Math.Max(Margin * (high - low).Largest, 1.5);
        Vector3D first = Vector3D.Of(axis => IsPlanar && axis == 2 ? (low.Z + high.Z) / 2 : Math.Floor(low[axis] - margin));
        Vector3D sizes = Vector3D.Of(axis => IsPlanar && axis == 2 ? 1 : Math.Ceiling(high[axis] + margin) - first[axis] + 1);
        InputException.Require(
            sizes.X * sizes.Y * sizes.Z <= Grid.MaxVoxels,
            "spacing",
            Invariant($"a template at {spacing} mm would need {sizes.X} x {sizes.Y} x {sizes.Z} voxels; the limit is 500 million")
        );
        return new((int)sizes.X, (int)sizes.Y, (int)sizes.Z, lattice * Affine.Translation(first));
    }

    /// <summary>
    /// The coarsest rounds cost least, and settle the layout of the organs. After two coarser levels the template has settled,
    /// so a further round at the finest, the dearest of all, adds little.
    /// </summary>
    private static int Repeats(Quality quality, int level, int levels) =>
        quality switch
        {
            Quality.Fast => level == levels - 1 && levels > 1 ? 0 : 2,
            Quality.Balanced when levels > 2 && level == 0 => 3,
            Quality.Balanced when levels > 2 && level == levels - 1 => 1,
            Quality.Balanced => 2,
            _ => level == levels - 1 && levels > 2 ? 2 : 3,
        };
}
