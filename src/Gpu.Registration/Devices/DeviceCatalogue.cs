using System.Globalization;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace Gpu.Registration;

/// <summary>Finds devices and opens them by name.</summary>
internal static class DeviceCatalogue
{
    private const string Cuda = "cuda",
        OpenCL = "opencl",
        Debugger = "ilgpu-cpu";

    /// <summary>
    /// A thread registers about so many voxels in the half second that we allow for starting a GPU.
    /// More threads than these add little to one registration.
    /// </summary>
    private const int VoxelsPerStart = 400_000,
        UsefulThreads = 16;

    /// <param name="name">See <see cref="Device.Open"/>.</param>
    /// <param name="threads">The most host threads to use.</param>
    /// <param name="voxels">For auto: the voxels that the job will register, asked only where there may be a GPU. By default, very many.</param>
    /// <param name="warn">For auto: hears of each GPU that does not work.</param>
    public static Device Open(string name, int threads, Func<long>? voxels = null, Action<string>? warn = null)
    {
        string[] parts = name.Trim().ToLowerInvariant().Split(':');
        int index = 0;
        return parts switch
        {
            ["auto"] => (MayHaveGpu() && RepaysGpu(voxels?.Invoke() ?? long.MaxValue, threads) ? FirstGpu(threads, warn) : null)
                ?? HostDevice.Open(threads),
            ["cpu"] => HostDevice.Open(threads),
            [Debugger or Cuda or OpenCL] => OpenAccelerator(parts[0], 0, threads),
            [Cuda or OpenCL, string number] when int.TryParse(number, CultureInfo.InvariantCulture, out index) && index >= 0 =>
                OpenAccelerator(parts[0], index, threads),
            _ => throw new InputException($"device '{name}'", "unknown; the choices are auto, cpu, cuda[:N], opencl[:N] and ilgpu-cpu"),
        };
    }

    public static bool IsAuto(string name) => name.Trim().Equals("auto", StringComparison.OrdinalIgnoreCase);

    public static IReadOnlyList<DeviceInfo> List()
    {
        using Device host = HostDevice.Open(Environment.ProcessorCount);
        return
        [
            .. Find(Cuda),
            .. Find(OpenCL),
            new(host.Name, $"{host.Description}, {host.MemoryBytes >> 20} MB", null),
            new(Debugger, "ILGPU's CPU accelerator, for debugging kernels: very slow", null),
        ];
    }

    private static bool RepaysGpu(long voxels, int threads) => voxels >= (long)VoxelsPerStart * Math.Min(threads, UsefulThreads);

    /// <summary>Loading ILGPU and the drivers costs more than a small registration; Linux shows a GPU by its device files.</summary>
    private static bool MayHaveGpu() =>
        !OperatingSystem.IsLinux()
        || Array.Exists(["/dev/nvidiactl", "/dev/dri", "/dev/kfd", "/dev/dxg", "/dev/mali0", "/dev/nvhost-ctrl"], Path.Exists);

    /// <summary>The first that runs a kernel. A card that both drivers list is tried through each.</summary>
    private static Device? FirstGpu(int threads, Action<string>? warn)
    {
        foreach (DeviceInfo info in ((string[])[Cuda, OpenCL]).SelectMany(Find).Where(info => info.IsFast))
        {
            Device? device = null;
            try
            {
                device = Open(info.Name, threads);
                using Volume trial = device.Allocate(Grid.Plain(1, 1, 1));
                device.Launch(new FillKernel(0), trial.Shape, trial, trial);
                device.Synchronise();
                return device;
            }
            catch (InputException fault)
            {
                device?.Dispose();
                warn?.Invoke($"passing over {fault.Message}");
            }
        }
        return null;
    }

    private static Driver DriverOf(string kind) =>
        kind switch
        {
            Cuda => Drivers.Cuda,
            OpenCL => Drivers.OpenCL,
            _ => Drivers.Debugger,
        };

    private static IEnumerable<DeviceInfo> Find(string kind) =>
        DriverOf(kind) is { Problem: { } problem }
            ? [new(kind, "none", problem)]
            : DriverOf(kind)
                .Devices.Select(
                    (device, i) => new DeviceInfo($"{kind}:{i}", Describe(device), Problem(device)) { IsFast = IsFast(device) }
                );

    private static string Describe(ILGPU.Runtime.Device device) =>
        $"{device.Name.Trim()}, {device.MemorySize >> 20} MB"
        + device switch
        {
            CudaDevice cuda => $", {cuda.Architecture}, CUDA {cuda.DriverVersion}",
            CLDevice openCL => $", {openCL.DeviceVersion}{(IsGpu(openCL) && !IsFast(openCL) ? ", integrated" : "")}",
            _ => "",
        };

    private static bool IsGpu(CLDevice device) => device.DeviceType.HasFlag(CLDeviceType.CL_DEVICE_TYPE_GPU);

    /// <summary>The kernels are limited by memory, so a GPU that shares the processor's cannot beat it.</summary>
    private static bool IsFast(ILGPU.Runtime.Device device) =>
        device is CudaDevice || (device is CLDevice openCL && IsGpu(openCL) && !SharesMemory(openCL));

    /// <summary>By CL_DEVICE_HOST_UNIFIED_MEMORY, which ILGPU does not name.</summary>
    private static bool SharesMemory(CLDevice device) =>
        device.GetDeviceInfo((CLDeviceInfoType)0x1035, out int shares) == CLError.CL_SUCCESS && shares != 0;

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
        (string name, Driver driver) = (kind == Debugger ? kind : $"{kind}:{index}", DriverOf(kind));
        string? problem =
            driver.Problem
            ?? (
                index < driver.Devices.Count
                    ? Problem(driver.Devices[index])
                    : $"not found: the driver reports {driver.Devices.Count} device(s)"
            );
        return problem is null
            ? new(name, driver.Context!, driver.Devices[index], threads)
            : throw new InputException($"device {name}", $"{problem}; run with --device cpu instead") { IsOfDevice = true };
    }
}
