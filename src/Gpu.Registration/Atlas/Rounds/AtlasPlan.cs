namespace Gpu.Registration;

internal enum RoundKind
{
    /// <summary>Shifts each centre of mass to the cohort's: a start that favours no subject.</summary>
    Centre,

    /// <summary>Finds each subject's pose afresh.</summary>
    Pose,
    Linear,
    Deformable,

    /// <summary>Applies the last shape correction, and makes the outputs. A subject that has no mapping yet is registered whole.</summary>
    Output,

    /// <summary>A whole registration, from the pose on. It takes nothing from a subject's earlier rounds.</summary>
    Whole,

    /// <summary>Takes up the warps of a finished atlas whose members have changed. A subject without one is registered whole.</summary>
    Recall,
}

/// <summary>One pass over the cohort or its sample. Its template has the given spacing, which is thereby the finest that it registers at.</summary>
internal sealed record AtlasRound(RoundKind Kind, double Spacing, LinearModel Model = LinearModel.None)
{
    public string Name =>
        Kind switch
        {
            RoundKind.Centre => "centres of mass",
            RoundKind.Pose => "pose search",
            RoundKind.Linear => Model == LinearModel.Rigid ? "rigid" : "affine",
            RoundKind.Deformable => Invariant($"deformable at {Spacing:0.##} mm"),
            RoundKind.Whole => Invariant($"whole registration at {Spacing:0.##} mm"),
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
    public bool Averages { get; init; } = true;

    /// <summary>The subjects from which the first template is made, in the order in which they are averaged.</summary>
    public IReadOnlyList<int> Sample { get; init; } = [];

    /// <summary>So many rounds at the start take the sample alone. The plans of releases up to 0.2.0 have none.</summary>
    public int SampleRounds { get; init; }

    /// <summary>So many rounds at the start have their inputs from a finished atlas's <see cref="AtlasRecipe"/>.</summary>
    public int Given { get; init; }

    /// <summary>So many subjects at the start of the cohort have been through those rounds already.</summary>
    public int Settled { get; init; }

    /// <summary>Whether the template is a finished atlas's, and stays so.</summary>
    public bool Holds => Given == Rounds.Count;

    /// <summary>False for the plans of releases up to 0.2.0, and those that go on from their atlases.</summary>
    public bool LeavesRecipe => !Holds && (SampleRounds > 0 || Given > 0 || Rounds.Count == 1);

    /// <summary>The finest spacing of the sample's rounds.</summary>
    public double SampleSpacing => Rounds.Take(SampleRounds).Min(round => round.Spacing);

    /// <summary>The reflection along the template's first axis, which maps its lattice onto itself.</summary>
    public Affine Mirror => Axes * Affine.Scaling(new(-1, 1, 1)) * Axes.Inverse();

    /// <summary>Whether the search for the subjects' poses is over by the end of a round.</summary>
    public bool HasFoundPoses(int round) => Rounds.Skip(round).All(later => later.Kind is not (RoundKind.Centre or RoundKind.Pose));

    /// <summary>Whether a round neither registers nor averages at a spacing under <see cref="SampleSpacing"/>.</summary>
    public bool IsCoarse(int round) => round < SampleRounds - 1;

    /// <summary>In the linear rounds tissues lie too far apart to compare, and a template that was given may have a bias of its own.</summary>
    public bool TakesOutBias(int round) =>
        Averages
        && Rounds[round].Kind is var kind
        && (kind is RoundKind.Deformable or RoundKind.Recall or RoundKind.Output || (kind == RoundKind.Whole && round > 0));

    /// <summary>The subjects of a round, in a cohort of so many.</summary>
    public IEnumerable<int> SubjectsOf(int round, int count) =>
        round < SampleRounds ? Sample : Enumerable.Range(0, count).Skip(IsAveraged(round) ? 0 : Settled);

    /// <summary>False for a round that only takes added scans along the way that the settled ones went.</summary>
    public bool IsAveraged(int round) => !Holds && round >= Given - 1;

    /// <summary>Whether a subject has no state from the round before.</summary>
    public bool Begins(int round, int subject) =>
        round == 0 || (round == SampleRounds && !Sample.Contains(subject)) || (round == Given - 1 && subject < Settled);

    /// <summary>A recipe's plan for a cohort of which so many are settled. To update the template, all warps are recalled before the outputs.</summary>
    public AtlasPlan Adding(int settled, bool holds) =>
        this with { Settled = settled, Rounds = holds ? Rounds : [.. Rounds.SkipLast(1), .. Recalling().Rounds] };

    /// <summary>For the same cohort with other members, from its finished warps.</summary>
    public AtlasPlan Recalling() =>
        this with { Rounds = [new(RoundKind.Recall, Rounds[^1].Spacing), Rounds[^1]], Sample = [], SampleRounds = 0 };

    /// <summary>A template from the sample, one registration of each subject to it, and the outputs without the mean warp.</summary>
    public static AtlasPlan For(AtlasOptions options, Grid typical, double spacing, Affine axes, CohortSample sample)
    {
        AtlasRound output = new(RoundKind.Output, spacing);
        var plan = new AtlasPlan([output], axes, typical.Axes.Length == 2) { Averages = options.Reference is null };
        if (!plan.Averages)
            return plan;
        IReadOnlyList<double> levels = Levels.Spacings(typical, spacing);
        // A small template has no time to win, and no voxels to spare.
        if (levels.Count > 1)
            levels = Levels.Spacings(typical, spacing * options.Method.Coarsening(options.Quality));
        AtlasRound[] first = [.. OfSample(options, [.. levels.Take(Math.Max(levels.Count - 1, 1))])],
            again = options is { Quality: Quality.Best, Method.IsDeformable: true } ? [new(RoundKind.Deformable, spacing)] : [];
        // All must be treated alike, so they go on from the sample's rounds only if all have had them.
        AtlasRound last =
            !sample.IsEveryone ? new(RoundKind.Whole, levels[^1])
            : options.Method.IsDeformable ? new(RoundKind.Deformable, levels[^1])
            : new(RoundKind.Linear, levels[^1], options.Method.LinearStage(null, hasInitial: false));
        return plan with { Rounds = [.. first, last, .. again, output], Sample = sample.Subjects, SampleRounds = first.Length };
    }

    /// <summary>
    /// How a deformable round searches for large motion. At the coarsest level searches add up, and so reach further. Later, only starting
    /// again frees an organ that a blurred template let settle on its neighbour. A repeat of the last registration, or a round at the last
    /// of several levels, keeps its start, so that the template comes to rest.
    /// </summary>
    public SearchStart SearchIn(int round)
    {
        int coarser = Rounds
            .Where(other => other.Kind == RoundKind.Deformable && other.Spacing > Rounds[round].Spacing)
            .DistinctBy(other => other.Spacing)
            .Count();
        bool repeats = SampleRounds + Given > 0 && round > SampleRounds,
            comesToRest = repeats || (coarser > 1 && Rounds[round].Spacing <= Rounds[^2].Spacing);
        return comesToRest ? SearchStart.None
            : coarser == 0 ? SearchStart.Onward
            : SearchStart.Afresh;
    }

    /// <summary>A subject's cost in a round against that in the others, for progress.</summary>
    public double Cost(int round) =>
        Rounds[round].Kind switch
        {
            RoundKind.Deformable or RoundKind.Whole => 1 + 15 * Math.Pow(Rounds[^1].Spacing / Rounds[round].Spacing, 2),
            RoundKind.Output => 12,
            RoundKind.Recall => 6,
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

    /// <summary>The coarsest rounds cost least, and settle the layout of the organs.</summary>
    private static IEnumerable<AtlasRound> OfSample(AtlasOptions options, double[] levels)
    {
        if (options.Start is not null)
            return [new(RoundKind.Whole, levels[^1])];
        LinearModel model = options.Method.LinearStage(null, hasInitial: false);
        AtlasRound[] poses =
        [
            new(RoundKind.Centre, levels[^1]),
            new(RoundKind.Pose, levels[^1], LinearModel.Rigid),
            new(RoundKind.Linear, levels[^1], model),
            new(RoundKind.Pose, levels[^1], model),
            new(RoundKind.Linear, levels[^1], model),
        ];
        (int atCoarsest, int atFiner) = options.Quality == Quality.Fast ? (2, 1) : (3, 2);
        IEnumerable<double> spacings = levels.SelectMany((level, i) => Enumerable.Repeat(level, i == 0 ? atCoarsest : atFiner));
        return options.Method.IsDeformable ? poses.Concat(spacings.Select(level => new AtlasRound(RoundKind.Deformable, level))) : poses;
    }
}
