using System.Runtime.InteropServices;
using System.Runtime.Loader;
using ILGPU;
using ILGPU.Runtime.CPU;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace Gpu.Registration;

/// <summary>The devices of one driver, or why there are none.</summary>
internal sealed record Driver(Context? Context, IReadOnlyList<ILGPU.Runtime.Device> Devices, string? Problem);

/// <summary>Asks each driver for its devices, once a process: on WSL2, ILGPU cannot ask CUDA twice.</summary>
internal static class Drivers
{
    private static readonly Lazy<Driver> FoundCuda = new(() =>
        (cudaLibrary = Load("cuda", "libcuda.so.1", "/usr/lib/wsl/lib/libcuda.so.1", "nvcuda.dll")) != 0
            ? Ask<CudaDevice>(builder => builder.Cuda(_ => true))
            : new(null, [], "no NVIDIA driver is installed (libcuda was not found)")
    );

    private static readonly Lazy<Driver> FoundOpenCL = new(() =>
        Load("OpenCL", "libOpenCL.so.1", "OpenCL.dll", "/System/Library/Frameworks/OpenCL.framework/OpenCL") != 0
            ? Ask<CLDevice>(builder => builder.OpenCL(_ => true))
            : new(null, [], "no OpenCL loader is installed (libOpenCL was not found)")
    );

    private static readonly Lazy<Driver> FoundDebugger = new(() => Ask<CPUDevice>(builder => builder.CPU(new CPUDevice(2, 1, 1))));

    private static nint cudaLibrary;

    public static Driver Cuda => FoundCuda.Value;

    /// <summary>Once <see cref="Cuda"/> has a device.</summary>
    public static CudaCalls? CudaCalls => CudaCalls.In(cudaLibrary);

    public static Driver OpenCL => FoundOpenCL.Value;

    public static Driver Debugger => FoundDebugger.Value;

    /// <summary>
    /// Every call must inline: OpenCL devices without generic pointers cannot pass references to private variables.
    /// EnableAlgorithms stays off. XMath's functions work without it, and it would replace the hardware's floor by branching code.
    /// </summary>
    public static Context CreateContext(Action<Context.Builder>? addDevices = null) =>
        Context.Create(builder =>
        {
            addDevices?.Invoke(builder);
            builder.Inlining(InliningMode.Aggressive).Optimize(OptimizationLevel.O1);
        });

    /// <summary>Where it finds no device, ILGPU lists its debugger instead; so only those of the driver's type count.</summary>
    private static Driver Ask<TDevice>(Action<Context.Builder> addDevices)
        where TDevice : ILGPU.Runtime.Device
    {
        try
        {
            Context context = CreateContext(addDevices);
            TDevice[] devices = [.. context.Devices.OfType<TDevice>()];
            return new(context, devices, devices.Length > 0 ? null : "the driver is installed, but reports no device");
        }
        catch (Exception exception)
            when (exception
                    is ILGPU.Runtime.AcceleratorException
                        or NotSupportedException
                        or TypeLoadException
                        or TypeInitializationException
            )
        {
            return new(null, [], $"the driver cannot be used: {exception.Message}");
        }
    }

    /// <summary>ILGPU imports a library by its unversioned name, which only development packages install. 0 without any.</summary>
    private static nint Load(string imported, params string[] files)
    {
        nint handle = 0;
        if (!Array.Exists(files, file => NativeLibrary.TryLoad(file, out handle)))
            return 0;
        AssemblyLoadContext.GetLoadContext(typeof(Context).Assembly)!.ResolvingUnmanagedDll += (_, wanted) =>
            wanted.Contains(imported, StringComparison.OrdinalIgnoreCase) ? handle : 0;
        return handle;
    }
}
