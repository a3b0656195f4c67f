namespace Gpu.Registration;

/// <summary>What the stages found, and the images as they saw them.</summary>
/// <param name="Alignment">The linear stage.</param>
/// <param name="Result">From fixed to moving points, the linear stage included.</param>
/// <param name="Searched">Whether a search's field was used.</param>
internal sealed record Solution(Alignment Alignment, MethodResult Result, bool Searched) : IDisposable
{
    public Mapping Mapping => Result.Mapping;

    /// <summary>How far the tissue had to move after the linear stage; zero where nobody looked.</summary>
    public Motion Probed { get; init; }

    public void Dispose()
    {
        Alignment.Dispose();
        Result.Dispose();
    }
}

/// <summary>The order of the stages. Each is a function from what it needs to what it made.</summary>
internal static class Pipeline
{
    /// <summary>Prepares, solves and assesses. Only the mapping stays on the device.</summary>
    /// <exception cref="InputException">An input cannot be used, or the job does not fit the device.</exception>
    public static Assessed Register(
        Device device,
        RegistrationProblem problem,
        RegistrationOptions options,
        IProgress<ProgressUpdate>? progress,
        CancellationToken cancellation
    )
    {
        DecisionCatalogue.Validate(options.Decisions, "the decisions");
        var log = new RunLog(device, progress, cancellation)
        {
            Decisions = new(options.Decisions),
            Directions = options.Symmetric ? 2 : 1,
        };
        var plan = RegistrationPlan.For(options, problem.Initial is not null);
        InputException.Require(
            !options.Symmetric || problem.Initial is null or AffineTransform,
            "--symmetric",
            "it can start from an affine transform, but not from a field"
        );
        if (problem.Initial is not (null or AffineTransform or DisplacementField))
            problem = problem with { Initial = problem.Initial.ToField(problem.Fixed.Grid, device.Threads) };
        using PreparedPair images = PrepareStage.Run(device, problem, plan, log);
        using Solution solution = Solve(images, new(images.Start), plan, log);
        if (!options.Symmetric)
            return AssessStage.Run(images, solution, log);
        RunLog reverse = log.Reversed();
        using PreparedPair exchanged = PrepareStage.Run(device, problem.Exchanged(), plan, reverse);
        using Solution other = Solve(exchanged, new(exchanged.Start), plan with { WantsDetails = false }, reverse);
        (Mapping there, Mapping back) = log.Stage("meet", StageEnds.Deform, () =>
            Midway.MeetInPlace((solution.Mapping, images.Fixed.Survey.Centre), (other.Mapping, exchanged.Fixed.Survey.Centre))
        );
        Assessed pair = AssessStage.Run(images, solution with { Result = solution.Result with { Mapping = there } }, log);
        return pair with { Inverse = back with { Field = back.Field?.Moved() } };
    }

    /// <summary>Aligns, searches and deforms, as far as the plan says. It takes the start over.</summary>
    public static Solution Solve(PreparedPair images, Mapping start, RegistrationPlan plan, RunLog log)
    {
        Alignment? alignment = null;
        try
        {
            alignment = AlignStage.Run(images, start.Affine, plan, log);
            if (plan.Align.Model != LinearModel.None)
                start = WithoutField(start, alignment.Map);
            if (!plan.Deforms)
                return new(alignment, new(start), Searched: false);

            using LargeMotion motion = SearchStage.Run(alignment.Channels, start, plan, log);
            if (motion.ReplacesField)
                start = WithoutField(start, start.Affine);
            using (start)
                return new(
                    alignment,
                    DeformStage.Run(alignment.Channels, start, motion, images.Prewarp, plan, log),
                    motion.Rough is not null
                )
                {
                    Probed = motion.Probed,
                };
        }
        catch
        {
            alignment?.Dispose();
            start.Dispose();
            throw;
        }
    }

    private static Mapping WithoutField(Mapping old, Affine map)
    {
        old.Dispose();
        return new(map);
    }
}
