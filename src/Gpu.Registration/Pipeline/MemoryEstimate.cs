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

    public static void Require(Device device, long bytes, string? input)
    {
        if (bytes > device.MemoryBytes)
        {
            throw new InputException(
                input ?? "the fixed image",
                $"the job needs about {bytes >> 20} MB, but device {device.Name} has {device.MemoryBytes >> 20} MB; use another device or a coarser image"
            );
        }
    }
}
