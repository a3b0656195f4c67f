namespace Gpu.Registration;

/// <summary>Refuses work that a device cannot hold, before the system or a driver does so less clearly.</summary>
internal static class DeviceMemory
{
    /// <param name="device">Where the job would run.</param>
    /// <param name="bytes">All that it needs at once.</param>
    /// <param name="grid">Its largest grid, on which a field is one buffer.</param>
    /// <param name="input">What to name in the message.</param>
    public static void RequireMemory(this Device device, long bytes, Grid grid, string? input)
    {
        (long free, long field) = (device.MemoryBytes, 3L * grid.Count * sizeof(float));
        string? lack =
            bytes > free
                ? $"the job needs about {bytes >> 20} MB, but device {device.Name} has {free >> 20} MB {(device.HasOwnMemory ? "free" : "in all")}"
            : field > device.LargestBufferBytes
                ? $"a field takes {field >> 20} MB, but device {device.Name} allows {device.LargestBufferBytes >> 20} MB in one buffer"
            : null;
        if (lack is not null)
            throw new InputException(
                input ?? "the fixed image",
                $"{lack}; use {(device is AcceleratorDevice ? "--device cpu" : "another device")} or a coarser image"
            )
            {
                IsOfDevice = device is AcceleratorDevice,
            };
    }
}
