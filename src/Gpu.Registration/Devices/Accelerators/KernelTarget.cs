using ILGPU;
using ILGPU.Backends;
using ILGPU.Backends.EntryPoints;
using ILGPU.Backends.OpenCL;
using ILGPU.Backends.PTX;
using ILGPU.IR.Types;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace Gpu.Registration;

/// <summary>What differs between CUDA and OpenCL: how a kernel becomes source text for the driver, and that text a kernel again.</summary>
internal abstract class KernelTarget
{
    /// <summary>Everything about the device that the text depends on.</summary>
    public abstract string Name { get; }

    /// <summary>Null for ILGPU's debugger, which runs the kernels' own code.</summary>
    public static KernelTarget? Of(Accelerator accelerator) =>
        accelerator switch
        {
            CudaAccelerator cuda => new Cuda(cuda),
            CLAccelerator openCL => new OpenCL(openCL),
            _ => null,
        };

    public static EntryPointDescription EntryPoint(Type kernel) =>
        EntryPointDescription.FromImplicitlyGroupedKernel(
            typeof(AcceleratorEntry).GetMethod(nameof(AcceleratorEntry.Run))!.MakeGenericMethod(kernel)
        );

    public static string Compile(Backend backend, Type kernel) =>
        backend.Compile(EntryPoint(kernel), KernelSpecialization.Empty) switch
        {
            PTXCompiledKernel ptx => ptx.PTXAssembly,
            var other => ((CLCompiledKernel)other).Source,
        };

    public abstract Backend CreateBackend(Context context);

    public abstract CompiledKernel FromSource(Type kernel, string source);

    /// <summary>What the driver says of a kernel that it has refused. ILGPU keeps that to itself, so the driver is asked again.</summary>
    public abstract string? BuildLog(CompiledKernel kernel);

    private sealed class Cuda(CudaAccelerator accelerator) : KernelTarget
    {
        public override string Name => $"cuda-{accelerator.Architecture}-{accelerator.InstructionSet}";

        public override Backend CreateBackend(Context context) =>
            new PTXBackend(context, accelerator.Capabilities, accelerator.Architecture, accelerator.InstructionSet, null);

        public override CompiledKernel FromSource(Type kernel, string source) =>
            Create(accelerator.Context, new(EntryPoint(kernel), default, KernelSpecialization.Empty), null, source);

        public override string? BuildLog(CompiledKernel kernel)
        {
            accelerator.Bind();
            CudaAPI.CurrentAPI.LoadModule(out _, ((PTXCompiledKernel)kernel).PTXAssembly, out string? log);
            return log?.Split('\0')[0];
        }

        [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
        private static extern PTXCompiledKernel Create(Context context, EntryPoint entry, CompiledKernel.KernelInfo? info, string ptx);
    }

    private sealed class OpenCL(CLAccelerator accelerator) : KernelTarget
    {
        public override string Name => $"opencl-{accelerator.Vendor}-{accelerator.CLStdVersion}-{accelerator.Name}";

        public override Backend CreateBackend(Context context) =>
            new CLBackend(context, accelerator.Capabilities, accelerator.Vendor, accelerator.CLStdVersion);

        /// <summary>Our kernels point only into global memory, so they need no generic address space; PoCL has none. A view is two fields.</summary>
        public override CompiledKernel FromSource(Type kernel, string source) =>
            new CLCompiledKernel(
                accelerator.Context,
                new(EntryPoint(kernel), default, KernelSpecialization.Empty, TypesOf(accelerator.Context), 2),
                null,
                "#define __generic __global\n" + source,
                accelerator.CLStdVersion
            );

        public override string? BuildLog(CompiledKernel kernel)
        {
            CLKernel.LoadKernel(
                accelerator,
                kernel.Name,
                ((CLCompiledKernel)kernel).Source,
                accelerator.CLStdVersion,
                out _,
                out _,
                out string? log
            );
            return log;
        }

        [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_TypeContext")]
        private static extern IRTypeContext TypesOf(Context context);
    }
}
