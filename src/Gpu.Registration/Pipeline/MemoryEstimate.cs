namespace Gpu.Registration;

/// <summary>Predicts memory use, so that a job that cannot fit is refused before it starts.</summary>
internal static class MemoryEstimate
{
    /// <summary>Bytes on the device: the method's volumes, or those of the dense outputs if they take more.</summary>
    public static long OnDevice(long foregroundVoxels, Grid fixedGrid, Grid movingGrid, RegistrationMethod method, int channels = 1)
    {
        // Margins and row padding add about a quarter to the foreground's box.
        long working = Math.Min(foregroundVoxels * 5 / 4, fixedGrid.Count * 11L / 10);
        long solving = working * (method.WorkingVolumes + 8 * (channels - 1)) + (long)channels * movingGrid.Count;
        long exporting = 3 * working + 5L * Math.Max(fixedGrid.Count, movingGrid.Count);
        return Math.Max(solving, exporting) * sizeof(float);
    }

    /// <summary>So many pairs, by the grids of some of them.</summary>
    public static Workload OfPairs(int count, IEnumerable<(Grid Fixed, Grid Moving)> sample, RegistrationMethod method) =>
        sample
            .Select(pair => new Workload(
                count,
                OnDevice(pair.Fixed.Count, pair.Fixed, pair.Moving, method),
                sizeof(float) * ((long)pair.Fixed.Count + pair.Moving.Count)
            ))
            .MaxBy(work => work.DeviceBytes + work.HostBytes) ?? new(count, 0, 0);

    /// <param name="device">Where the job would run.</param>
    /// <param name="bytes">All that it needs at once.</param>
    /// <param name="grid">Its largest grid, on which a field is one buffer.</param>
    /// <param name="input">What to name in the message.</param>
    public static void Require(Device device, long bytes, Grid grid, string? input)
    {
        (long free, long field) = (device.MemoryBytes, 3L * grid.Count * sizeof(float));
        string? lack =
            bytes > free ? $"the job needs about {bytes >> 20} MB, but device {device.Name} has {free >> 20} MB free"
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
