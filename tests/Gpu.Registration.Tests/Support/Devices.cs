namespace Gpu.Registration.Tests;

/// <summary>Devices that the tests share, since accelerators compile each kernel once. Each thread has its own processor devices.</summary>
internal static class Devices
{
    private static readonly Dictionary<string, Device> Accelerators = [];
    private static readonly ThreadLocal<Dictionary<string, Device>> Processors = new(() => []);
    private static readonly Lazy<IReadOnlyList<DeviceInfo>> Found = new(Device.List);

    public static Device Cpu => Get("cpu");

    /// <summary>Every lane count of this processor, ILGPU's CPU accelerator, OpenCL, and every GPU that is present.</summary>
    public static IEnumerable<string> All =>
        [
            .. HostDevice.LaneCounts.Append(1).Select(lanes => Invariant($"cpu/{lanes}")),
            "ilgpu-cpu",
            "opencl:0",
            .. Found
                .Value.Where(info => info.Problem is null && info.Name.Contains(':', StringComparison.Ordinal) && info.Name != "opencl:0")
                .Select(info => info.Name),
        ];

    public static void NeedOpenCL() =>
        Needs.That(
            Found.Value.Any(info => info is { Name: "opencl:0", Problem: null }),
            "there is no OpenCL device; Debian's pocl-opencl-icd provides one"
        );

    /// <summary>A test that takes an accelerator must be in one of the <see cref="Collections"/>.</summary>
    public static Device Get(string name)
    {
        if (name == "opencl:0")
            NeedOpenCL();
        Dictionary<string, Device> opened = name.StartsWith("cpu", StringComparison.Ordinal) ? Processors.Value! : Accelerators;
        if (!opened.TryGetValue(name, out Device? device))
            opened[name] = device = name.Split('/') is ["cpu", string lanes]
                ? HostDevice.Open(3, int.Parse(lanes, null))
                : Device.Open(name);
        return device;
    }
}
