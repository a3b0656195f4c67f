using System.Text.RegularExpressions;
using ILGPU.Backends.PTX;
using ILGPU.Runtime.Cuda;

namespace Gpu.Registration.Tests;

/// <summary>What an NVIDIA driver will be given.</summary>
public class PtxTests : Scratch
{
    private static readonly Lazy<Dictionary<string, string>> Sources = new(() =>
    {
        using ILGPU.Context context = Drivers.CreateContext();
        using var backend = new PTXBackend(context, CudaArchitecture.SM_70, CudaInstructionSet.ISA_70, null!);
        return KernelCompiler.Kernels.ToDictionary(Profiler.NameOf, kernel => KernelTarget.Compile(backend, kernel));
    });

    [Fact]
    public void No_kernel_has_calls_doubles_or_atomics() =>
        Assert.All(
            Sources.Value.Values,
            ptx =>
            {
                Assert.Contains("st.", ptx, StringComparison.Ordinal);
                Assert.DoesNotMatch(@"\n\s*(call\b|atom\.|\w+(\.\w+)*\.f64\s)", ptx);
            }
        );

    [Fact]
    public void Floor_is_the_hardwares() =>
        Assert.Contains("cvt.rmi.f32.f32", Sources.Value["WarpKernel<LinearInterpolator>"], StringComparison.Ordinal);

    [Fact]
    public void No_two_kernels_differ_only_in_name() =>
        Assert.Empty(
            Sources
                .Value.GroupBy(kernel => Regex.Replace(kernel.Value, @"//.*|\b(_|BB_)\w+", ""), kernel => kernel.Key)
                .Where(same => same.Count() > 1)
                .Select(same => string.Join(" = ", same))
        );

    [NeedyTheory]
    [InlineData("sm_75")]
    [InlineData("sm_120")]
    public void Every_kernel_assembles_with_no_spills_or_local_memory(string architecture)
    {
        // Assert.All would report a skip as a failure.
        _ = Needs.Tool("ptxas");
        Assert.All(
            Sources.Value,
            kernel =>
            {
                Outcome outcome = Tool("ptxas", "-arch", architecture, "--verbose", "-o", "kernel.cubin", Save("kernel.ptx", kernel.Value));
                Assert.Contains(
                    " 0 bytes stack frame, 0 bytes spill stores, 0 bytes spill loads",
                    outcome.Output + outcome.Error,
                    StringComparison.Ordinal
                );
                Assert.DoesNotContain(".local", kernel.Value, StringComparison.Ordinal);
            }
        );
    }
}
