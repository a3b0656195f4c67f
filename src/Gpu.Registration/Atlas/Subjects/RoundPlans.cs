namespace Gpu.Registration;

/// <summary>What a round asks of the pipeline for one subject.</summary>
internal static class RoundPlans
{
    /// <summary>The round's own stage; or all of them, for a subject that meets a finished template.</summary>
    /// <param name="job">The atlas.</param>
    /// <param name="round">The round.</param>
    /// <param name="isNew">True for a subject that has no mapping yet.</param>
    public static RegistrationPlan For(AtlasWork job, AtlasRound round, bool isNew)
    {
        (AtlasOptions options, bool averages) = (job.Options, job.Plan.Averages);
        bool isLinear = round.Kind is RoundKind.Pose or RoundKind.Linear;
        LinearModel model =
            isLinear ? round.Model
            : isNew ? options.Method.LinearStage(null, hasInitial: false)
            : LinearModel.None;
        // A later round goes on from this one, so a found pose needs no polish. The widest sweep is wasted on a blurred average.
        var align = new AlignPlan(model, FindsPose: isNew || round.Kind == RoundKind.Pose)
        {
            RefinesFoundPose = false,
            TrustsStart = true,
            MostSweeps = averages ? 1 : PoseSettings.Sweeps.Length,
        };
        RegistrationMethod method =
            averages && options.Method is LnccMethod lncc ? lncc with { Tuning = TemplateSettings.For(options.Quality) } : options.Method;
        return new(method, options.Quality, align, options.Search)
        {
            Deforms = method.IsDeformable && !isLinear && (isNew || round.Kind is not (RoundKind.Output or RoundKind.Recall)),
            SearchStart = job.Plan.SearchIn(round),
            WantsDetails = false,
        };
    }
}
