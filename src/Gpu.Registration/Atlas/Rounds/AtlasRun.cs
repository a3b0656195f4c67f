using System.Diagnostics;

namespace Gpu.Registration;

/// <summary>Runs the steps of a round's subjects somewhere. Each ends with a state or a failure in the workspace.</summary>
internal interface IRoundRunner
{
    /// <param name="round">The round, whose input is saved already.</param>
    /// <param name="subjects">Those still to do.</param>
    /// <param name="done">To be called as each ends, one call at a time. It throws to stop the round.</param>
    /// <param name="cancellation">Stops the round.</param>
    void Run(int round, IReadOnlyList<int> subjects, Action<int> done, CancellationToken cancellation);
}

/// <summary>Takes an atlas through its rounds, from wherever its workspace stands.</summary>
internal sealed class AtlasRun(
    AtlasWork job,
    CohortSurvey cohort,
    Device device,
    Func<int, IRoundRunner> runnerOf,
    IProgress<ProgressUpdate>? progress,
    CancellationToken cancellation
)
{
    private readonly Dictionary<int, string> failures = new(cohort.Faults);

    private AtlasWorkspace Workspace => job.Workspace;

    public AtlasResult Run()
    {
        var update = new TemplateUpdate(device, job, cohort, cancellation);
        int last = job.Plan.Rounds.Count - 1,
            round = Enumerable.Range(0, last + 1).LastOrDefault(Workspace.HasInput, -1);
        if (round < 0)
        {
            Workspace.Save(job.Plan, job.Units);
            Workspace.Save(round = 0, job.Plan.Given > 0 ? job.Given!.Input(0) : update.First());
        }
        RecallFailures(round);
        for (; ; round++)
        {
            var clock = Stopwatch.StartNew();
            MakeRoom(round);
            List<int> subjects = RunSubjects(round);
            MakeRoom(round);
            RoundInput input = Workspace.LoadInput(round);
            if (round == last)
                return new AtlasFinish(device, job, round, input, cancellation).Run(subjects, failures, () => clock.Elapsed.TotalSeconds);
            Workspace.Save(round + 1, update.Next(round, input, subjects, () => clock.Elapsed.TotalSeconds));
            if (round < job.Plan.SampleRounds || !job.Plan.LeavesRecipe)
                Workspace.DeleteInput(round);
        }
    }

    /// <summary>A coarse round is over too soon, and too small, to be worth it.</summary>
    private void MakeRoom(int round)
    {
        if (job.Plan.IsCoarse(round))
            return;
        job.CoarseScans.Clear();
        device.Pool.Trim();
        HostMemory.Shrink();
    }

    /// <summary>A subject that stopped the last run, or whose machine failed it, gets another try. Any other stays out,
    /// since the template has moved on without it.</summary>
    private void RecallFailures(int round)
    {
        for (int i = 0; i < job.Subjects.Count; i++)
        {
            if (Workspace.Failure(i) is not { } reason)
                continue;
            if (job.Plan.Begins(round, i) || Workspace.HasState(round - 1, i) || Workspace.HasPassingFailure(i))
                Workspace.ForgetFailure(i);
            else
                failures[i] = reason;
        }
    }

    /// <summary>Returns the subjects that came through.</summary>
    private List<int> RunSubjects(int round)
    {
        List<int> Active() => [.. job.Plan.SubjectsOf(round, job.Subjects.Count).Where(i => !failures.ContainsKey(i))];
        int total = Active().Count;
        int[] pending = [.. Active().Where(i => !Workspace.HasState(round, i))];
        int finished = total - pending.Length;
        double[] costs = [.. job.Plan.Rounds.Select((_, i) => job.Plan.Cost(i) * job.Plan.SubjectsOf(i, job.Subjects.Count).Count())];
        void Report() =>
            progress?.Report(
                new(
                    $"round {round + 1} of {costs.Length}: {job.Plan.Rounds[round].Name}",
                    (costs[..round].Sum() + costs[round] * finished / Math.Max(total, 1)) / costs.Sum()
                )
            );

        Report();
        runnerOf(round).Run(
            round,
            pending,
            subject =>
            {
                if (Workspace.Failure(subject) is { } reason)
                {
                    AtlasSubject failed = job.Subjects[subject];
                    InputException.Require(job.Options.SkipFailed || failed.Review == Review.Exclude, $"subject {failed.Id}", reason);
                    failures[subject] = reason;
                }
                finished++;
                Report();
            },
            cancellation
        );
        cancellation.ThrowIfCancellationRequested();
        List<int> active = Active();
        InputException.Require(
            !job.Plan.IsAveraged(round) || active.Count(i => job.Subjects[i].Review != Review.Exclude) >= 2,
            round < job.Plan.SampleRounds && job.Plan.Sample.Count < job.Subjects.Count ? "the sample of the first template" : "the cohort",
            "fewer than two subjects are left:"
                + string.Concat(failures.Select(failure => $"\n  {job.Subjects[failure.Key].Id}: {failure.Value}"))
        );
        return active;
    }
}
