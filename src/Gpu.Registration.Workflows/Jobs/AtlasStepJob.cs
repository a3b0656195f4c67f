namespace Gpu.Registration.Workflows;

/// <summary>Some subjects' steps of a round of an atlas that another process runs: what a cluster's task does.</summary>
public sealed class AtlasStepJob
{
    /// <summary>The atlas folder.</summary>
    public required string Out { get; init; }

    /// <summary>The round, from 0.</summary>
    public required int Round { get; init; }

    /// <summary>The subjects' places in the cohort, from 0. They run in turn.</summary>
    public required IReadOnlyList<int> Subjects { get; init; }

    /// <summary>True to measure the change of those people of a longitudinal atlas instead, which comes before its rounds.</summary>
    public bool People { get; init; }

    /// <summary>Leaves each subject's state, or the reason for its failure, in the folder.</summary>
    /// <exception cref="InputException">An input or setting cannot be used.</exception>
    public void Run(RunOptions? options = null) => JobRun.WithFallback(options, run => People ? MeasurePeople(run) : Run(run));

    private int MeasurePeople(JobRun run)
    {
        PeoplePlan plan = PeoplePlan.In(Out) ?? throw new InputException(Out, "it holds no longitudinal atlas");
        InputException.Require(Subjects.All(i => i >= 0 && i < plan.People.Count), "--subject", $"there are {plan.People.Count} people");
        (var stage, Device device) = (new PeopleStage(Out, plan, run), run.OpenDeviceForMany());
        foreach (int person in Subjects)
            stage.Measure(person, device, run.Cancellation);
        return Subjects.Count;
    }

    /// <summary>Returns how many subjects were left to do.</summary>
    private int Run(JobRun run)
    {
        var manifest = AtlasManifest.Load(Out);
        InputException.Require(
            Subjects.All(subject => subject >= 0 && subject < manifest.Subjects.Count),
            "--subject",
            $"the cohort has {manifest.Subjects.Count} subjects"
        );
        AtlasWorkspace workspace = AtlasFolder.WorkspaceOf(Out);
        // A task that outlived its run, or was submitted twice, has nothing to add.
        int[] pending = [.. Subjects.Where(subject => !workspace.HasState(Round, subject))];
        if (!workspace.HasInput(Round) || workspace.HasInput(Round + 1) || pending.Length == 0)
            return 0;

        Device device = run.OpenDeviceForMany();
        PlannedAtlas.RunSteps(
            device,
            [.. AtlasWriter.Subjects(() => manifest.Recalled(Out), manifest.Subjects, manifest.Settings)],
            manifest.Settings.ToOptions(),
            new AtlasWriter(Out, manifest, device.Threads).Outputs,
            (Round, pending),
            run.Cancellation
        );
        return pending.Length;
    }
}
