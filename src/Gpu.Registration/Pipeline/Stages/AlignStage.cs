namespace Gpu.Registration;

/// <summary>The outcome of the linear stage.</summary>
/// <param name="Map">From fixed to moving points.</param>
/// <param name="Images">What the later stages register.</param>
/// <param name="Rival">See <see cref="FoundPose.Rival"/>; null where the pose was given.</param>
internal sealed record Alignment(Affine Map, ReconciledChannels Images, double? Rival) : IDisposable
{
    public IReadOnlyList<Channel> Channels => Images.Channels;

    public void Dispose() => Images.Dispose();
}

/// <summary>Finds the pose by the edges, takes out what only one image shows, and refines the map by mutual information.</summary>
internal static class AlignStage
{
    public static Alignment Run(PreparedPair images, Affine start, RegistrationPlan plan, RunLog log) =>
        log.Stage("linear", plan.Align.IsFinal ? StageEnds.LinearAlone : StageEnds.Linear, () =>
        {
            AlignPlan align = plan.Align;
            FoundPose? pose = align is { FindsPose: true, Model: not LinearModel.None } ? Find(images, align, log) : null;
            Affine rough = pose?.Map ?? Nearer(images, start, align, log);
            // A start that the edges moved is as good as a found one.
            RegistrationPlan then = rough == start ? plan : plan with { Align = align with { TrustsStart = true } };
            var reconciled = new ReconciledChannels(images.Channels, rough, plan.Method, log.Decisions);
            try
            {
                return new Alignment(Refined(reconciled.Channels[0], rough, pose, then, log), reconciled, pose?.Rival);
            }
            catch
            {
                reconciled.Dispose();
                throw;
            }
        });

    private static FoundPose Find(PreparedPair images, AlignPlan plan, RunLog log)
    {
        using var finder = new PoseFinder(images.Fixed, images.Moving, plan.Model, log);
        return finder.Run(plan.MostSweeps);
    }

    /// <summary>What only one image shows is taken out where the start puts it, and that outline would hold a rough start in place.</summary>
    private static Affine Nearer(PreparedPair images, Affine start, AlignPlan plan, RunLog log)
    {
        if (plan.Model == LinearModel.None || plan.TrustsStart || images.HasRegion)
            return start;
        using var finder = new PoseFinder(images.Fixed, images.Moving, plan.Model, log);
        return finder.Near(start);
    }

    /// <summary>Mutual information is the more exact. But a neck or a lesion can drag it, so a deformation starts from a clear pose of the edges.</summary>
    private static Affine Refined(Channel images, Affine start, FoundPose? pose, RegistrationPlan plan, RunLog log)
    {
        AlignPlan align = plan.Align;
        if (align.Model == LinearModel.None || (pose is not null && !align.RefinesFoundPose))
            return start;
        bool isClear = pose is not null && log.Decisions.Take(PoseRules.IsClear(pose.Rival));
        if (isClear && !align.IsFinal)
            return start;

        (Grid grid, Vector3D centre) = (images.Fixed.Grid, images.Fixed.Survey.Centre);
        bool hasRegion = images.Fixed.IsRegion || images.Moving.IsRegion;
        bool triesUnturned =
            pose is not null
            && !isClear
            && !hasRegion
            && grid.Axes.Length == 3
            && log.Decisions.Take(PoseRules.TriesUnturned(start.NearestOrthogonal().Angle));
        Affine? unturned = triesUnturned ? Affine.Identity.Scaled(grid.ScaleUnder(start)).ShiftedToMap(centre, start.Apply(centre)) : null;
        Affine refined = new InformationAscent(images.Fixed, images.Moving, log).Run(
            align.Model,
            start,
            plan.Quality,
            align.IsFinal,
            unturned
        );
        // A region is meant to go its own way.
        if (hasRegion)
            return refined;

        double least = pose is not null && !align.IsFinal ? PoseSettings.KeptBeforeDeforming : PoseSettings.Kept;
        Func<double> Agreement(Affine map) => AlignedPair.EdgeAgreementLater(images, new(map), images.Fixed.BodySay);
        (Func<double> ofStart, Func<double> ofRefined) = (Agreement(start), Agreement(refined));
        (double before, double after) = (ofStart(), ofRefined());
        // Where a given start's edges say nothing, they cannot speak against a refinement either.
        if (!align.TrustsStart && before < VerdictSettings.LinearDoubtful)
            return refined;
        return log.Decisions.Take(PoseRules.KeepsRefinement(before, after, least)) switch
        {
            0 => start,
            1 => refined,
            double share => start.Towards(refined, share, centre),
        };
    }
}
