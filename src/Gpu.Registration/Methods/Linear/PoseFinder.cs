using static Gpu.Registration.PoseSettings;

namespace Gpu.Registration;

/// <summary>A pose that was found.</summary>
/// <param name="Map">From fixed to moving points.</param>
/// <param name="Rival">The merit of the best clearly different pose, as a share of this one's.</param>
internal sealed record FoundPose(Affine Map, double Rival);

/// <summary>
/// Finds how two images lie to each other, whatever their rotation, size and overlap: many starts at a coarse scale, of which fewer
/// and fewer are refined. The smaller image's edges are looked for in the larger one. No pose mirrors.
/// </summary>
internal sealed class PoseFinder : IDisposable
{
    private const int Coarse = PoseFunnel.Coarse,
        Fine = PoseFunnel.Fine;

    private readonly RunLog log;
    private readonly DecisionLog decisions;
    private readonly PreparedImage small,
        large;
    private readonly TissueExtent part,
        whole;
    private readonly bool isSwapped;
    private readonly Affine upright;
    private readonly PoseFreedom freedom;
    private readonly PoseFunnel funnel;

    public PoseFinder(PreparedImage fixedImage, PreparedImage moving, LinearModel model, RunLog log)
    {
        (TissueExtent ofFixed, TissueExtent ofMoving) = (fixedImage.Extent, moving.Extent);
        (this.log, decisions) = (log, log.Decisions);
        static (double, bool) Tissue(PreparedImage image) => (image.Extent.Thickness, Blanks.Surround(image));
        isSwapped = decisions.Take(PoseRules.SampledImage(Tissue(fixedImage), Tissue(moving))) == Side.Moving;
        (small, part, large, whole) = isSwapped
            ? (moving, ofMoving, fixedImage, ofFixed)
            : (fixedImage, ofFixed, moving, ofMoving);
        upright = AlignPlanes(small.Grid, large.Grid);
        freedom = model == LinearModel.Rigid ? PoseFreedom.Rigid : PoseFreedom.Similarity;
        funnel = new(small, part, large, upright, log);
    }

    /// <summary><see cref="RivalDistance"/> in coarse voxels.</summary>
    private double Apart => RivalDistance * part.Radius / funnel.Spacing(Coarse);

    private bool IsPlanar => small.Grid.Axes.Length == 2;

    /// <summary>The headers' pose. Files round their origins, and climbs magnify that, so the offset between the grids is rounded further.</summary>
    private Candidate Home
    {
        get
        {
            Vector3D offset = large.Grid.WorldToVoxel.Apply(small.Grid.VoxelToWorld.Offset),
                rounding = Vector3D.Of(axis => Math.Round(offset[axis] * HomeSteps) / HomeSteps) - offset;
            return Start(Affine.Identity, 1, part.Centre + large.Grid.VoxelToWorld.ApplyToVector(rounding));
        }
    }

    /// <summary>The ratio of the sizes, if both images show the same and it is not about 1.</summary>
    private double[] SizeRatio =>
        freedom != PoseFreedom.Rigid && whole.Size / part.Size is (> OtherSize or < 1 / OtherSize) and var ratio ? [ratio] : [];

    /// <param name="mostSweeps">How many of the <see cref="Sweeps"/> may run.</param>
    public FoundPose Run(int mostSweeps)
    {
        Candidate[] best = funnel.Best([.. AtHome(), .. Finalists(LikelyStarts(), LikelyFinalists)], LikelyFinalists, SameFinalist);
        for (
            int sweep = 0;
            sweep < mostSweeps && decisions.Take(PoseRules.NeedsSweep(sweep, funnel.Agreement(best[0]), Rival(best)));
            sweep++
        )
        {
            int effort = Sweeps[sweep].Effort;
            Candidate[] more = Finalists(WideStarts(effort), (int)(SweepFinalists * Math.Sqrt(effort)));
            best = funnel.Best([.. best, .. more], SweepFinalists, SameFinalist);
        }

        return new(FromBothSides(Polished(best[0])), Rival(best));
    }

    /// <summary>Holds a given map to the likely poses: its rival, and the map polished, or else a pose that clearly beats it.</summary>
    public FoundPose Challenge(Affine fixedToMoving)
    {
        Affine map = isSwapped ? fixedToMoving.Inverse() : fixedToMoving,
            rotation = map.NearestOrthogonal();
        double scale = funnel.Parameters.ScaleOf(rotation.Transposed * map.Linear);
        var given = new Candidate(new(rotation, funnel.Parameters.Scaling(scale), map.Apply(part.Centre)), scale);
        Candidate own = funnel.Refine([given], Fine, freedom, GivenClimb)[0];
        // The user's pose is as plausible as the headers'.
        double merit = Math.Max(funnel.Agreement(own), 1e-9);
        Candidate[] others = Finalists(LikelyStarts(), LikelyFinalists);
        Affine best = funnel.MapOf(Polished(others is [var first, ..] && first.Merit > VerdictSettings.BetterRival * merit ? first : own));
        return new(
            isSwapped ? best.Inverse() : best,
            funnel.Best([own with { Merit = double.MaxValue }, .. others], 2, Apart) is [_, var rival] ? rival.Merit / merit : 0
        );
    }

    /// <summary>A given map, or the nearest one at which the edges agree clearly better.</summary>
    public Affine Near(Affine fixedToMoving)
    {
        Candidate[] given = [funnel.CandidateOf(isSwapped ? fixedToMoving.Inverse() : fixedToMoving)];
        Candidate beside = Polished(given[0]),
            further = Polished(funnel.Refine(given, Coarse, freedom, LikelyClimb)[0]),
            climbed = further.Merit > HomeAdvantage * beside.Merit ? further : beside;
        double before = funnel.Agreement(funnel.Score(given, Fine, FineSamples)[0]);
        return decisions.Take(PoseRules.MovesStart(before, funnel.Agreement(climbed))) ? FromBothSides(climbed) : fixedToMoving;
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

    private Candidate Polished(Candidate candidate, PoseFunnel? by = null) =>
        (by ?? funnel).Refine([candidate], Fine, freedom == PoseFreedom.Rigid ? freedom : PoseFreedom.Affine, WinnerClimb)[0];

    /// <summary>The headers' pose, climbed at the fine scale alone, where a slab cannot stray. If it stays, another must clearly beat it.</summary>
    private Candidate[] AtHome()
    {
        if (IsPlanar)
            return [];
        Candidate start = Home,
            home = funnel.Refine([start], Fine, freedom, FinalistClimb)[0];
        return funnel.Best([start, home], 2, SameFinalist).Length == 1 ? [home with { Merit = HomeAdvantage * home.Merit }] : [];
    }

    /// <summary>From fixed to moving points. As far as the two images show the same, the larger one's edges have an equal say.</summary>
    private Affine FromBothSides(Candidate found)
    {
        Affine map = funnel.MapOf(found);
        double share = AlikeInSize.At(found.Scale * part.Thickness / whole.Thickness) / 2;
        if (share > 0)
        {
            using var back = new PoseFunnel(large, whole, small, upright.Transposed, log);
            map = map.Towards(back.MapOf(Polished(back.CandidateOf(map.Inverse()), back)).Inverse(), share, part.Centre);
        }

        return isSwapped ? map.Inverse() : map;
    }

    private double Rival(Candidate[] best) =>
        funnel.Best(best, 2, Apart) is [var first, var second] ? second.Merit / Math.Max(first.Merit, 1e-9) : 0;

    private Candidate Start(Affine rotation, double scale, Vector3D target) =>
        new(new(upright * rotation, funnel.Parameters.Scaling(scale), target), scale);

    /// <summary>The headers' own pose, and the centres on each other in each orientation that a wrong header gives.</summary>
    private Candidate[] LikelyStarts()
    {
        IEnumerable<Affine> turns = IsPlanar ? Rotations.About(Normal(small.Grid), PlanarQuarterTurns) : Rotations.QuarterTurns;
        Candidate[] starts =
        [
            .. IsPlanar ? [] : new[] { Home },
            .. from scale in SizeRatio.Prepend(1) from turn in turns select Start(turn, scale, whole.Centre),
        ];
        Candidate[] shifted = whole.Size > RoomToShift * part.Size ? Shifted(1, LikelyPlaces, LikelyShifts) : [];
        return funnel.Refine([.. starts, .. shifted], Coarse, freedom, LikelyClimb);
    }

    /// <summary>Every rotation at the places where the smaller image fits, and the headers' orientation at every place, for each size.</summary>
    private Candidate[] WideStarts(int effort)
    {
        Affine[] turns =
        [
            .. IsPlanar
                ? Rotations.About(Normal(small.Grid), PlanarTurns)
                : Rotations.Spread((int)(SweepTurns * Math.Sqrt(Math.Sqrt(effort)))),
        ];
        IEnumerable<double> others = SweepScales.Where(scale =>
            scale * part.Size < MostOversize * whole.Size && SizeRatio.All(ratio => Math.Abs(Math.Log(scale / ratio)) > SameLogSize)
        );
        List<Candidate> promising = [];
        foreach (double scale in freedom == PoseFreedom.Rigid ? [1] : (double[])[1, .. SizeRatio, .. others])
        {
            int share = scale == 1 || SizeRatio.Contains(scale) ? 1 : UnlikelyShare,
                budget = effort * SweepPoses / share;
            double step = scale * funnel.Spacing(Coarse),
                room = Math.Max(whole.Radius * whole.Radius - Math.Pow(scale * part.Radius, 2), LeastRoom * whole.Radius * whole.Radius);
            Vector3D[] places = Places(Math.Sqrt(room) * Reach, TurnedStep * step, budget / turns.Length);
            promising.AddRange(
                Shortlist(from turn in turns from place in places select Start(turn, scale, place), effort * SweepTurned / share)
            );
            promising.AddRange(Shifted(scale, budget / ShiftShare, effort * SweepShifted / share));
        }

        Candidate[] refined = funnel.Refine(promising, Coarse, freedom, FirstSweepClimb);
        return funnel.Refine(funnel.Best(refined, effort * SweepSurvivors, SameClimbed), Coarse, freedom, SecondSweepClimb);
    }

    /// <summary>The best so many of the places in the larger image, in the headers' orientation.</summary>
    private Candidate[] Shifted(double scale, int places, int count) =>
        Shortlist(
            Places(double.MaxValue, ShiftedStep * scale * funnel.Spacing(Coarse), places)
                .Select(place => Start(Affine.Identity, scale, place)),
            count
        );

    private Candidate[] Shortlist(IEnumerable<Candidate> starts, int count)
    {
        Candidate[] ranked = [];
        foreach (Candidate[] batch in starts.Chunk(GlanceBatch))
        {
            IEnumerable<Candidate> all = ranked.Concat(funnel.Score(batch, Coarse, GlanceSamples));
            ranked = [.. all.OrderByDescending(candidate => candidate.Merit).Take(ShortlistFactor * count)];
        }
        return funnel.Best(funnel.Score(ranked, Coarse, ShortlistSamples), count, SameStart);
    }

    /// <summary>The larger image's centre, and at most so many more points of its tissue within a reach, at least a step apart.</summary>
    private Vector3D[] Places(double reach, double step, int most)
    {
        List<Vector3D> near = whole.Points.FindAll(point => (point - whole.Centre).Length < reach);
        for (; ; step *= StepGrowth)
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
        funnel.Best(funnel.Refine(funnel.Best(candidates, count, SameClimbed), Fine, freedom, FinalistClimb), count, SameFinalist);
}
