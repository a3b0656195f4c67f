using System.Collections.ObjectModel;
using System.Diagnostics;

namespace Gpu.Registration.Workflows;

/// <summary>One run of a job: its clock, devices, messages and warnings. Disposing of it closes the devices.</summary>
internal sealed class JobRun : IDisposable
{
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private readonly List<Device> devices = [];
    private bool hasGivenUpOnGpu;

    public JobRun(RunOptions? options)
    {
        Options = options ?? new();
        InputException.Require(Options.Threads is null or (>= 1 and <= 4096), "--threads", "it must lie between 1 and 4096");
        Warnings = new WarningList(Options.OnWarning);
        if (Options.CollectGarbage)
            HostMemory.CollectEvery = 48 << 20;
    }

    public RunOptions Options { get; }

    /// <summary>When set, the job runs on this device, which stays open.</summary>
    public Device? Lent { get; init; }

    public CancellationToken Cancellation => Options.Cancellation;

    /// <summary>Adding a warning, from any thread, passes it on once and keeps it for the report.</summary>
    public Collection<string> Warnings { get; }

    public double Seconds => clock.Elapsed.TotalSeconds;

    private (string, object?)[] OwnOptions => [("device", Options.Device), ("threads", Options.Threads)];

    /// <summary>Runs a job that registers. If a GPU that auto chose fails on the way, the job runs again on the processor.</summary>
    public static T WithFallback<T>(RunOptions? options, Func<JobRun, T> job)
    {
        using var run = new JobRun(options);
        try
        {
            return job(run);
        }
        catch (InputException fault) when (fault.IsOfDevice && DeviceCatalogue.IsAuto(run.Options.Device))
        {
            run.Warnings.Add($"going on with the cpu device, since {fault.Message}");
            run.Dispose();
            run.hasGivenUpOnGpu = true;
            return job(run);
        }
    }

    /// <summary>Reads inputs on a device's threads. The first one's fault is thrown, so that the message does not depend on which thread was faster.</summary>
    public static T[] ReadSideBySide<T>(Device any, int count, Func<int, T> read)
    {
        (var inputs, var faults) = (new T[count], new InputException?[count]);
        any.For(count, i =>
        {
            try
            {
                inputs[i] = read(i);
            }
            catch (InputException fault)
            {
                faults[i] = fault;
            }
        });
        return Array.Find(faults, fault => fault is not null) is { } first ? throw first : inputs;
    }

    /// <summary>For a job that only resamples or measures. Moving its data to a GPU takes as long as the work, so auto does not.</summary>
    public Device OpenDevice() => OpenDevice(() => 0);

    /// <summary>For a job that registers so many voxels in all.</summary>
    public Device OpenDevice(Func<long> voxels) => OpenDevices([Options.Device], voxels)[0];

    /// <summary>For a job with many registrations.</summary>
    public Device OpenDeviceForMany() => OpenDevices([Options.Device])[0];

    /// <summary>They share the threads.</summary>
    public IReadOnlyList<Device> OpenDevices(string[] names, Func<long>? voxels = null)
    {
        if (Lent is not null)
            return [Lent];
        foreach (string name in names)
        {
            devices.Add(
                DeviceCatalogue.Open(
                    hasGivenUpOnGpu ? "cpu" : name,
                    Math.Max((Options.Threads ?? Environment.ProcessorCount) / names.Length, 1),
                    voxels,
                    Warnings.Add
                )
            );
            Say($"device: {devices[^1].Name} ({devices[^1].Description})");
        }

        return devices[^names.Length..];
    }

    public Image Read(string path) => ImageFile.Read(path, null, Warnings);

    public LabelMap ReadLabels(string path) => ImageFile.ReadLabels(path, null, Warnings);

    public void Say(string message) => Options.OnMessage?.Invoke(message);

    /// <summary>The last line of a job that registers.</summary>
    public void Conclude(string done, Verdict verdict)
    {
        Say($"{done}; verdict: {verdict}");
        Options.OnVerdict?.Invoke(verdict);
    }

    /// <summary>Passes on the warnings of a registration. Where a job has several, each is named.</summary>
    public void Warn(IEnumerable<string> warnings, string? of = null)
    {
        foreach (string warning in warnings)
        {
            bool isGeneral = Warnings.Contains(warning) || warning.StartsWith(Decision.Unused, StringComparison.Ordinal);
            Warnings.Add(of is null || isGeneral ? warning : $"{of}: {warning}");
        }
    }

    public void Report(string stage, double fraction) => Options.Progress?.Report(new(stage, fraction));

    /// <summary>For work that makes up the first share of the run.</summary>
    public IProgress<ProgressUpdate> ProgressUpTo(double share) =>
        new PassedProgress(update => Report(update.Stage, update.Fraction * share));

    /// <summary>For one of so many equal parts, from 0.</summary>
    public IProgress<ProgressUpdate> ProgressOf(string stage, int part, int parts) =>
        new PassedProgress(update => Report(stage, (part + update.Fraction) / parts));

    /// <summary>For reports: the job's own options by their command-line names, then those that every job which registers has.</summary>
    public Dictionary<string, string> ReportedOptions(
        RegistrationMethod method,
        Quality quality,
        params (string Name, object? Value)[] own
    ) =>
        Options.ReportedOptions?.ToDictionary()
        ?? Texts([.. own, ("method", method.Name), ("quality", quality), .. OwnOptions, .. MethodText.Described(method)]);

    /// <summary>The same for a job without a method.</summary>
    public Dictionary<string, string> ReportedOptions(params (string Name, object? Value)[] own) =>
        Options.ReportedOptions?.ToDictionary() ?? Texts([.. own, .. OwnOptions]);

    public void Dispose()
    {
        devices.ForEach(device => device.Dispose());
        devices.Clear();
    }

    private static Dictionary<string, string> Texts((string Name, object? Value)[] options) =>
        options.Where(option => option.Value is not (null or false)).ToDictionary(one => one.Name, one => MethodText.Format(one.Value!));

    private sealed class PassedProgress(Action<ProgressUpdate> pass) : IProgress<ProgressUpdate>
    {
        public void Report(ProgressUpdate update) => pass(update);
    }

    private sealed class WarningList(Action<string>? listener) : Collection<string>
    {
        private readonly HashSet<string> seen = [];

        protected override void InsertItem(int index, string item)
        {
            lock (seen)
            {
                if (!seen.Add(item))
                    return;
                base.InsertItem(Count, item);
                listener?.Invoke(item);
            }
        }
    }
}
