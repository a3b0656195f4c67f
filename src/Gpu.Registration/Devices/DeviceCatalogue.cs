using System.Globalization;
using System.Runtime.InteropServices;
using ILGPU;
using ILGPU.Runtime.CPU;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace Gpu.Registration;

/// <summary>Finds devices and opens them by name.</summary>
internal static class DeviceCatalogue
{
    private const string Cuda = "cuda",
        OpenCL = "opencl",
        Debugger = "ilgpu-cpu";

    public static Device Open(string name, int threads)
    {
        string[] parts = name.Trim().ToLowerInvariant().Split(':');
        int index = 0;
        return parts switch
        {
            ["auto"] => (MayHaveGpu() ? FirstGpu(threads) : null) ?? HostDevice.Open(threads),
            ["cpu"] => HostDevice.Open(threads),
            [Debugger or Cuda or OpenCL] => OpenAccelerator(parts[0], 0, threads),
            [Cuda or OpenCL, string number] when int.TryParse(number, CultureInfo.InvariantCulture, out index) && index >= 0 =>
                OpenAccelerator(parts[0], index, threads),
            _ => throw new InputException($"device '{name}'", "unknown; the choices are auto, cpu, cuda[:N], opencl[:N] and ilgpu-cpu"),
        };
    }

    public static IReadOnlyList<DeviceInfo> List()
    {
        using Device host = HostDevice.Open(Environment.ProcessorCount);
        return
        [
            .. Find(Cuda).Select(found => found.Info),
            .. Find(OpenCL).Select(found => found.Info),
            new(host.Name, host.Description, null),
            new(Debugger, "ILGPU's CPU accelerator, for debugging kernels: very slow", null),
        ];
    }

    public static Context CreateContext(string kind) =>
        Context.Create(builder =>
        {
            _ = kind switch
            {
                Cuda => builder.Cuda(_ => true),
                OpenCL => builder.OpenCL(_ => true),
                _ => builder.CPU(new CPUDevice(2, 1, 1)),
            };
            // Every call must inline: OpenCL devices without generic pointers cannot pass references to private variables.
            builder.EnableAlgorithms().Inlining(InliningMode.Aggressive).Optimize(OptimizationLevel.O1);
        });

    /// <summary>Loading ILGPU and the drivers costs more than a small registration; Linux shows a GPU by its device files.</summary>
    private static bool MayHaveGpu() =>
        !OperatingSystem.IsLinux()
        || Array.Exists(["/dev/nvidiactl", "/dev/dri", "/dev/kfd", "/dev/dxg", "/dev/mali0", "/dev/nvhost-ctrl"], Path.Exists);

    private static Device? FirstGpu(int threads)
    {
        foreach (
            (DeviceInfo info, _) in ((string[])[Cuda, OpenCL]).SelectMany(Find).Where(found => found.IsGpu && found.Info.Problem is null)
        )
        {
            try
            {
                return Open(info.Name, threads);
            }
            catch (InputException)
            {
                // The caller asked for whatever works, and is told which device that is.
            }
        }
        return null;
    }

    private static List<(DeviceInfo Info, bool IsGpu)> Find(string kind)
    {
        if (MissingDriver(kind) is { } missing)
            return [(new(kind, "none", missing), false)];
        using Context context = CreateContext(kind);
        if (context.Devices.Length == 0)
            return [(new(kind, "none", "the driver is installed, but reports no device"), false)];
        return
        [
            .. context.Devices.Select(
                (device, i) =>
                    (
                        new DeviceInfo($"{kind}:{i}", $"{device.Name.Trim()}, {device.MemorySize >> 20} MB", Problem(device)),
                        device is CudaDevice || device is CLDevice { DeviceType: CLDeviceType.CL_DEVICE_TYPE_GPU }
                    )
            ),
        ];
    }

    private static string? MissingDriver(string kind) =>
        kind switch
        {
            Cuda
                when !Array.Exists(
                    ["libcuda.so.1", "/usr/lib/wsl/lib/libcuda.so.1", "nvcuda.dll"],
                    name => NativeLibrary.TryLoad(name, out _)
                ) => "no NVIDIA driver is installed (libcuda was not found)",
            OpenCL when !OpenCLSupport.LoadLibrary() => "no OpenCL loader is installed (libOpenCL was not found)",
            _ => null,
        };

    private static string? Problem(ILGPU.Runtime.Device device) =>
        device switch
        {
            CudaDevice { Architecture: null } or CudaDevice { InstructionSet: null } => "ILGPU does not know this GPU or driver version",
            CLDevice openCL when openCL.DeviceVersion < CLDeviceVersion.CL20 =>
                $"it offers {openCL.DeviceVersion}, and kernels need 2.0 or later",
            _ => null,
        };

    private static AcceleratorDevice OpenAccelerator(string kind, int index, int threads)
    {
        string name = kind == Debugger ? kind : $"{kind}:{index}";
        if (MissingDriver(kind) is { } missing)
            throw new InputException($"device {name}", missing);
        Context context = CreateContext(kind);
        string? problem =
            index >= context.Devices.Length
                ? $"not found: the driver reports {context.Devices.Length} device(s)"
                : Problem(context.Devices[index]);
        try
        {
            if (problem is null)
                return new(name, context, context.Devices[index], threads);
        }
        catch (Exception exception) when (exception is ILGPU.Runtime.AcceleratorException or NotSupportedException)
        {
            problem = $"the driver refused it: {exception.Message}";
        }
        context.Dispose();
        throw new InputException($"device {name}", problem);
    }
}
