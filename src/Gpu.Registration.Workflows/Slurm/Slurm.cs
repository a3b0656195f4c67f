using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;

namespace Gpu.Registration.Workflows;

/// <summary>A job that was submitted. Its cluster is null where that is the local one.</summary>
internal sealed record SlurmJob(string Id, string? Cluster);

/// <summary>A job, or some tasks of an array, as squeue shows it.</summary>
internal sealed record QueueLine(string Id, string State, string Reason);

/// <summary>Slurm's commands. They are started directly, never through a shell.</summary>
/// <param name="clusters">Those that jobs may be sent to; none for the local one.</param>
internal sealed partial class Slurm(IEnumerable<string> clusters)
{
    private const string ClustersVariable = "SLURM_CLUSTERS";

    private readonly string user = Environment.UserName;
    private readonly SortedSet<string> clusters = new(clusters, StringComparer.Ordinal);

    private IEnumerable<string?> Everywhere => clusters.DefaultIfEmpty();

    /// <summary>The clusters that sbatch's options or its environment name.</summary>
    public static string[] ClustersOf(IReadOnlyList<string> options, Func<string, string?> environment)
    {
        string? Named(string option, int i) =>
            option.Split('=', 2) switch
            {
                ["--clusters" or "--cluster", var names] => names,
                ["--clusters" or "--cluster" or "-M"] => options.ElementAtOrDefault(i + 1),
                _ => option.StartsWith("-M", StringComparison.Ordinal) ? option[2..] : null,
            };
        string names =
            options.Select(Named).LastOrDefault(named => named is not null)
            ?? $"{environment("SBATCH_CLUSTERS")},{environment(ClustersVariable)}";
        return names.Split(',', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
    }

    /// <summary>The most tasks in one array. Indices must stay under MaxArraySize, and max_array_tasks may be lower still.</summary>
    public int ArrayLimit()
    {
        string Configuration(string? cluster)
        {
            // Unlike the other commands, this one asks a single cluster.
            (int status, string text, string error) = Run("scontrol", [.. On(cluster == "all" ? null : cluster), "show", "config"]);
            InputException.Require(status == 0, "--executor slurm", $"Slurm does not answer {user}: {error.Trim()}");
            return text;
        }

        int[] limits =
        [
            .. ArrayLimits()
                .Matches(string.Concat(Everywhere.Select(Configuration)))
                .Select(match => int.Parse(match.Groups[1].ValueSpan, CultureInfo.InvariantCulture)),
        ];
        InputException.Require(!limits.Contains(0), "--executor slurm", "this cluster has job arrays switched off");
        return limits.DefaultIfEmpty(1000).Min();
    }

    /// <summary>Null when a limit on the number of submitted jobs refused it, which a smaller array may pass.</summary>
    public SlurmJob? Submit(string[] arguments, bool isSmallest)
    {
        (int status, string text, string error) = Run("sbatch", ["--parsable", .. arguments]);
        string[] answer = text.Trim().Split('\n')[^1].Split(';');
        if (status == 0 && answer[0].Length > 0 && answer[0].All(char.IsAsciiDigit))
        {
            clusters.UnionWith(answer.Skip(1).Take(1));
            return new(answer[0], answer.ElementAtOrDefault(1));
        }

        // The first names the limit. The second is all that some versions say, and also stands for limits of size and time.
        bool isLimit =
            error.Contains("SubmitJob", StringComparison.Ordinal)
            || (error.Contains("job submit limit", StringComparison.Ordinal) && !error.Contains("PerJob", StringComparison.Ordinal));
        return isLimit && !isSmallest ? null : throw new InputException("sbatch", $"it refused the job of {user}: {error.Trim()}");
    }

    /// <summary>The user's jobs and tasks that are queued or running on a job's cluster; null when Slurm did not answer.</summary>
    public QueueLine[]? Queue(SlurmJob job)
    {
        (int status, string text, _) = Run("squeue", [.. On(job.Cluster), "--noheader", "--all", $"--user={user}", "--format=%F|%T|%r"]);
        return status != 0
            ? null
            :
            [
                .. text.Split('\n', StringSplitOptions.TrimEntries)
                    .Select(line => line.Split('|', 3))
                    .Where(cells => cells.Length == 3)
                    .Select(cells => new QueueLine(cells[0], cells[1], cells[2])),
            ];
    }

    public void Cancel(string jobName)
    {
        foreach (string? cluster in Everywhere)
            Run("scancel", [.. On(cluster), $"--user={user}", $"--name={jobName}"]);
    }

    private static string[] On(string? cluster) => cluster is null ? [] : [$"--clusters={cluster}"];

    [GeneratedRegex(@"(?:MaxArraySize\s*=\s*|max_array_tasks=)([0-9]{1,9})")]
    private static partial Regex ArrayLimits();

    private static (int Status, string Output, string Error) Run(string program, string[] arguments)
    {
        var start = new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true };
        // Defaults for squeue and scancel in the user's environment would hide our jobs or ask questions.
        foreach (string name in start.Environment.Keys.Where(key => key.Split('_')[0] is "SQUEUE" or "SCANCEL").ToArray())
            start.Environment.Remove(name);
        if (program != "sbatch")
            start.Environment.Remove(ClustersVariable);
        try
        {
            using Process process = Process.Start(start)!;
            Task<string> error = process.StandardError.ReadToEndAsync();
            string output = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return (process.ExitCode, output, error.Result);
        }
        catch (Win32Exception exception)
        {
            throw new InputException(
                "--executor slurm",
                $"{program} was not found; run this on a machine that can submit Slurm jobs",
                exception
            );
        }
    }
}
