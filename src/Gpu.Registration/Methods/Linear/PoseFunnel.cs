using static Gpu.Registration.PoseSettings;

namespace Gpu.Registration;

/// <summary>A pose, the size ratio at which its edges are compared, and how good it is: its match less what its oddness costs.</summary>
internal readonly record struct Candidate(Pose Pose, double Scale, double Merit = 0);

/// <summary>Scores, refines and thins out lists of poses, by the edges of one image at a coarse and a fine scale.</summary>
internal sealed class PoseFunnel : IDisposable
{
    public const int Coarse = 0,
        Fine = 1;

    private readonly PreparedImage other;
    private readonly TissueExtent extent;
    private readonly Affine upright;
    private readonly RunLog log;
    private readonly PreparedImage sampled;
    private readonly EdgeSamples?[] samples = new EdgeSamples?[2];
    private readonly PoseParameters[] parameters;
    private readonly Dictionary<(int Level, double Scale), EdgeMatch> matches = [];

    /// <param name="sampled">The image whose edges are sampled.</param>
    /// <param name="extent">Its extent. Poses count from its centre.</param>
    /// <param name="other">The image that the samples are looked for in.</param>
    /// <param name="upright">The rotation that the headers imply.</param>
    /// <param name="log">For cancelling.</param>
    public PoseFunnel(PreparedImage sampled, TissueExtent extent, PreparedImage other, Affine upright, RunLog log)
    {
        (this.sampled, this.extent, this.other, this.upright, this.log) = (sampled, extent, other, upright, log);
        // The tissue counts as a ball: a coarse step would else squash a thin slab flat.
        double variance = extent.Radius * extent.Radius / sampled.Grid.Axes.Length;
        parameters = [.. Enum.GetValues<PoseFreedom>().Select(freedom => new PoseParameters(sampled.Grid, _ => variance, freedom))];
    }

    public PoseParameters Parameters => parameters[0];

    public double Spacing(int level) =>
        Math.Max(
            extent.Size / (sampled.Grid.Axes.Length == 3 ? CoarseAcross : PlanarCoarseAcross) / (1 << level),
            sampled.Grid.FinestSpacing
        );

    /// <summary>Of a map from the sampled image's points to the other's.</summary>
    public Candidate CandidateOf(Affine map)
    {
        Affine rotation = map.NearestOrthogonal(),
            stretch = rotation.Transposed * map.Linear;
        return new(new(rotation, stretch, map.Apply(extent.Centre)), Parameters.ScaleOf(stretch));
    }

    public Affine MapOf(Candidate candidate) => candidate.Pose.Map.ShiftedToMap(extent.Centre, candidate.Pose.Target);

    /// <summary>The same candidates with their merits, from so many samples.</summary>
    public Candidate[] Score(IEnumerable<Candidate> candidates, int level, int count) =>
        [
            .. candidates
                .GroupBy(candidate => candidate.Scale)
                .SelectMany(group =>
                {
                    log.CheckCancelled();
                    Pose[] poses = [.. group.Select(candidate => candidate.Pose)];
                    return Match(level, group.Key)
                        .Evaluate(poses, count, withGradient: false)
                        .Select((score, i) => new Candidate(poses[i], group.Key, score.Value * Plausibility(poses[i], group.Key, out _)));
                }),
        ];

    /// <summary>Takes every candidate uphill.</summary>
    public Candidate[] Refine(IEnumerable<Candidate> candidates, int level, PoseFreedom freedom, Climb climb) =>
        [
            .. candidates
                .GroupBy(candidate => candidate.Scale)
                .SelectMany(group => Ascend([.. group], Match(level, group.Key), climb.Samples, parameters[(int)freedom], climb.Steps)),
        ];

    /// <summary>The best so many, leaving out any that lies within so many coarse voxels of a better one.</summary>
    public Candidate[] Best(IEnumerable<Candidate> candidates, int count, double apart)
    {
        List<Candidate> kept = [];
        foreach (Candidate candidate in candidates.OrderByDescending(candidate => candidate.Merit))
        {
            if (IsNew(candidate, kept, apart))
                kept.Add(candidate);
            if (kept.Count == count)
                break;
        }

        return [.. kept];
    }

    /// <summary>The match alone, whatever the pose's oddness.</summary>
    public double Agreement(Candidate candidate) => candidate.Merit / Plausibility(candidate.Pose, candidate.Scale, out _);

    public void Dispose()
    {
        foreach (IDisposable? owned in matches.Values.Concat<IDisposable?>(samples))
            owned?.Dispose();
    }

    [MethodImpl(Compile.Apart)]
    private bool IsNew(in Candidate candidate, List<Candidate> kept, double apart)
    {
        (Affine map, double limit) = (candidate.Pose.Map, apart * Spacing(Coarse) * candidate.Scale);
        foreach (Candidate better in kept)
        {
            // The RMS distance between where the two take the samples.
            Affine difference = better.Pose.Map.Minus(map);
            if (difference.Offset.Dot(difference.Offset) + (difference.Linear * extent.Covariance).Dot(difference.Linear) < limit * limit)
                return false;
        }

        return true;
    }

    private EdgeSamples Samples(int level) =>
        samples[level] ??= new(sampled, Spacing(level), level == Coarse ? CoarseSamples : FineSamples, extent.Centre);

    private EdgeMatch Match(int level, double scale) =>
        matches.GetValueOrDefault((level, scale))
        ?? (matches[(level, scale)] = new(Samples(level), other, Math.Max(Spacing(level) * scale, other.Grid.Breadth / MostAcross)));

    /// <summary>
    /// A factor of at most 1, with its logarithm's gradient by the stretch. It prefers the headers' orientation and size where the evidence
    /// is about equal, as it is in small or round images, and holds the size near the one that the edges are <paramref name="compared"/> at.
    /// </summary>
    [MethodImpl(Compile.Apart)]
    private double Plausibility(in Pose pose, double compared, out Affine byStretch)
    {
        double scale = Parameters.ScaleOf(pose.Stretch),
            turned = 3 - pose.Rotation.Dot(upright);
        byStretch = default;
        if (!(scale > LeastScale && pose.Stretch.Determinant > 0))
            return 1e-9;
        Affine strain = pose.Stretch.Minus(Parameters.Scaling(scale)).Scaled(1 / scale);
        double size = Math.Log(scale) / UsualSize,
            usual = 1 / (1 + size * size),
            drift = Math.Log(scale / compared) / MostDrift;
        double byLogScale =
            -2 * SizeCost * size / UsualSize * usual * usual
            - 2 * 2 * drift * drift * drift / MostDrift
            + 2 * StrainCost * strain.Dot(strain);
        byStretch = strain.Scaled(-2 * StrainCost / scale).Plus(Parameters.Span.Scaled(byLogScale / scale / Parameters.Dimensions));
        return Math.Exp(
            -StrainCost * strain.Dot(strain)
                - drift * drift * drift * drift
                - SizeCost * (1 - usual)
                - TurnCost * turned / (turned + UsualTurn)
        );
    }

    private Candidate[] Ascend(Candidate[] starts, EdgeMatch match, int count, PoseParameters free, int steps)
    {
        double spacing = match.Samples.Spacing;
        QuasiNewton[] ascents = Array.ConvertAll(starts, _ => new QuasiNewton(
            free.Count,
            LongestStep * spacing,
            ShortestEdgeStep * spacing
        ));
        for (
            int[] moving = [.. Enumerable.Range(0, starts.Length)];
            steps-- > 0 && moving.Length > 0;
            moving = Array.FindAll(moving, i => ascents[i].Next is not null)
        )
        {
            log.CheckCancelled();
            Pose[] poses = Array.ConvertAll(moving, i => free.Changed(starts[i].Pose, ascents[i].Next!));
            PoseScore[] scores = match.Evaluate(poses, count, withGradient: true);
            for (int k = 0; k < moving.Length; k++)
            {
                double factor = Plausibility(poses[k], starts[0].Scale, out Affine byStretch),
                    merit = factor * scores[k].Value;
                var scaled = new PoseScore(merit, scores[k].ByMap.Scaled(factor), scores[k].Torque * factor);
                ascents[moving[k]].Tell(merit, free.Gradient(starts[moving[k]].Pose, poses[k], scaled, byStretch.Scaled(merit)));
            }
        }

        return [.. starts.Select((start, i) => new Candidate(free.Changed(start.Pose, ascents[i].Point), start.Scale, ascents[i].Value))];
    }
}
