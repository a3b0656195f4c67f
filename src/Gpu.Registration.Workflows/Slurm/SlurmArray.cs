using System.Diagnostics;

namespace Gpu.Registration.Workflows;

/// <summary>One job array: each task takes some subjects of a round in turn.</summary>
internal sealed class SlurmArray(string workFolder, string name, int[][] tasks)
{
    /// <summary>How often squeue may fail in a row, as it does while a controller restarts.</summary>
    private const int MostQueueFailures = 15;

    /// <summary>Seconds between questions to the controller, which double from the first to the last. Files are looked for more often.</summary>
    private const double FirstPoll = 4,
        LastPoll = 60;

    private string Folder => Path.Combine(workFolder, "slurm");

    private string LogStem => Path.Combine(Folder, $"{name}-task-");

    /// <summary>Writes the script, and returns the arguments for sbatch that follow the user's.</summary>
    public string[] Prepare(IEnumerable<string> step)
    {
        string script = Path.Combine(Folder, "round.sh"),
            lists = string.Join(' ', tasks.Select(task => $"'{string.Join(' ', task)}'"));
        AtomicFile.WriteText(
            script,
            $$"""
#!/bin/sh
set -- {{lists}}
shift "$SLURM_ARRAY_TASK_ID"
exec {{string.Join(' ', step.Select(ShellWords.Quote))}} --threads "${SLURM_CPUS_PER_TASK:-1}" --subject $1 >>{{ShellWords.Quote(
                LogStem
            )}}"$SLURM_ARRAY_TASK_ID".log 2>&1

""".ReplaceLineEndings(
                "\n"
            )
        );
        for (int task = 0; task < tasks.Length; task++)
            File.Delete(Log(task));
        return [Invariant($"--array=0-{tasks.Length - 1}"), script];
    }

    /// <summary>Options that send Slurm's own messages, such as that of a time limit, to the tasks' logs. A backslash would switch its patterns off.</summary>
    public string[] OutputOptions() =>
        [
            "--open-mode=append",
            "--output="
                + (
                    LogStem.Contains('\\', StringComparison.Ordinal)
                        ? "/dev/null"
                        : LogStem.Replace("%", "%%", StringComparison.Ordinal) + "%a.log"
                ),
        ];

    /// <summary>Waits until every subject is done or the array has ended. <paramref name="collect"/> takes those that are done, and says how many are left.</summary>
    public static void Await(Slurm slurm, SlurmJob job, Func<int> collect, JobRun run)
    {
        var clock = Stopwatch.StartNew();
        var watch = new QueueWatch(job.Id, Environment.GetEnvironmentVariable("SLURM_JOB_ID"));
        (double interval, double due, int failures) = (FirstPoll, FirstPoll, 0);
        while (collect() is > 0 and int left)
        {
            run.Cancellation.WaitHandle.WaitOne(TimeSpan.FromSeconds(Math.Min(0.25 + clock.Elapsed.TotalSeconds / 20, 10)));
            run.Cancellation.ThrowIfCancellationRequested();
            if (clock.Elapsed.TotalSeconds < due)
                continue;

            due = clock.Elapsed.TotalSeconds + (interval = Math.Min(2 * interval, LastPoll));
            QueueLine[]? queue = slurm.Queue(job);
            if ((failures = queue is null ? failures + 1 : 0) > MostQueueFailures)
                throw new IOException("Slurm does not answer; when it is back, give the same command again");
            if (queue is null)
                continue;
            if (!Array.Exists(queue, line => line.Id == job.Id))
            {
                collect();
                return;
            }
            if (watch.See(queue, left, clock.Elapsed.TotalSeconds) is { } reason)
                run.Say($"job {job.Id} is waiting; Slurm's reason is {reason}");
        }
    }

    /// <summary>What a task's log says of its end: Slurm's own lines if there are any, else the last one.</summary>
    public string LastWords(int task)
    {
        if (!File.Exists(Log(task)))
            return "it left no log, so it never started, or the nodes do not see the atlas folder";
        string[] lines = [.. File.ReadLines(Log(task)).Where(line => line.Length > 0)],
            ofSlurm = Array.FindAll(lines, line => line.Contains("error: ", StringComparison.Ordinal));
        return $"{Log(task)} ends: {string.Join(" ", ofSlurm.Length > 0 ? ofSlurm.TakeLast(2) : lines.TakeLast(1))}";
    }

    private string Log(int task) => Invariant($"{LogStem}{task}.log");
}
