using System.Diagnostics;

namespace Gpu.Registration.Workflows;

/// <summary>A whole command on a device, from files to files.</summary>
/// <param name="Spacing">The heads' voxel size.</param>
/// <param name="Seconds">Of a run that nothing slowed.</param>
/// <param name="Stages">Its stages or rounds.</param>
/// <param name="Profile">Of another run, in which every kernel was waited for.</param>
/// <param name="Repeats">Whether the runs wrote the same bytes.</param>
internal sealed record TimedJob(double Spacing, double Seconds, IReadOnlyList<StageTime> Stages, Profiler Profile, bool Repeats);

/// <summary>Runs a benchmark's trials, and hands each to the report.</summary>
internal sealed class BenchmarkTrials(BenchmarkSize size, BenchmarkCohort cohort, BenchmarkReport report, JobRun run) : IDisposable
{
    /// <summary>A subject of an atlas takes about so many pairs' time, and the atlas runs twice.</summary>
    private const double PairsPerSubject = 2 * 1.5;

    private readonly MethodTrial[] methods = MethodTrial.All(size.CheckSpacing, size.CheckQuality);
    private readonly Dictionary<string, DisplacementField> onCpu = [];
    private readonly Dictionary<string, (double Seconds, double Spacing)> lastPair = [];
    private readonly Dictionary<string, DeviceRates> rates = [];
    private Device? open;

    private int Threads => run.Options.Threads ?? Environment.ProcessorCount;

    /// <summary>Its rates, and every method twice and against the processor, which must come first.</summary>
    public void Check(string name)
    {
        report.BeginChecks(name, Device.List().FirstOrDefault(info => info.Name == name)?.Description ?? name);
        Try(name, "rates", device => report.Rates(name, rates[name] = DeviceRates.Of(device, size.CopiedSlices)));
        foreach (MethodTrial method in methods)
            Try(name, method.Name, device => Check(device, method));
        Close();
    }

    /// <summary>A pair and an atlas, at the full size if the device is fast enough.</summary>
    public void Time(string name)
    {
        double Spacing(double pairs) =>
            lastPair.TryGetValue(name, out var pair) ? size.SpacingFor(pair.Seconds, pair.Spacing, pairs) : size.CheckSpacing;
        Try(name, "pair", device => TimePair(device, Spacing(3)));
        Try(name, "atlas", device => TimeAtlas(device, Spacing(PairsPerSubject * size.Subjects)));
        Close();
    }

    /// <summary>The pair on the processor, at 1, 2, 4 ... and all threads.</summary>
    public void Scale()
    {
        double spacing = lastPair.TryGetValue("cpu", out var pair) ? pair.Spacing : size.CheckSpacing;
        string? first = null;
        foreach (int threads in Enumerable.Range(0, int.Log2(Threads) + 1).Select(power => 1 << power).Append(Threads).Distinct())
        {
            Try("cpu", $"{threads} thread(s)", _ =>
            {
                using var device = Device.Open("cpu", threads);
                (double seconds, RegistrationResult _) = Timed(device, Pair(spacing).Run);
                string hash = cohort.TakeResults();
                report.Threads(threads, seconds, sameBytes: hash == (first ??= hash));
            });
        }
        Close();
    }

    public void Dispose() => Close();

    private void Check(Device device, MethodTrial method)
    {
        MethodOutcome outcome = method.On(device, run.Cancellation);
        if (device.Name == "cpu")
            onCpu[method.Name] = outcome.Warp;
        if (method == methods[0])
            lastPair[device.Name] = (outcome.Seconds, size.CheckSpacing);
        DisplacementField? reference = onCpu.GetValueOrDefault(method.Name);
        double apart = reference is null ? double.NaN : MethodTrial.VoxelsApart(outcome.Warp, reference);
        string?[] faults =
        [
            outcome.WrongKernels.Count == 0 ? null : $"wrong values from {string.Join(", ", outcome.WrongKernels)}",
            reference is null || apart <= method.Tolerance(reference) ? null : "its warp differs from that of cpu",
            method.Helps(outcome.Warp) ? null : "its warp is no nearer the known one than no warp is",
            outcome.Repeats ? null : "two runs differ",
        ];
        report.Method(device.Name, method.Name, outcome, apart, [.. faults.OfType<string>()]);
    }

    private void TimePair(Device device, double spacing)
    {
        RegisterJob job = Pair(spacing);
        // The first run compiles what larger images need.
        _ = Timed(device, job.Run);
        string first = cohort.TakeResults();
        (double seconds, RegistrationResult result) = Timed(device, job.Run);
        string second = cohort.TakeResults();
        Profiler profile = Profiled(device, job.Run);
        var timed = new TimedJob(
            spacing,
            seconds,
            [.. profile.Stages.Select(StageOf)],
            profile,
            first == second && second == cohort.TakeResults()
        );
        lastPair[device.Name] = (seconds, spacing);

        double apart = 0;
        if (device.Name != "cpu")
        {
            using var processor = Device.Open("cpu", Threads);
            apart = MethodTrial.VoxelsApart(result.Warp, Timed(processor, job.Run).Result.Warp);
            cohort.ClearResults();
        }
        Report(device, "pair", timed, result.Verdict, apart <= MethodTrial.LeastTolerance ? null : "its warp differs from that of cpu");

        // Reading and writing are timed only by the profile.
        StageTime StageOf(Profiler.Total stage) =>
            result.Stages.FirstOrDefault(own => own.Name == stage.Name) ?? new(stage.Name, stage.Seconds);
    }

    private void TimeAtlas(Device device, double spacing)
    {
        var job = new AtlasJob { Images = cohort.Scans(spacing, size.Subjects), Out = cohort.Results };
        (double seconds, AtlasResult? atlas) = Timed(device, job.Run);
        string first = cohort.TakeResults();
        Profiler profile = Profiled(device, job.Run);
        StageTime[] rounds = [.. atlas!.Rounds.Select((round, i) => new StageTime($"{i + 1}. {round.Name}", round.Seconds))];
        Report(device, "atlas", new(spacing, seconds, rounds, profile, first == cohort.TakeResults()), atlas.Verdict, null);
    }

    private void Report(Device device, string job, TimedJob timed, Verdict verdict, string? fault)
    {
        string?[] faults =
        [
            fault,
            timed.Repeats ? null : "two runs differ",
            verdict.Grade == Grade.Good ? null : $"the verdict is {verdict.Word}",
        ];
        string title = job == "atlas" ? $"an atlas of {size.Subjects}" : "a pair";
        report.Job(device.Name, job, title, timed, rates.GetValueOrDefault(device.Name)?.Copy ?? double.NaN, [.. faults.OfType<string>()]);
    }

    private RegisterJob Pair(double spacing) =>
        new()
        {
            Fixed = cohort.Scans(spacing, 2)[0],
            Moving = cohort.Scans(spacing, 2)[1],
            Out = cohort.Results,
        };

    private (double Seconds, T Result) Timed<T>(Device device, Func<JobRun, T> job)
    {
        using var own = new JobRun(new() { Cancellation = run.Cancellation }) { Lent = device };
        var clock = Stopwatch.StartNew();
        T result = job(own);
        return (clock.Elapsed.TotalSeconds, result);
    }

    private Profiler Profiled<T>(Device device, Func<JobRun, T> job)
    {
        Profiler profiler = device.Profiler = new(device);
        _ = Timed(device, job);
        device.Profiler = null;
        return profiler;
    }

    /// <summary>Whatever goes wrong is that trial's result. A driver may refuse everything after a fault, so the device is then opened anew.</summary>
    private void Try(string name, string trial, Action<Device> work)
    {
        try
        {
            work(open ??= Device.Open(name, Threads));
        }
        catch (Exception exception) when (exception is not OperationCanceledException)
        {
            report.Failed(name, trial, exception switch
            {
                InputException { IsOfDevice: true } fault => fault.Cause,
                InputException or IOException or InvalidDataException => exception.Message,
                _ => exception.ToString(),
            });
            Close();
            cohort.ClearResults();
        }
    }

    private void Close()
    {
        open?.Dispose();
        open = null;
    }
}
