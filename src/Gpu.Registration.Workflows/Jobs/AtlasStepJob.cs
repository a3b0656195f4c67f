namespace Gpu.Registration.Workflows;

/// <summary>One subject's step of a round of an atlas that another process runs: what a cluster's task does.</summary>
public sealed class AtlasStepJob
{
    /// <summary>The atlas folder.</summary>
    public required string Out { get; init; }

    /// <summary>The round, from 0.</summary>
    public required int Round { get; init; }

    /// <summary>The subject's place in the cohort, from 0.</summary>
    public required int Subject { get; init; }

    /// <summary>Leaves the subject's state, or the reason for its failure, in the folder.</summary>
    /// <exception cref="InputException">An input or setting cannot be used.</exception>
    public void Run(RunOptions? options = null)
    {
        using var run = new JobRun(options);
        var manifest = AtlasManifest.Load(Out);
        InputException.Require(
            Subject >= 0 && Subject < manifest.Subjects.Count,
            "--subject",
            $"the cohort has {manifest.Subjects.Count} subjects"
        );
        AtlasWorkspace workspace = AtlasFolder.WorkspaceOf(Out);
        // A task that outlived its run, or was submitted twice, has nothing to add.
        if (!workspace.HasInput(Round) || workspace.HasState(Round, Subject))
            return;

        Device device = run.OpenDevice();
        var settings = new AtlasOptions { Method = manifest.Settings.Method, Quality = manifest.Settings.Quality };
        var writer = new AtlasWriter(Out, manifest.Subjects, device.Threads);
        var job = new AtlasWork(
            [.. manifest.Subjects.Select(row => row.ToSubject())],
            settings,
            workspace.LoadPlan(),
            workspace,
            writer.Write
        )
        {
            WantsLogJacobians = manifest.Settings.LogJacobians,
        };
        using var executor = new LocalExecutor([device], 1, 1);
        executor.Run(job, Round, [Subject], _ => { }, run.Cancellation);
    }
}
