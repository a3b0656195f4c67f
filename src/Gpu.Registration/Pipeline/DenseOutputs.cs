namespace Gpu.Registration;

/// <summary>Turns a mapping into whole fields and images on the host, a slab at a time, so that the device never holds a second copy of them.</summary>
internal static class DenseOutputs
{
    /// <summary>Enough to keep many threads busy.</summary>
    private const int SlabVoxels = 1 << 19;

    /// <summary>The field on a grid of the fixed image's space, and the moving images there. Each is filled with its own background.</summary>
    public static (DisplacementField Warp, Image[] Warped) Forward(
        Device device,
        Mapping mapping,
        Grid grid,
        (Image Image, Interpolation Interpolation)[] moving
    )
    {
        var warp = new DisplacementField(grid, HostMemory.Uninitialised<float>(3 * grid.Count));
        Image[] warped = Array.ConvertAll(moving, _ => new Image(grid, HostMemory.Uninitialised<float>(grid.Count)));
        List<ResamplingSource> sources = [];
        try
        {
            sources.AddRange(moving.Select(one => new ResamplingSource(device, one.Image, one.Interpolation)));
            foreach ((int first, Grid slab) in Slabs(grid))
            {
                using Mapping part = device.Resample(mapping, slab);
                foreach ((ResamplingSource source, Image target) in sources.Zip(warped))
                {
                    using Volume values = source.Warped(part, slab);
                    values.CopyInto(target.Voxels, first);
                }
                part.InMillimetresInPlace().CopyInto(warp.Components, first);
            }
            return (warp, warped);
        }
        finally
        {
            sources.ForEach(source => source.Dispose());
        }
    }

    public static DisplacementField Inverse(Device device, Mapping mapping, Grid grid, bool isLarge)
    {
        if (isLarge)
            return device.InvertEvenly(mapping, grid).ExportAndDispose();
        var inverse = new DisplacementField(grid, HostMemory.Uninitialised<float>(3 * grid.Count));
        foreach ((int first, Grid slab) in Slabs(grid))
        {
            using Mapping part = mapping.Field is null ? device.Resample(device.Invert(mapping, slab), slab) : device.Invert(mapping, slab);
            part.InMillimetresInPlace().CopyInto(inverse.Components, first);
        }
        return inverse;
    }

    /// <summary>Each with its first slice. They do not depend on the device, since where a slab starts changes the rounding.</summary>
    private static IEnumerable<(int First, Grid Grid)> Slabs(Grid grid)
    {
        int count = Math.Clamp(grid.Count / SlabVoxels, 1, Math.Max(grid.SizeZ / 2, 1));
        for (int i = 0; i < count; i++)
        {
            (int first, int end) = (grid.SizeZ * i / count, grid.SizeZ * (i + 1) / count);
            yield return (first, count == 1 ? grid : grid.Crop(VoxelBox.Whole(grid).After(2, first).First(2, end - first)));
        }
    }
}
