namespace Gpu.Registration;

/// <summary>Moves volumes between host arrays and a device.</summary>
internal static class Transfers
{
    public static Volume Upload(this Device device, Image image) => device.Upload(image, VoxelBox.Whole(image.Grid));

    public static Volume Upload(this Device device, Image image, VoxelBox box) => device.Upload(image.Voxels, image.Grid, box);

    /// <summary>Uploads as many components as the array holds.</summary>
    public static Volume Upload(this Device device, float[] values, Grid grid) => device.Upload(values, grid, VoxelBox.Whole(grid));

    /// <summary>A footprint's spans, as <see cref="Site.DepthInSpan"/> reads them.</summary>
    public static Volume Upload(this Device device, Footprint footprint)
    {
        var ends = new float[2 * footprint.Rows.Length];
        for (int row = 0; row < footprint.Rows.Length; row++)
            (ends[2 * row], ends[2 * row + 1]) = (footprint.Rows[row].Start, footprint.Rows[row].End);
        return device.Upload(ends, Grid.Plain(ends.Length, 1, 1));
    }

    public static Image ToImage(this Volume volume) => new(volume.Grid, volume.ToArray());

    /// <summary>All components, one after the other, without padding.</summary>
    public static float[] ToArray(this Volume volume)
    {
        int count = volume.Grid.Count * volume.Components;
        volume.Device.Pool.MakeWay((long)count * sizeof(float));
        float[] values = HostMemory.Uninitialised<float>(count);
        volume.CopyInto(values, 0);
        return values;
    }

    /// <summary>The same for a small volume, which may change or go meanwhile; see <see cref="Tray"/>.</summary>
    public static Lazy<float[]> ToArrayLater(this Volume volume) =>
        volume.Device.Tray.Add(volume.Grid, volume.Components, slot => volume.CopyTo(slot));

    /// <summary>Writes the volume as the slices, from a given one on, of a deeper volume's components.</summary>
    public static void CopyInto(this Volume volume, float[] values, int firstSlice)
    {
        using MappedVolume mapped = volume.Map(Access.Read);
        Unpack(volume, mapped, values, firstSlice);
    }

    /// <summary><see cref="CopyInto"/> for a volume that is open already.</summary>
    public static void Unpack(Volume volume, MappedVolume mapped, float[] values, int firstSlice)
    {
        (Grid grid, int count) = (volume.Grid, values.Length / volume.Components);
        EachSlice(volume, (component, z) =>
        {
            for (int y = 0; y < grid.SizeY; y++)
                mapped.Row(y, z, component).CopyTo(values.AsSpan(component * count + (((firstSlice + z) * grid.SizeY + y) * grid.SizeX)));
        });
    }

    private static Volume Upload(this Device device, float[] values, Grid grid, VoxelBox box)
    {
        if (box == VoxelBox.Whole(grid) && device.Shelf?.TwinOf(values, grid) is { } twin)
            return twin.Copy();
        Volume volume = device.Allocate(box == VoxelBox.Whole(grid) ? grid : grid.Crop(box), values.Length / grid.Count);
        using MappedVolume mapped = volume.Map(Access.Write);
        EachSlice(volume, (component, z) =>
        {
            for (int y = 0; y < box.SizeY; y++)
                values
                    .AsSpan(component * grid.Count + grid.IndexOf(box.X, box.Y + y, box.Z + z), box.SizeX)
                    .CopyTo(mapped.Row(y, z, component));
        });
        return volume;
    }

    /// <summary>Threads take long runs of slices, so that they fault in different pages.</summary>
    private static void EachSlice(Volume volume, Action<int, int> copy)
    {
        int depth = volume.Grid.SizeZ,
            slices = volume.Components * depth;
        int runs = (int)Math.Clamp(volume.Floats >> 19, 1, slices);
        volume.Device.For(runs, run =>
        {
            for (int slice = (int)((long)slices * run / runs); slice < (long)slices * (run + 1) / runs; slice++)
                copy(slice / depth, slice % depth);
        });
    }
}
