namespace Gpu.Registration;

/// <summary>Moves volumes between host arrays and a device.</summary>
internal static class Transfers
{
    public static Volume Upload(this Device device, Image image) => device.Upload(image, VoxelBox.Whole(image.Grid));

    public static Volume Upload(this Device device, Image image, VoxelBox box) => device.Upload(image.Voxels, image.Grid, box);

    /// <summary>Uploads as many channels as the array holds.</summary>
    public static Volume Upload(this Device device, float[] values, Grid grid) => device.Upload(values, grid, VoxelBox.Whole(grid));

    /// <summary>A region's spans, as <see cref="Site.DepthInSpan"/> reads them.</summary>
    public static Volume Upload(this Device device, Region region)
    {
        var ends = new float[2 * region.Rows.Length];
        for (int row = 0; row < region.Rows.Length; row++)
            (ends[2 * row], ends[2 * row + 1]) = (region.Rows[row].Start, region.Rows[row].End);
        return device.Upload(ends, Grid.Plain(ends.Length, 1, 1));
    }

    public static Image ToImage(this Volume volume) => new(volume.Grid, volume.ToArray());

    /// <summary>All channels, one after the other, without padding.</summary>
    public static float[] ToArray(this Volume volume)
    {
        float[] values = HostMemory.Uninitialised<float>(volume.Grid.Count * volume.Channels);
        volume.CopyInto(values, 0);
        return values;
    }

    /// <summary>Writes the volume as the slices, from a given one on, of a deeper volume's channels.</summary>
    public static void CopyInto(this Volume volume, float[] values, int firstSlice)
    {
        (Grid grid, int count) = (volume.Grid, values.Length / volume.Channels);
        using MappedVolume mapped = volume.Map(Access.Read);
        EachSlice(volume, (channel, z) =>
        {
            for (int y = 0; y < grid.SizeY; y++)
                mapped.Row(y, z, channel).CopyTo(values.AsSpan(channel * count + (((firstSlice + z) * grid.SizeY + y) * grid.SizeX)));
        });
    }

    private static Volume Upload(this Device device, float[] values, Grid grid, VoxelBox box)
    {
        Volume volume = device.Allocate(box == VoxelBox.Whole(grid) ? grid : grid.Crop(box), values.Length / grid.Count);
        using MappedVolume mapped = volume.Map(Access.Write);
        EachSlice(volume, (channel, z) =>
        {
            for (int y = 0; y < box.SizeY; y++)
                values
                    .AsSpan(channel * grid.Count + grid.IndexOf(box.X, box.Y + y, box.Z + z), box.SizeX)
                    .CopyTo(mapped.Row(y, z, channel));
        });
        return volume;
    }

    /// <summary>Threads take long runs of slices, so that they fault in different pages.</summary>
    private static void EachSlice(Volume volume, Action<int, int> copy)
    {
        int depth = volume.Grid.SizeZ,
            slices = volume.Channels * depth;
        int runs = (int)Math.Clamp(volume.Floats >> 19, 1, slices);
        volume.Device.For(runs, run =>
        {
            for (int slice = (int)((long)slices * run / runs); slice < (long)slices * (run + 1) / runs; slice++)
                copy(slice / depth, slice % depth);
        });
    }
}
