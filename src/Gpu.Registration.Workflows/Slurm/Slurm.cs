using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;

namespace Gpu.Registration.Workflows;

/// <summary>Slurm's commands. They are started directly, never through a shell.</summary>
internal sealed class Slurm
{
    private readonly string user = Environment.UserName;

    /// <summary>The most tasks in one array. Indices must stay under MaxArraySize, and max_array_tasks may be lower still.</summary>
    public int ArrayLimit()
    {
        (int status, string text, string error) = Run("scontrol", "show", "config");
        InputException.Require(status == 0, "--executor slurm", $"Slurm does not answer {user}: {error.Trim()}");
        int[] limits =
        [
            .. System
                .Text.RegularExpressions.Regex.Matches(text, @"(?:MaxArraySize\s*=\s*|max_array_tasks=)([0-9]{1,9})")
                .Select(match => int.Parse(match.Groups[1].ValueSpan, CultureInfo.InvariantCulture)),
        ];
        InputException.Require(!limits.Contains(0), "--executor slurm", "this cluster has job arrays switched off");
        return limits.DefaultIfEmpty(1000).Min();
    }

    /// <summary>Returns the job's id; null when a limit on the number of submitted jobs refused it, which a smaller array may pass.</summary>
    public string? Submit(string[] arguments, bool isSmallest)
    {
        (int status, string text, string error) = Run("sbatch", ["--parsable", .. arguments]);
        string id = text.Trim().Split('\n')[^1].Split(';')[0];
        if (status == 0 && id.Length > 0 && id.All(char.IsAsciiDigit))
            return id;
        // The first names the limit. The second is all that some versions say, and also stands for limits of size and time.
        bool isLimit =
            error.Contains("SubmitJob", StringComparison.Ordinal)
            || (error.Contains("job submit limit", StringComparison.Ordinal) && !error.Contains("PerJob", StringComparison.Ordinal));
        return isLimit && !isSmallest ? null : throw new InputException("sbatch", $"it refused the job of {user}: {error.Trim()}");
    }

    /// <summary>The state and the reason of each of a job's tasks that is queued or running; null when Slurm did not answer.</summary>
    public (string State, string Reason)[]? Tasks(string id)
    {
        (int status, string text, _) = Run("squeue", "--noheader", "--all", $"--user={user}", "--format=%F|%T|%r");
        return status != 0
            ? null
            :
            [
                .. text.Split('\n', StringSplitOptions.TrimEntries)
                    .Select(line => line.Split('|', 3))
                    .Where(cells => cells.Length == 3 && cells[0] == id)
                    .Select(cells => (cells[1], cells[2])),
            ];
    }

    /// <summary>Whether a reason for waiting, as squeue gives it, will last until somebody changes the job.</summary>
    public static bool IsPermanent(string reason) =>
        reason
            is "PartitionTimeLimit"
                or "PartitionNodeLimit"
                or "PartitionConfig"
                or "BadConstraints"
                or "InvalidAccount"
                or "InvalidQOS"
                or "AccountNotAllowed"
                or "QOSNotAllowed"
                or "DependencyNeverSatisfied"
                or "MaxMemPerLimit"
                or "JobHoldMaxRequeue"
        || reason.Contains("PerJob", StringComparison.Ordinal)
        || reason.StartsWith("QOSMin", StringComparison.Ordinal)
        || reason.EndsWith("requeued held", StringComparison.Ordinal);

    public void Cancel(string jobName) => Run("scancel", $"--user={user}", $"--name={jobName}");

    private static (int Status, string Output, string Error) Run(string program, params string[] arguments)
    {
        var start = new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true };
        // Defaults for squeue and scancel in the user's environment would hide our jobs or ask questions.
        foreach (string name in start.Environment.Keys.Where(key => key.Split('_')[0] is "SQUEUE" or "SCANCEL").ToArray())
            start.Environment.Remove(name);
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
