using System.Diagnostics;
using System.Text.Json.Nodes;

namespace Gpu.Registration.Tests;

/// <summary>gpureg benchmark, on the processor, the mock driver and PoCL.</summary>
public class BenchmarkTests : Scratch
{
    [Fact]
    public void On_the_processor_it_prints_and_writes_every_figure()
    {
        string tables = Gpureg("benchmark", "--quick", "--device", "cpu", "--threads", "3", "--out", At("b.json")).Succeeded().Output;
        Assert.Matches(
            @"(?s)\| icp \| passes.*a pair at 6 mm.*\| deformable \|.*`AdamStage`.*an atlas of 3.*by threads.*Every trial passed",
            tables
        );

        JsonNode report = Json("b.json"),
            cpu = report["devices"]!["cpu"]!;
        Assert.True((bool)report["complete"]!);
        Assert.Superset(MethodCatalogue.Methods.Select(method => method.Name).ToHashSet(), Names(cpu["methods"]).ToHashSet());
        Assert.Equal([1, 2, 3], report["threads"]!.AsArray().Select(row => (int)(double)row!["threads"]!));
        Assert.Contains("write", Names(cpu["pair"]!["stages"]));
        // The subjects run on shares of the processor, whose kernels must count too.
        Assert.InRange((long)cpu["atlas"]!["launches"]!, 3 * (long)cpu["pair"]!["launches"]!, long.MaxValue);
        Assert.All(cpu["pair"]!["kernels"]!.AsObject(), kernel => ((double)kernel.Value!["shareOfCopy"]!).AssertAbove(0));
        Gpureg("benchmark", "--device", "cuda:9", "--out", At("c.json")).Refused("cuda:9");
    }

    [NeedyFact]
    public void A_wrong_kernel_is_named_and_every_other_trial_passes()
    {
        SpoilDemonsKernel("cuda:0", "0f3F000000", "0f3F0CCCCD");
        Outcome outcome = Finish(Start("benchmark", "--quick", "--device", "cuda:0"));
        Assert.Equal(1, outcome.Code);
        Assert.Matches(@"(?s)\| demons \| FAILS.*\| flow \| passes.*an atlas of 3 at.*\| passes", outcome.Output);
        AssertOnlyThatKernelIsBlamed("cuda:0");
    }

    [NeedyFact]
    public void A_run_that_is_killed_after_the_checks_has_named_the_wrong_kernel()
    {
        SpoilDemonsKernel("opencl:0", "0.5f", "0.55f");
        using Process run = Start("benchmark", "--quick", "--device", "opencl:0");
        while (run.StandardOutput.ReadLine() is { } line && !line.Contains("opencl:0: a pair at", StringComparison.Ordinal)) { }
        run.Kill();
        run.WaitForExit();
        Assert.False((bool)Json("benchmark.json")["complete"]!);
        AssertOnlyThatKernelIsBlamed("opencl:0");
    }

    [NeedyFact]
    public void A_race_shows_and_a_card_that_then_dies_does_not_stop_the_processors_trials()
    {
        Needs.That(Device.List().Any(info => info.Name == "cuda:0"), "there is no mock driver; see tests/mock-cuda/build");
        (Variables["MOCK_FLAKY_LAUNCHES"], Variables["MOCK_GOOD_LAUNCHES"]) = ("101", "9000");
        Outcome outcome = Finish(Start("benchmark", "--quick", "--device", "cuda,cpu"));
        Assert.Equal(1, outcome.Code);
        Assert.Matches("(?s)cuda:0, lncc: [^\n]*two runs differ.*cuda:0, atlas: .*CUDA_ERROR_LAUNCH_FAILED", outcome.Error);
        Assert.DoesNotContain("cpu, ", outcome.Error, StringComparison.Ordinal);
        Assert.True((bool)Json("benchmark.json")["devices"]!["cpu"]!["atlas"]!["sameBytes"]!);
    }

    [Theory]
    [InlineData(0.1, 3, 3, 1)]
    [InlineData(4, 1, 48, 1)]
    [InlineData(20, 1, 48, 2)]
    [InlineData(30, 3, 48, 4)]
    public void A_slow_device_gets_wider_voxels(double seconds, double at, double pairs, double spacing) =>
        Assert.Equal(spacing, BenchmarkSize.Full.SpacingFor(seconds, at, pairs));

    private static IEnumerable<string> Names(JsonNode? json) => json!.AsObject().Select(entry => entry.Key);

    /// <summary>Gives the test's programs a cache of kernels in which one constant is wrong.</summary>
    private void SpoilDemonsKernel(string name, string half, string wrong)
    {
        Needs.That(Device.List().Any(info => info.Name == name), $"there is no {name}; tests/mock-cuda/build or PoCL provides one");
        // Kernels that other tests have compiled save much of this one's time.
        string shared = Directory.CreateDirectory(CacheFolder.For("kernels")!).FullName;
        foreach (string file in Directory.GetFiles(shared, "*.txt", SearchOption.AllDirectories))
            AtomicFile.WriteText(Path.Combine(At("cache/kernels"), Path.GetRelativePath(shared, file)), File.ReadAllText(file));
        using var device = (AcceleratorDevice)Device.Open(name);
        using ILGPU.Context context = Drivers.CreateContext();
        using ILGPU.Backends.Backend backend = device.Target!.CreateBackend(context);
        string source = KernelTarget.Compile(backend, typeof(DemonsUpdateKernel));
        Assert.Contains(half, source, StringComparison.Ordinal);
        new KernelCache(At("cache/kernels"), device.Target.Name).Write(
            typeof(DemonsUpdateKernel),
            source.Replace(half, wrong, StringComparison.Ordinal)
        );
        Variables["GPUREG_CACHE"] = At("cache");
    }

    private void AssertOnlyThatKernelIsBlamed(string name)
    {
        JsonNode report = Json("benchmark.json"),
            methods = report["devices"]![name]!["methods"]!;
        Assert.Equal(2, report["faults"]!.AsArray().Count);
        Assert.All(report["faults"]!.AsArray(), fault =>
            Assert.Matches($"^{name}, demons.*: wrong values from DemonsUpdateKernel", (string?)fault)
        );
        Assert.Equal("DemonsUpdateKernel", (string?)Assert.Single(methods["demons"]!["wrongKernels"]!.AsArray()));

        // Every kernel is checked but one, which only a program's own metric launches.
        IEnumerable<string> seen = methods.AsObject().SelectMany(method => Names(method.Value!["kernelDifferences"]));
        Assert.Equal(["SlopeForceKernel"], KernelCompiler.Kernels.Select(Profiler.NameOf).Except(seen));
    }
}
