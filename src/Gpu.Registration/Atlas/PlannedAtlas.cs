namespace Gpu.Registration;

/// <summary>What a run is expected to take.</summary>
/// <param name="Template">About the template's grid.</param>
/// <param name="Rounds">All of them, done or not.</param>
/// <param name="AtOnce">The subjects that compute at the same time on this machine.</param>
/// <param name="MemoryBytes">For all of those.</param>
/// <param name="DiskBytes">The work files and the outputs.</param>
internal sealed record AtlasForecast(Grid Template, int Rounds, int AtOnce, long MemoryBytes, long DiskBytes);

/// <summary>How to run a <see cref="PlannedAtlas"/>. Only where it starts from changes the result.</summary>
internal sealed record AtlasExecution(AtlasOutputs Outputs)
{
    /// <summary>A template to go on from, in place of the options' start.</summary>
    public Image? Start { get; init; }

    /// <summary>Whether to go on from the subjects' finished warps, which lead from the start or the reference.</summary>
    public bool Recalls { get; init; }

    /// <summary>Of the atlas whose warps are recalled, and the number of its subjects. The others go through its rounds first.</summary>
    public (AtlasRecipe Recipe, int Settled)? Finished { get; init; }

    /// <summary>In place of the cohort's own.</summary>
    public IReadOnlyList<TemplateUnits>? Units { get; init; }

    /// <summary>Runs the rounds of the whole cohort elsewhere. Those of the sample are too short to queue for, and always run here.</summary>
    public IRoundRunner? Runner { get; init; }

    /// <summary>See <see cref="Scheduler"/>.</summary>
    public int? Megabytes { get; init; }

    public Action<AtlasForecast>? OnForecast { get; init; }

    public IProgress<ProgressUpdate>? Progress { get; init; }
}

/// <summary>A cohort that has been checked, and can be built into an atlas. The library, a folder's job and a cluster's task all enter here.</summary>
internal sealed class PlannedAtlas
{
    private readonly IReadOnlyList<Device> devices;
    private readonly IReadOnlyList<AtlasSubject> subjects;
    private readonly AtlasOptions options;
    private readonly CohortSurvey cohort;
    private readonly HeldAtlas? held;

    /// <exception cref="InputException">Subjects or options cannot be used; the message lists every fault.</exception>
    public PlannedAtlas(
        IReadOnlyList<Device> devices,
        IReadOnlyList<AtlasSubject> subjects,
        AtlasOptions options,
        CancellationToken cancellation,
        HeldAtlas? held = null
    )
    {
        (this.devices, this.subjects, this.options, this.held) = (devices, subjects, options, held);
        cohort = CohortSurvey.Of(devices[0], subjects, options, held, cancellation);
    }

    public bool IsPlanar => cohort.Plan.IsPlanar;

    /// <summary>Runs some subjects' steps of a round, in turn, for a run that another process leads.</summary>
    public static void RunSteps(
        Device device,
        IReadOnlyList<AtlasSubject> subjects,
        AtlasOptions options,
        AtlasOutputs outputs,
        (int Round, int[] Subjects) steps,
        CancellationToken cancellation
    )
    {
        (AtlasPlan plan, IReadOnlyList<TemplateUnits> units) = outputs.Workspace.LoadPlan();
        using var scheduler = new Scheduler([device], new(steps.Subjects.Length, 0, 0, ThreadsEach: device.Threads), null);
        new LocalRounds(new(subjects, options, plan, units, outputs), scheduler).Run(steps.Round, steps.Subjects, _ => { }, cancellation);
    }

    /// <summary>The subjects of a finished atlas, judged with today's groups and reviews.</summary>
    public SubjectSummary[] Judge(CohortRecord record) => CohortVerdicts.Summaries(record, subjects, options.Channels);

    /// <exception cref="InputException">A subject's step does not fit one of the devices.</exception>
    public void RequireMemory()
    {
        foreach (Device device in devices)
            device.RequireMemory(MemoryEstimate.Least(device, cohort.StepSize), cohort.ExpectedGrid, "the template");
    }

    /// <summary>From wherever the workspace stands.</summary>
    public AtlasResult Run(AtlasExecution how, CancellationToken cancellation)
    {
        AtlasOptions now = options with { Start = how.Start ?? options.Start };
        // A run that is under way keeps its plan, whichever release made it.
        AtlasPlan plan =
            how.Outputs.Workspace.HasPlan ? how.Outputs.Workspace.LoadPlan().Plan
            : how.Finished is var (recipe, settled) ? recipe.Plan.Adding(settled, holds: held is not null)
            : how.Recalls ? cohort.PlanFor(now).Recalling()
            : cohort.PlanFor(now);
        var work = new AtlasWork(subjects, now, plan, how.Units ?? cohort.Units, how.Outputs)
        {
            Surveys = new(cohort.Surveys),
            Given = how.Finished?.Recipe,
            Held = held,
        };
        Workload steps = cohort.Steps(devices[0]);
        using var scheduler = new Scheduler(devices, how.Runner is null ? steps : steps with { Count = 1 }, how.Megabytes);
        using Scheduler? ofCoarse = plan.IsCoarse(0) ? new(devices, cohort.CoarseSteps(devices[0], plan), how.Megabytes) : null;
        IRoundRunner RunnerOf(int round) =>
            (round < plan.SampleRounds ? null : how.Runner) ?? new LocalRounds(work, plan.IsCoarse(round) ? ofCoarse! : scheduler);
        long disk = cohort.DiskBytes(how.Outputs.WantsWarps, how.Outputs.WantsLogJacobians);
        long memory = Math.Max(scheduler.PeakBytes, ofCoarse?.PeakBytes ?? 0);
        how.OnForecast?.Invoke(new(cohort.ExpectedGrid, plan.Rounds.Count, scheduler.AtOnce, memory, disk));
        List<Shelf?> shelves = [.. devices.Select(device => Residents.Open(device, MemoryEstimate.Most(device, cohort.StepSize)))];
        try
        {
            return new AtlasRun(work, cohort, devices[0], RunnerOf, how.Progress, cancellation).Run();
        }
        finally
        {
            shelves.ForEach(shelf => shelf?.Dispose());
        }
    }
}
