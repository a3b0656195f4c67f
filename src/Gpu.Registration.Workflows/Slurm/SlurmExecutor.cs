using System.Globalization;

namespace Gpu.Registration.Workflows;

/// <summary>
/// Runs each round as job arrays over the shared atlas folder. A subject is done when its file appears;
/// Slurm is asked only whether its tasks are still alive, so that no accounting database is needed.
/// </summary>
internal sealed class SlurmExecutor(string folder, SlurmOptions settings, JobRun run) : IAtlasExecutor
{
    /// <summary>How often squeue may fail in a row, as it does while a controller restarts.</summary>
    private const int MostQueueFailures = 30;

    private readonly Slurm slurm = new();
    private readonly List<string> sbatchOptions = ShellWords.Split(settings.Sbatch, "--sbatch");
    private int? arrayLimit;

    /// <summary>Names this folder's jobs, so that a later run can find those that a killed one left behind.</summary>
    private string JobName =>
        "gpureg-"
        + System.IO.Hashing.XxHash3.HashToUInt64(System.Text.Encoding.UTF8.GetBytes(folder)).ToString("x16", CultureInfo.InvariantCulture);

    public void Run(AtlasWork job, int round, IReadOnlyList<int> subjects, Action<int> done, CancellationToken cancellation)
    {
        if (arrayLimit is null)
        {
            string? reserved = sbatchOptions.Find(option =>
                Array.Exists(
                    ["--array", "-a", "--job-name", "-J", "--wrap", "--wait", "-W", "--clusters", "-M"],
                    name => option == name || option.StartsWith(name.Length == 2 ? name : name + "=", StringComparison.Ordinal)
                )
            );
            InputException.Require(reserved is null, "--sbatch", $"gpureg sets or cannot follow '{reserved}'; leave it out");
            arrayLimit = slurm.ArrayLimit();
            slurm.Cancel(JobName);
        }
        // One array at a time also keeps within limits on queued jobs.
        foreach (int[] batch in subjects.Chunk(arrayLimit.Value))
        {
            List<int> pending = [.. batch];
            for (int attempt = 0; pending.Count > 0 && attempt <= settings.Retries; attempt++)
            {
                if (attempt > 0)
                    run.Say(
                        $"submitting again: {string.Join(", ", pending.Take(10).Select(i => job.Subjects[i].Id))}{(pending.Count > 10 ? " and others" : "")}"
                    );
                RunArray(job, round, pending, done, cancellation);
            }
            foreach (int subject in pending)
            {
                job.Workspace.SaveFailure(
                    subject,
                    $"its Slurm task ended {settings.Retries + 1} time(s) without a result{LastWords(job, round, subject)}"
                );
                done(subject);
            }
        }
    }

    private static string LogPath(AtlasWork job, int round, string subject) =>
        Path.Combine(job.Workspace.Folder, "slurm", Invariant($"round-{round}-subject-{subject}.log"));

    private static string LastWords(AtlasWork job, int round, int subject) =>
        LogPath(job, round, Invariant($"{subject}")) is var log && File.Exists(log)
            ? $"; {log} ends: {File.ReadLines(log).LastOrDefault(line => line.Length > 0)}"
            : "; it left no log, so check that the nodes see the atlas folder";

    /// <summary>Submits the subjects, waits for the array to end, and removes those that finished from the list.</summary>
    private void RunArray(AtlasWork job, int round, List<int> pending, Action<int> done, CancellationToken cancellation)
    {
        void Collect()
        {
            // Listing the folder refreshes a network file system's cache of which files exist.
            _ = Directory.EnumerateFiles(job.Workspace.Folder).FirstOrDefault();
            foreach (int subject in pending.Where(i => job.Workspace.HasState(round, i) || job.Workspace.Failure(i) is not null).ToArray())
            {
                pending.Remove(subject);
                done(subject);
            }
        }

        string script = Path.Combine(job.Workspace.Folder, "slurm", "round.sh");
        AtomicFile.WriteText(script, Script(job, round, pending));
        try
        {
            string id = slurm.Submit(
                [
                    $"--job-name={JobName}",
                    Invariant($"--array=0-{pending.Count - 1}"),
                    "--output=/dev/null",
                    .. run.Options.Threads is { } threads ? [Invariant($"--cpus-per-task={threads}")] : Array.Empty<string>(),
                    .. sbatchOptions,
                    script,
                ]
            );
            for (int poll = 1, failures = 0; pending.Count > 0; poll++)
            {
                // Quick at first, then gentle on the controller.
                cancellation.WaitHandle.WaitOne(Math.Min(200 + 50 * poll, 10_000));
                cancellation.ThrowIfCancellationRequested();
                bool? alive = slurm.IsAlive(id);
                Collect();
                if (alive == false)
                    return;
                if ((failures = alive is null ? failures + 1 : 0) > MostQueueFailures)
                    throw new IOException("Slurm does not answer; when it is back, give the same command again");
            }
        }
        catch
        {
            slurm.Cancel(JobName);
            throw;
        }
    }

    private string Script(AtlasWork job, int round, List<int> subjects)
    {
        string[] step =
        [
            .. settings.Program,
            "atlas-step",
            "--out",
            folder,
            "--round",
            Invariant($"{round}"),
            "--device",
            run.Options.Device,
        ];
        string[] log = LogPath(job, round, "\0").Split('\0');
        return $$"""
            #!/bin/sh
            set -- {{string.Join(' ', subjects)}}
            shift "$SLURM_ARRAY_TASK_ID"
            exec {{string.Join(
                ' ',
                step.Select(ShellWords.Quote)
            )}} --threads "${SLURM_CPUS_PER_TASK:-1}" --subject "$1" >>{{ShellWords.Quote(log[0])}}"$1"{{log[1]}} 2>&1

            """.ReplaceLineEndings(
            "\n"
        );
    }
}
