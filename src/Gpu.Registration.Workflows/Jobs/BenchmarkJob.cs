namespace Gpu.Registration.Workflows;

/// <summary>
/// Checks and times every device on generated heads, as <c>gpureg benchmark</c> does. It needs no data and no network.
/// <see cref="RunOptions.Device"/> may name some devices, separated by commas.
/// </summary>
public sealed class BenchmarkJob
{
    /// <summary>When set, the JSON file to write. It is written anew after every trial, so a driver that kills the process leaves the rest.</summary>
    public string? Out { get; init; }

    /// <summary>Use tiny heads, which take seconds. That checks the devices, but its times say little.</summary>
    public bool Quick { get; init; }

    /// <summary>Gets the report's tables as Markdown, a line at a time, as they are measured.</summary>
    public Action<string>? OnLine { get; init; }

    /// <summary>Runs every trial. One that fails does not stop the others.</summary>
    /// <exception cref="InputException">The file cannot be written, or a device that was named is absent.</exception>
    public BenchmarkResult Run(RunOptions? options = null)
    {
        using var run = new JobRun(options);
        Outputs.Check(Out is null ? [] : [Out]);
        string[] devices = Devices(run);
        var report = new BenchmarkReport(Out, Quick, OnLine);
        using var cohort = new BenchmarkCohort(run);
        using var trials = new BenchmarkTrials(Quick ? BenchmarkSize.Quick : BenchmarkSize.Full, cohort, report, run);

        // All checks come before the long runs, so that even a run which is cut short says whether each device is right.
        foreach (string device in devices.Prepend("cpu").Distinct())
            trials.Check(device);
        foreach (string device in devices.OrderBy(device => device == "cpu"))
            trials.Time(device);
        if (devices.Contains("cpu"))
            trials.Scale();
        return report.Finish(run.Seconds);
    }

    private static string[] Devices(JobRun run)
    {
        if (DeviceCatalogue.IsAuto(run.Options.Device))
            return
            [
                .. Device.List().Select(info => info.Name).Where(name => name == "cpu" || name.Contains(':', StringComparison.Ordinal)),
            ];
        string Opened(string name)
        {
            using Device device = Device.Open(name);
            return device.Name;
        }

        return [.. run.Options.Device.Split(',').Select(Opened).Distinct()];
    }
}
