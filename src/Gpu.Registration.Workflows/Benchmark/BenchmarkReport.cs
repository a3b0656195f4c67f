using System.Runtime.InteropServices;

namespace Gpu.Registration.Workflows;

/// <summary>Turns a benchmark's trials into Markdown tables and JSON, as they come.</summary>
internal sealed class BenchmarkReport
{
    /// <summary>The tables show the slowest so many kernels; the JSON has all.</summary>
    private const int KernelsShown = 12;

    private readonly string? path;
    private readonly Action<string>? print;
    private readonly JsonObject json;
    private readonly List<string> faults = [];
    private string heading = "";
    private double oneThread = double.NaN;

    public BenchmarkReport(string? path, bool isQuick, Action<string>? print)
    {
        (this.path, this.print) = (path, print);
        string system =
            $"{RuntimeInformation.FrameworkDescription}, {RuntimeInformation.OSDescription}, {RuntimeInformation.ProcessArchitecture}, "
            + $"{Environment.ProcessorCount} cores";
        json = Json.Start("gpureg-benchmark")
            .With(
                new()
                {
                    ["complete"] = false,
                    ["quick"] = isQuick,
                    ["system"] = system,
                    ["faults"] = new JsonArray(),
                    ["devices"] = new JsonObject(),
                    ["threads"] = new JsonArray(),
                }
            );
        print?.Invoke($"gpureg {Release.Version}, {system}");
    }

    public void BeginChecks(string device, string description)
    {
        json["devices"]![device] = new JsonObject { ["description"] = description, ["methods"] = new JsonObject() };
        Title($"{device}: {description}");
    }

    public void Rates(string device, DeviceRates rates)
    {
        Row(
            "Copy, GB/s | To the host, GB/s | To the device, GB/s | A launch, microseconds",
            $"{rates.Copy:0.0} | {rates.ToHost:0.0} | {rates.ToDevice:0.0} | {rates.LaunchMicroseconds:0.0}"
        );
        json["devices"]![device]!["rates"] = Numbers(
            ("copyGBs", rates.Copy),
            ("toHostGBs", rates.ToHost),
            ("toDeviceGBs", rates.ToDevice),
            ("launchMicroseconds", rates.LaunchMicroseconds)
        );
        Save();
    }

    public void Method(string device, string name, MethodOutcome outcome, double apart, string[] wrong)
    {
        Row(
            "Method | Result | From cpu, voxels | Same bytes twice | First run, s | Second run, s",
            $"{name} | {Result(wrong)} | {apart:0.000} | {Yes(outcome.Repeats)} | {outcome.FirstSeconds:0.00} | {outcome.Seconds:0.00}"
        );
        JsonObject entry = Numbers(("voxelsFromCpu", apart), ("firstSeconds", outcome.FirstSeconds), ("seconds", outcome.Seconds));
        (entry["sameBytes"], entry["wrongKernels"]) = (outcome.Repeats, Json.Texts(outcome.WrongKernels));
        entry["kernelDifferences"] = Numbers([.. outcome.Kernels.Select(kernel => (kernel.Key, kernel.Value))]);
        json["devices"]![device]!["methods"]![name] = entry;
        Done(device, name, wrong);
    }

    /// <param name="device">Its name.</param>
    /// <param name="key">"pair" or "atlas".</param>
    /// <param name="title">The same in words.</param>
    /// <param name="job">What was measured.</param>
    /// <param name="copyRate">The device's, in gigabytes a second.</param>
    /// <param name="wrong">Its faults.</param>
    public void Job(string device, string key, string title, TimedJob job, double copyRate, string[] wrong)
    {
        Profiler profile = job.Profile;
        double kernels = profile.Kernels.Sum(kernel => kernel.Seconds),
            idle = Math.Max(1 - (kernels + profile.TransferSeconds) / job.Seconds, 0);
        double OfCopy(Profiler.Total kernel) => kernel.Bytes / 1e9 / kernel.Seconds / copyRate;

        Title(Invariant($"{device}: {title} at {job.Spacing} mm"));
        Row(
            "Result | Seconds | Kernels, s | Transfers, s | Idle | Launches | Transfers | MB up | MB down | Peak MB",
            $"{Result(wrong)} | {job.Seconds:0.00} | {kernels:0.00} | {profile.TransferSeconds:0.00} | {100 * idle:0}% | {profile.Launches} | {profile.Transfers} | {profile.BytesToDevice >> 20} | {profile.BytesFromDevice >> 20} | {profile.PeakBytes >> 20}"
        );
        foreach (StageTime stage in job.Stages)
            Row("Stage | Seconds", $"{stage.Name} | {stage.Seconds:0.00}");
        foreach (Profiler.Total kernel in profile.Kernels.Take(KernelsShown))
            Row(
                "Kernel | Calls | ms | Of copy",
                $"`{kernel.Name}` | {kernel.Calls} | {1000 * kernel.Seconds:0.0} | {100 * OfCopy(kernel):0}%"
            );

        JsonObject entry = Numbers(
            ("spacingMm", job.Spacing),
            ("seconds", job.Seconds),
            ("kernelSeconds", kernels),
            ("transferSeconds", profile.TransferSeconds),
            ("idleShare", idle)
        );
        JsonObject Kernel(Profiler.Total kernel) =>
            Numbers(("calls", kernel.Calls), ("seconds", kernel.Seconds), ("shareOfCopy", OfCopy(kernel)));
        json["devices"]![device]![key] = entry.With(
            new()
            {
                ["sameBytes"] = job.Repeats,
                ["launches"] = profile.Launches,
                ["transfers"] = profile.Transfers,
                ["bytesToDevice"] = profile.BytesToDevice,
                ["bytesFromDevice"] = profile.BytesFromDevice,
                ["peakBytes"] = profile.PeakBytes,
                ["stages"] = Numbers([.. job.Stages.Select(stage => (stage.Name, stage.Seconds))]),
                ["kernels"] = new JsonObject(profile.Kernels.Select(kernel => KeyValuePair.Create(kernel.Name, (JsonNode?)Kernel(kernel)))),
            }
        );
        Done(device, key, wrong);
    }

    public void Threads(int threads, double seconds, bool sameBytes)
    {
        if (threads == 1)
        {
            Title("cpu: the pair by threads");
            oneThread = seconds;
        }
        Row("Threads | Seconds | Speed-up | Same bytes", $"{threads} | {seconds:0.00} | {oneThread / seconds:0.0} | {Yes(sameBytes)}");
        json["threads"]!
            .AsArray()
            .Add((JsonNode)Numbers(("threads", threads), ("seconds", seconds)).With(new() { ["sameBytes"] = sameBytes }));
        Done("cpu", $"{threads} threads", sameBytes ? [] : ["the result differs from that of one thread"]);
    }

    /// <summary>A trial that did not reach its end.</summary>
    public void Failed(string device, string trial, string cause)
    {
        Row("Device | Trial | Result", $"{device} | {trial} | FAILS");
        Done(device, trial, [cause]);
    }

    public BenchmarkResult Finish(double seconds)
    {
        (json["complete"], json["seconds"]) = (true, Json.Number(Math.Round(seconds, 1)));
        Title($"{(faults.Count == 0 ? "Every trial passed" : $"{faults.Count} trial(s) failed")}, in {Durations.Text(seconds)}");
        Save();
        return new(faults, Json.ToText(json));
    }

    private static string Result(string[] wrong) => wrong.Length == 0 ? "passes" : "FAILS";

    private static string Yes(bool answer) => answer ? "yes" : "NO";

    private static JsonObject Numbers(params (string Name, double Value)[] numbers) =>
        new(numbers.Select(number => KeyValuePair.Create(number.Name, Json.Number(number.Value))));

    private void Done(string device, string trial, string[] wrong)
    {
        if (wrong.Length > 0)
            faults.Add($"{device}, {trial}: {string.Join("; ", wrong)}");
        json["faults"] = Json.Texts(faults);
        Save();
    }

    private void Save()
    {
        if (path is not null)
            Json.Save(path, json);
    }

    private void Title(string text)
    {
        heading = "";
        print?.Invoke("");
        print?.Invoke($"## {text}");
    }

    /// <summary>Starts a new table when the columns change.</summary>
    private void Row(string columns, FormattableString cells)
    {
        if (columns != heading)
        {
            foreach (string line in (string[])["", $"| {columns} |", "|" + string.Concat(columns.Split('|').Select(_ => "---|"))])
                print?.Invoke(line);
        }
        heading = columns;
        print?.Invoke($"| {Invariant(cells)} |");
    }
}
