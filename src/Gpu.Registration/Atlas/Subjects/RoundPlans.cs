namespace Gpu.Registration;

/// <summary>What a round asks of the pipeline for one subject.</summary>
internal static class RoundPlans
{
    /// <summary>The round's own stage; or all of them, for a subject that meets a finished template.</summary>
    /// <param name="job">The atlas.</param>
    /// <param name="index">Of the round.</param>
    /// <param name="isNew">True for a subject that has no mapping yet.</param>
    public static RegistrationPlan For(AtlasWork job, int index, bool isNew)
    {
        (AtlasOptions options, bool averages, AtlasRound round) = (job.Options, job.Plan.Averages, job.Plan.Rounds[index]);
        bool isLinear = round.Kind is RoundKind.Pose or RoundKind.Linear;
        LinearModel model =
            isLinear ? round.Model
            : isNew ? options.Method.LinearStage(null, hasInitial: false)
            : LinearModel.None;
        // A later round goes on from a linear one, so a found pose needs no polish. The widest sweep is wasted on a blurred average.
        var align = new AlignPlan(model, FindsPose: isNew || round.Kind == RoundKind.Pose)
        {
            RefinesFoundPose = !isLinear,
            IsFinal = !isLinear && !options.Method.IsDeformable,
            TrustsStart = true,
            MostSweeps = averages ? 1 : PoseSettings.Sweeps.Length,
        };
        LnccTuning tuning = TemplateSettings.For(options.Quality, isWhole: isNew);
        RegistrationMethod method = averages && options.Method is LnccMethod lncc ? lncc with { Tuning = tuning } : options.Method;
        return new(method, options.Quality, align, options.Search)
        {
            Deforms = method.IsDeformable && !isLinear && (isNew || round.Kind is not (RoundKind.Output or RoundKind.Recall)),
            SearchStart = isNew ? SearchStart.Afresh : job.Plan.SearchIn(index),
            WantsDetails = false,
        };
    }
}
