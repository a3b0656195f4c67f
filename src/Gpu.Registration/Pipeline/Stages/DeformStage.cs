namespace Gpu.Registration;

/// <summary>Runs a deformable method.</summary>
internal static class DeformStage
{
    public static MethodResult Run(
        IReadOnlyList<Channel> channels,
        Mapping start,
        LargeMotion motion,
        DisplacementField? prewarp,
        RegistrationPlan plan,
        RunLog log
    ) =>
        log.Stage("deformable", StageEnds.Deform, () =>
        {
            var problem = new DeformableProblem(channels[0].Fixed, channels[0].Moving, start.Affine, plan.Quality, log)
            {
                Channels = channels,
                Start = start.Field is null ? null : start,
                Rough = motion.Rough,
                RoughShare = motion.Share,
                Motion = motion.Probed,
                Prewarp = prewarp,
                WantsDetails = plan.WantsDetails,
            };
            return motion.Rough is null || plan.Method.StartsFromField
                ? plan.Method.Run(problem)
                : RunAfter(motion.Rough, problem, plan.Method);
        });

    /// <summary>Solves for what a field has left, on the moving image as that field shows it.</summary>
    private static MethodResult RunAfter(Mapping first, DeformableProblem problem, RegistrationMethod method)
    {
        using PreparedImage moving = problem.Moving.Through(first, problem.Fixed.FullGrid, method.MovingInterpolation);
        using MethodResult rest = method.Run(
            problem with
            {
                Moving = moving,
                Channels = [new(problem.Fixed, moving)],
                Linear = Affine.Identity,
                Rough = null,
                RoughShare = 0,
            }
        );
        return rest with { Mapping = problem.Device.Compose(rest.Mapping, first, problem.Fixed.Grid) };
    }
}
