using System.Diagnostics;

namespace Gpu.Registration;

/// <summary>What a run shares between its stages: progress, cancellation, times, curves, warnings and decisions.</summary>
internal sealed class RunLog(Device device, IProgress<ProgressUpdate>? progress = null, CancellationToken cancellation = default)
{
    private string stage = "";
    private double from,
        to;

    private bool isReversed,
        hasReversed;

    public List<StageTime> Stages { get; private init; } = [];

    public List<Curve> Curves { get; } = [];

    public List<string> Warnings { get; } = [];

    public DecisionLog Decisions { get; init; } = new();

    /// <summary>False where nobody reads <see cref="Stages"/>, so that no stage need wait for the device.</summary>
    public bool IsTimed { get; init; } = true;

    /// <summary>2 where the stages run again with the images exchanged. Each direction then has half of the progress.</summary>
    public int Directions { get; init; } = 1;

    /// <summary>For that second direction. Its times and decisions join these, and all later stages count in the second half.</summary>
    public RunLog Reversed()
    {
        hasReversed = true;
        return new(device, progress, cancellation)
        {
            Stages = Stages,
            Decisions = Decisions.Reversed(),
            Directions = Directions,
            isReversed = true,
            hasReversed = true,
        };
    }

    /// <summary>For a registration within a stage: it is cancelled with this run, and reports nothing.</summary>
    public RunLog Apart() => new(device, null, cancellation) { IsTimed = false };

    /// <summary>Times a stage that ends at a share of the whole run.</summary>
    public T Stage<T>(string name, double until, Func<T> work)
    {
        name += isReversed ? ", back" : "";
        (stage, from, to) = (name, to, Math.Max(to, until));
        long start = Stopwatch.GetTimestamp();
        Report(0);
        T result = work();
        if (IsTimed)
            device.Synchronise();
        Stages.Add(new(name, Stopwatch.GetElapsedTime(start).TotalSeconds));
        device.Profiler?.Record(name, start);
        return result;
    }

    /// <summary>Reports the share of the current stage that is done, and stops the run if it was cancelled.</summary>
    public void Report(double share)
    {
        CheckCancelled();
        progress?.Report(new(stage, (double.Lerp(from, to, Math.Clamp(share, 0, 1)) + (hasReversed ? 1 : 0)) / Directions));
    }

    public void CheckCancelled() => cancellation.ThrowIfCancellationRequested();

    /// <summary>Starts a curve, and returns the list for its values.</summary>
    public List<double> Curve(string name, double spacing, string measure)
    {
        Curves.Add(new(Invariant($"{name} at {spacing:0.##} mm"), measure, []));
        return Curves[^1].Values;
    }
}
