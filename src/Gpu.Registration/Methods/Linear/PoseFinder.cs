namespace Gpu.Registration;

/// <summary>The outcome of a search for the pose.</summary>
/// <param name="Map">From fixed to moving points.</param>
/// <param name="Rival">The merit of the best clearly different pose, as a share of this one's.</param>
internal sealed record FoundPose(Affine Map, double Rival)
{
    public bool IsClear => Rival < 0.75;
}

/// <summary>
/// Finds how two images lie to each other, whatever their rotation, size and overlap: many starts at a coarse scale, of which fewer
/// and fewer are refined. The smaller image's edges are looked for in the larger one. No pose mirrors.
/// </summary>
internal sealed class PoseFinder : IDisposable
{
    private const int Coarse = PoseFunnel.Coarse,
        Fine = PoseFunnel.Fine;

    /// <summary>Each runs, with so many times the starts, unless the best pose so far has this agreement and no rival this near.</summary>
    private static readonly (int Effort, double Agreement, double Rival)[] WiderSearches = [(1, 0.4, 0.65), (6, 0.25, 0.85)];

    private readonly PreparedImage small;
    private readonly TissueExtent part,
        whole;
    private readonly bool isSwapped;
    private readonly Affine upright;
    private readonly PoseFreedom freedom;
    private readonly PoseFunnel funnel;

    public PoseFinder(PreparedImage fixedImage, PreparedImage moving, LinearModel model, RunLog log)
    {
        (TissueExtent ofFixed, TissueExtent ofMoving) = (fixedImage.Extent, moving.Extent);
        // What was stripped shows a part of what the other image shows, even if it is somewhat larger.
        isSwapped = ofMoving.Size * (ofMoving.IsStripped ? 0.5 : 1) < 0.95 * ofFixed.Size * (ofFixed.IsStripped ? 0.5 : 1);
        (small, part, PreparedImage large, whole) = isSwapped
            ? (moving, ofMoving, fixedImage, ofFixed)
            : (fixedImage, ofFixed, moving, ofMoving);
        upright = AlignPlanes(small.Grid, large.Grid);
        freedom = model == LinearModel.Rigid ? PoseFreedom.Rigid : PoseFreedom.Similarity;
        funnel = new(small, part, large, upright, log);
    }

    /// <summary>In coarse voxels. A nearer pose is no rival, since a deformation can make up for it.</summary>
    private double Apart => 0.7 * part.Radius / funnel.Spacing(Coarse);

    private bool IsPlanar => small.Grid.Axes.Length == 2;

    /// <summary>The ratio of the sizes, if both images show the same and it is not about 1.</summary>
    private double[] SizeRatio =>
        freedom != PoseFreedom.Rigid && whole.Size / part.Size is (> 1.2 or < 1 / 1.2) and var ratio ? [ratio] : [];

    /// <param name="isThorough">False leaves out the widest search, which is wasted on a blurred template.</param>
    public FoundPose Run(bool isThorough)
    {
        Candidate[] best = Finalists(LikelyStarts(), 6);
        foreach ((int effort, double agreement, double rival) in WiderSearches.Take(isThorough ? 2 : 1))
        {
            if (funnel.Agreement(best[0]) > agreement && Rival(best) < rival)
                break;
            best = funnel.Best([.. best, .. Finalists(WideStarts(effort), (int)(24 * Math.Sqrt(effort)))], 24, 2);
        }

        Pose pose = funnel.Refine(best[..1], Fine, 8192, freedom == PoseFreedom.Rigid ? freedom : PoseFreedom.Affine, 25)[0].Pose;
        Affine map = pose.Map.ShiftedToMap(part.Centre, pose.Target);
        return new(isSwapped ? map.Inverse() : map, Rival(best));
    }

    /// <summary>For a map that was given or found otherwise: the <see cref="FoundPose.Rival"/> among the likely poses.</summary>
    public double RivalOf(Affine fixedToMoving)
    {
        Affine map = isSwapped ? fixedToMoving.Inverse() : fixedToMoving,
            rotation = map.NearestOrthogonal();
        double scale = funnel.Parameters.ScaleOf(rotation.Transposed * map.Linear);
        Candidate own = funnel.Refine(
            [new(new(rotation, funnel.Parameters.Scaling(scale), map.Apply(part.Centre)), scale)],
            Fine,
            2048,
            freedom,
            8
        )[0];
        // The user's pose is as plausible as the headers'.
        double merit = Math.Max(funnel.Agreement(own), 1e-9);
        return funnel.Best([own with { Merit = double.MaxValue }, .. Finalists(LikelyStarts(), 6)], 2, Apart) is [_, var rival]
            ? rival.Merit / merit
            : 0;
    }

    public void Dispose() => funnel.Dispose();

    /// <summary>For 2-D images, the smallest rotation that lays one plane parallel to the other.</summary>
    private static Affine AlignPlanes(Grid first, Grid second)
    {
        if (first.Axes.Length != 2 || second.Axes.Length != 2)
            return Affine.Identity;
        Vector3D from = Normal(first),
            to = Normal(second),
            axis = from.Cross(from.Dot(to) < 0 ? -to : to);
        return axis.Length < 1e-9 ? Affine.Identity : Affine.Rotation(axis.Normalised() * Math.Asin(Math.Min(axis.Length, 1)));
    }

    private static Vector3D Normal(Grid plane) => plane.VoxelToWorld[plane.Axes[0]].Cross(plane.VoxelToWorld[plane.Axes[1]]).Normalised();

    private double Rival(Candidate[] best) =>
        funnel.Best(best, 2, Apart) is [var first, var second] ? second.Merit / Math.Max(first.Merit, 1e-9) : 0;

    private Candidate Start(Affine rotation, double scale, Vector3D target) =>
        new(new(upright * rotation, funnel.Parameters.Scaling(scale), target), scale);

    /// <summary>The headers' own pose, and the centres on each other in each orientation that a wrong header gives.</summary>
    private Candidate[] LikelyStarts()
    {
        IEnumerable<Affine> turns = IsPlanar ? Rotations.About(Normal(small.Grid), 4) : Rotations.QuarterTurns;
        Candidate[] starts =
        [
            .. IsPlanar ? [] : new[] { Start(Affine.Identity, 1, part.Centre) },
            .. from scale in SizeRatio.Prepend(1) from turn in turns select Start(turn, scale, whole.Centre),
        ];
        return funnel.Refine([.. starts, .. whole.Size > 1.15 * part.Size ? Shifted(1, 2000, 16) : []], Coarse, 512, freedom, 16);
    }

    /// <summary>Every rotation at the places where the smaller image fits, and the headers' orientation at every place, for each size.</summary>
    private Candidate[] WideStarts(int effort)
    {
        Affine[] turns =
        [
            .. IsPlanar ? Rotations.About(Normal(small.Grid), 36) : Rotations.Spread((int)(1000 * Math.Sqrt(Math.Sqrt(effort)))),
        ];
        double[] scales =
            freedom == PoseFreedom.Rigid
                ? [1]
                :
                [
                    1,
                    .. SizeRatio,
                    .. new[] { 0.5, 0.63, 0.8, 1.25, 1.6, 2 }.Where(scale =>
                        scale * part.Size < 1.3 * whole.Size && SizeRatio.All(ratio => Math.Abs(Math.Log(scale / ratio)) > 0.1)
                    ),
                ];
        List<Candidate> promising = [];
        foreach (double scale in scales)
        {
            bool isLikely = scale == 1 || SizeRatio.Contains(scale);
            int share = isLikely ? 1 : 3,
                budget = effort * 30000 / share;
            double step = scale * funnel.Spacing(Coarse);
            Vector3D[] places = Places(
                Math.Sqrt(Math.Max(whole.Radius * whole.Radius - Math.Pow(scale * part.Radius, 2), 0.15 * whole.Radius * whole.Radius))
                    * 1.3,
                1.8 * step,
                budget / turns.Length
            );
            Candidate[] turned = funnel.Score(from turn in turns from place in places select Start(turn, scale, place), Coarse, 128);

            promising.AddRange(Shortlist(turned, effort * 240 / share));
            promising.AddRange(Shifted(scale, budget / 4, effort * 40 / share));
        }

        Candidate[] refined = funnel.Refine(promising, Coarse, 256, freedom, 8);
        return funnel.Refine(funnel.Best(refined, effort * 80, 1), Coarse, 1024, freedom, 10);
    }

    /// <summary>The best so many of the places in the larger image, in the headers' orientation.</summary>
    private Candidate[] Shifted(double scale, int places, int count) =>
        Shortlist(
            funnel.Score(
                Places(double.MaxValue, 1.2 * scale * funnel.Spacing(Coarse), places).Select(place => Start(Affine.Identity, scale, place)),
                Coarse,
                128
            ),
            count
        );

    private Candidate[] Shortlist(Candidate[] scored, int count) =>
        funnel.Best(funnel.Score(scored.OrderByDescending(candidate => candidate.Merit).Take(8 * count), Coarse, 512), count, 1.5);

    /// <summary>The larger image's centre, and at most so many more points of its tissue within a reach, at least a step apart.</summary>
    private Vector3D[] Places(double reach, double step, int most)
    {
        List<Vector3D> near = whole.Points.FindAll(point => (point - whole.Centre).Length < reach);
        for (; ; step *= 1.15)
        {
            Vector3D Cell(Vector3D point) =>
                (point - whole.Centre) / step is var p ? new(Math.Round(p.X) + 0.0, Math.Round(p.Y) + 0.0, Math.Round(p.Z) + 0.0) : default;
            Vector3D[] places =
            [
                whole.Centre,
                .. near.GroupBy(Cell)
                    .Where(cell => cell.Key != default)
                    .Select(cell => cell.MinBy(point => (whole.Centre + cell.Key * step - point).Length)),
            ];
            if (places.Length <= Math.Max(most, 1))
                return places;
        }
    }

    /// <summary>The best so many, refined at the fine scale, best first.</summary>
    private Candidate[] Finalists(Candidate[] candidates, int count) =>
        funnel.Best(funnel.Refine(funnel.Best(candidates, count, 1), Fine, 2048, freedom, 12), count, 2);
}
