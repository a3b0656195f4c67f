using System.Globalization;

namespace Gpu.Registration.Workflows;

/// <summary>
/// Runs each round as job arrays over the shared atlas folder, one at a time. A subject is done when its file appears;
/// Slurm is asked only whether its tasks are still alive, so that no accounting database is needed.
/// </summary>
internal sealed class SlurmExecutor(string folder, IReadOnlyList<SubjectRow> rows, SlurmOptions settings, JobRun run) : IRoundRunner
{
    private readonly AtlasWorkspace workspace = AtlasFolder.WorkspaceOf(folder);
    private readonly List<string> sbatchOptions = ShellWords.Split(settings.Sbatch, "--sbatch");
    private int arrayLimit,
        mostPerTask = settings.SubjectsPerTask ?? 16;

    private Slurm Slurm => field ??= new(Slurm.ClustersOf(sbatchOptions, Environment.GetEnvironmentVariable));

    /// <summary>Names this folder's jobs, so that a later run can find those that a killed one left behind.</summary>
    private string JobName =>
        "gpureg-"
        + System.IO.Hashing.XxHash3.HashToUInt64(System.Text.Encoding.UTF8.GetBytes(folder)).ToString("x16", CultureInfo.InvariantCulture);

    /// <summary>Before any round: checks the options and the cluster, and cancels what a killed run left there.</summary>
    public SlurmExecutor Begin()
    {
        string? reserved = sbatchOptions.Find(option =>
            Array.Exists(
                ["--array", "-a", "--job-name", "-J", "--wrap", "--wait", "-W"],
                name => option == name || option.StartsWith(name.Length == 2 ? name : name + "=", StringComparison.Ordinal)
            )
        );
        InputException.Require(reserved is null, "--sbatch", $"gpureg sets or cannot follow '{reserved}'; leave it out");
        arrayLimit = Slurm.ArrayLimit();
        Slurm.Cancel(JobName);
        return this;
    }

    public void Run(int round, IReadOnlyList<int> subjects, Action<int> done, CancellationToken cancellation) =>
        Run(
            new(Invariant($"round-{round}"), ["--round", Invariant($"{round}")], i => rows[i].Id)
            {
                IsDone = i => workspace.HasState(round, i) || workspace.Failure(i) is not null,
                GiveUp = (i, cause) => workspace.SaveFailure(i, cause, isPassing: true),
            },
            subjects,
            done
        );

    public void Run(SlurmWork work, IReadOnlyList<int> subjects, Action<int> done)
    {
        List<int> pending = [.. subjects];
        Dictionary<int, int> deaths = [];
        int Collect(IEnumerable<int> submitted)
        {
            // Listing the folder refreshes a network file system's cache of which files exist.
            _ = Directory.EnumerateFiles(workspace.Folder).FirstOrDefault();
            foreach (int subject in submitted.Intersect(pending).Where(work.IsDone).ToArray())
            {
                pending.Remove(subject);
                done(subject);
            }

            return submitted.Intersect(pending).Count();
        }

        while (pending.Count > 0)
        {
            int perTask = settings.SubjectsPerTask is null
                ? Math.Min((pending.Count + arrayLimit - 1) / arrayLimit, mostPerTask)
                : mostPerTask;
            int[][] tasks = [.. pending.Chunk(perTask).Take(arrayLimit)];
            var array = new SlurmArray(workspace.Folder, work.Name, tasks);
            if (!Submit(array, work, tasks.Length, () => Collect(tasks.SelectMany(task => task))))
                continue;

            foreach (
                (int task, int[] left) in tasks
                    .Select(task => Array.FindAll(task, pending.Contains))
                    .Index()
                    .Where(task => task.Item.Length > 0)
            )
            {
                // A task that did some of its subjects may only have had too many. Otherwise it died at the first one.
                if (left.Length < tasks[task].Length)
                    mostPerTask = Math.Min(mostPerTask, tasks[task].Length - left.Length);
                else if ((deaths[left[0]] = deaths.GetValueOrDefault(left[0]) + 1) > settings.Retries)
                {
                    work.GiveUp(left[0], $"its Slurm task ended {deaths[left[0]]} time(s) without a result; {array.LastWords(task)}");
                    Collect([left[0]]);
                    continue;
                }

                run.Say($"submitting again: {string.Join(", ", left.Select(work.IdOf))}; {array.LastWords(task)}");
            }
        }
    }

    /// <summary>Runs an array to its end. False when it was too large to be taken; later ones are then half as large.</summary>
    private bool Submit(SlurmArray array, SlurmWork work, int tasks, Func<int> collect)
    {
        string[] step =
        [
            .. settings.Program,
            "atlas-step",
            "--out",
            folder,
            .. work.Options,
            "--device",
            run.Options.Device,
        ];
        string[] threads = run.Options.Threads is { } count ? [Invariant($"--cpus-per-task={count}")] : [];
        try
        {
            if (
                Slurm.Submit(
                    [$"--job-name={JobName}", .. array.OutputOptions(), .. threads, .. sbatchOptions, .. array.Prepare(step)],
                    isSmallest: tasks == 1
                ) is
                { } job
            )
            {
                SlurmArray.Await(Slurm, job, collect, run);
                return true;
            }

            arrayLimit = tasks / 2;
            run.Say($"Slurm's limit on submitted jobs refused {tasks} tasks; going on with at most {arrayLimit}");
            return false;
        }
        catch
        {
            Slurm.Cancel(JobName);
            throw;
        }
    }
}
