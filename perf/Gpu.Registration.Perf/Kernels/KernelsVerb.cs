using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Loggers;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.NoEmit;
using Perfolizer.Horology;

namespace Gpu.Registration.Perf;

[Verb("kernels", HelpText = "Every kernel under BenchmarkDotNet, beside the copy bandwidth, the AVX2 path and the scalar path.")]
internal sealed class KernelsVerb : Experiment
{
    [Option("filter", Default = "", HelpText = "Only kernels whose name holds this.")]
    public string Filter { get; set; } = "";

    protected override void Measure()
    {
        Heading(
            $"{Bench.Grid.Count / 1e6:0.0} million voxels",
            "Kernel",
            "Mvoxel/s",
            "GB/s",
            "Of copy",
            "AVX2, Mvoxel/s",
            "Scalar, Mvoxel/s"
        );
        double copy = 0;
        foreach ((string name, Workload workload) in Workloads.All)
        {
            if (name != Workloads.Copy && !name.Contains(Filter, StringComparison.OrdinalIgnoreCase))
                continue;
            double rate = Rate(Device.Open(DeviceName), workload),
                gigabytes = rate * workload.Floats * sizeof(float) / 1000;
            copy = name == Workloads.Copy ? gigabytes : copy;
            string Lanes(int lanes) =>
                lanes == 1 || HostDevice.LaneCounts.Contains(lanes)
                    ? $"{Rate(HostDevice.Open(Device.Threads, lanes), workload):0}"
                    : "absent";
            Row(name, $"{rate:0}", $"{gigabytes:0.0}", $"{100 * gigabytes / copy:0}%", Lanes(8), Lanes(1));
        }
    }

    /// <summary>Millions of voxels a second, from the median launch. It closes the device.</summary>
    private static double Rate(Device device, Workload workload)
    {
        using (device)
        {
            KernelBenchmark.Current = (device, workload.Prepare(new(device)));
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
            return Bench.Grid.Count * 1e3 / BenchmarkRunner.Run<KernelBenchmark>(config).Reports[0].ResultStatistics!.Median;
        }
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
