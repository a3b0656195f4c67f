using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Loggers;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.NoEmit;
using Gpu.Registration.Tests;
using Perfolizer.Horology;

namespace Gpu.Registration.Perf;

[Verb("kernels", HelpText = "Every kernel under BenchmarkDotNet, beside the copy bandwidth, the AVX2 path and the scalar path.")]
internal sealed class KernelsVerb : Experiment
{
    private const string Copy = "copy (memcpy on all threads)";

    private static readonly Grid Brain = Grid.Plain(160, 192, 224);

    [Option("filter", Default = "", HelpText = "Only the cases of the kernel catalogue whose name holds this.")]
    public string Filter { get; set; } = "";

    protected override void Measure()
    {
        Dictionary<string, (int Floats, double Rate)> own = Rates(Device);
        Dictionary<string, (int Floats, double Rate)>? OnLanes(int lanes)
        {
            using Device? device = lanes == 1 || HostDevice.LaneCounts.Contains(lanes) ? HostDevice.Open(Device.Threads, lanes) : null;
            return device is null ? null : Rates(device);
        }

        var (avx2, scalar) = (OnLanes(8), OnLanes(1));
        Heading($"{Brain.Count / 1e6:0.0} million voxels", "Kernel", "Mvoxel/s", "GB/s", "Of copy", "AVX2, Mvoxel/s", "Scalar, Mvoxel/s");
        double Gigabytes(string name) => own[name].Rate * own[name].Floats * sizeof(float) / 1000;
        foreach (string name in own.Keys)
            Row(
                name,
                $"{own[name].Rate:0}",
                $"{Gigabytes(name):0.0}",
                $"{100 * Gigabytes(name) / Gigabytes(Copy):0}%",
                avx2 is null ? "absent" : $"{avx2[name].Rate:0}",
                $"{scalar![name].Rate:0}"
            );
    }

    /// <summary>For each named launch of the catalogue, the floats that a voxel moves and the millions of voxels a second.</summary>
    private Dictionary<string, (int Floats, double Rate)> Rates(Device device)
    {
        Dictionary<string, (int, double)> rates = [];
        void Time(string name, int floats, Action launch)
        {
            if (!rates.ContainsKey(name))
                rates[name] = (floats, Rate(device, launch));
        }

        float[] from = HostMemory.Uninitialised<float>(Brain.Count),
            to = HostMemory.Uninitialised<float>(Brain.Count);
        Array.Fill(from, 1);
        Time(Copy, 2, () => device.ForRanges(from.Length, 1 << 18, (first, end) => from.AsSpan(first..end).CopyTo(to.AsSpan(first))));
        foreach (
            (_, Action<KernelCase> entry) in KernelCase.Catalogue.Where(entry =>
                entry.Key.Contains(Filter, StringComparison.OrdinalIgnoreCase)
            )
        )
        {
            using var run = new KernelCase(device, Brain, Time);
            entry(run);
        }

        return rates;
    }

    /// <summary>From the median launch.</summary>
    private static double Rate(Device device, Action launch)
    {
        KernelBenchmark.Current = (device, launch);
        Job job = Job
            .Default.WithToolchain(InProcessNoEmitToolchain.Instance)
            .WithWarmupCount(1)
            .WithIterationCount(3)
            .WithIterationTime(TimeInterval.FromMilliseconds(40))
            .WithUnrollFactor(1)
            .WithMinInvokeCount(1)
            .WithEvaluateOverhead(false);
        ManualConfig config = ManualConfig
            .CreateEmpty()
            .AddJob(job)
            .AddLogger(NullLogger.Instance)
            .WithOptions(ConfigOptions.DisableLogFile | ConfigOptions.DisableOptimizationsValidator);
        return Brain.Count * 1e3 / BenchmarkRunner.Run<KernelBenchmark>(config).Reports[0].ResultStatistics!.Median;
    }
}

/// <summary>What BenchmarkDotNet runs, in this process.</summary>
public class KernelBenchmark
{
    private readonly (Device Device, Action Launch) work = Current;

    internal static (Device Device, Action Launch) Current { get; set; }

    /// <summary>One launch, waited for.</summary>
    [Benchmark]
    public void Launch()
    {
        work.Launch();
        work.Device.Synchronise();
    }
}
