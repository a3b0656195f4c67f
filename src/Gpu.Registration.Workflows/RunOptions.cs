namespace Gpu.Registration.Workflows;

/// <summary>Where a job runs, and who hears of it. None of this changes what it computes.</summary>
public sealed class RunOptions
{
    /// <summary>A name for <see cref="Registration.Device.Open"/>. An atlas takes several, separated by commas.</summary>
    public string Device { get; init; } = "auto";

    /// <summary>The most threads to use. By default, one a core.</summary>
    public int? Threads { get; init; }

    /// <summary>Gets the state of the run.</summary>
    public IProgress<ProgressUpdate>? Progress { get; init; }

    /// <summary>Stops the run with an <see cref="OperationCanceledException"/>.</summary>
    public CancellationToken Cancellation { get; init; }

    /// <summary>Gets lines for the user, such as the device chosen.</summary>
    public Action<string>? OnMessage { get; init; }

    /// <summary>Gets each warning once, from any thread, one call at a time.</summary>
    public Action<string>? OnWarning { get; init; }

    /// <summary>Gets the verdict of a job that registers, once its files are written.</summary>
    public Action<Verdict>? OnVerdict { get; init; }

    /// <summary>What reports list as the run's options. By default, the job's settings under their command-line names.</summary>
    public IReadOnlyDictionary<string, string>? ReportedOptions { get; init; }

    /// <summary>
    /// Lets jobs force garbage collections from now on, which about halves their peak memory.
    /// It affects the whole process, so leave it off in one with a large heap of its own.
    /// </summary>
    public bool CollectGarbage { get; init; }
}
