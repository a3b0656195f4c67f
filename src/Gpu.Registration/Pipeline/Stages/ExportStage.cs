namespace Gpu.Registration;

/// <summary>Turns a mapping into whole fields and images on the host, a slab at a time, so that the device never holds a second copy of them.</summary>
internal static class ExportStage
{
    /// <summary>Enough to keep many threads busy.</summary>
    private const int SlabVoxels = 1 << 19;

    /// <summary>The dense outputs, on a grid of the fixed image's space. Freeing idle buffers first lowers the peak, but slows the next job.</summary>
    public static RegistrationResult Run(Device device, Assessed pair, Grid grid, bool freesIdle) =>
        Begin(device, pair, grid, freesIdle)();

    /// <summary>The same, of which the part that needs no device is left to the function that this returns.</summary>
    public static Func<RegistrationResult> Begin(Device device, Assessed pair, Grid grid, bool freesIdle)
    {
        var downloads = new Downloads();
        (RunLog log, Mapping mapping, Grid moving) = (pair.Log, pair.Mapping, pair.Sources.Moving[0].Image.Grid);
        T Output<T>(string name, double until, Func<T> make)
        {
            if (freesIdle)
                device.Pool.Trim();
            return log.Stage(name, until, make);
        }

        // The inverse comes first, since making it takes the most memory.
        DisplacementField inverse = Output("invert", StageEnds.Invert, () =>
            pair.Inverse is { } own ? device.Export(own, moving) : Inverse(device, mapping, moving, isLarge: pair.Searched, downloads)
        );
        (DisplacementField warp, Image[] warped) = Output("resample", 1, () =>
            Forward(device, mapping, grid, [.. pair.Sources.Moving], downloads)
        );
        Dictionary<string, Image> maps = new(pair.Result.Maps);
        if (pair.Result.Outliers is { } outliers)
            maps[MethodResult.OutliersName] = Refined(device, outliers, grid);
        log.Report(1);
        return () =>
        {
            downloads.Finish();
            return Result(pair, warp, inverse, warped, maps);
        };
    }

    /// <summary>A mapping on a grid of its own space, and its inverse on one of the other.</summary>
    public static (DisplacementField Warp, DisplacementField Inverse) Warps(Device device, Mapping mapping, Grid own, Grid other)
    {
        var downloads = new Downloads();
        (DisplacementField, DisplacementField) both = (
            Forward(device, mapping, own, [], downloads).Warp,
            Inverse(device, mapping, other, isLarge: false, downloads)
        );
        downloads.Finish();
        return both;
    }

    private static RegistrationResult Result(
        Assessed pair,
        DisplacementField warp,
        DisplacementField inverse,
        Image[] warped,
        Dictionary<string, Image> maps
    ) =>
        new()
        {
            Warp = warp,
            InverseWarp = inverse,
            Warped = warped[0],
            WarpedChannels = warped[1..],
            Linear = new(pair.Mapping.Affine) { Centre = warp.Grid.Centre },
            Maps = maps,
            Doubt = pair.Doubt,
            Details = pair.Result.Details,
            Searched = pair.Searched,
            Decisions = pair.Log.Decisions.Taken,
            Verdict = pair.Verdict,
            Diagnostics = pair.Diagnostics.WithRoundTrip(pair.Findings.Foreground, warp, inverse),
            Stages = pair.Log.Stages,
            Windows = (pair.Sources.FixedWindow, pair.Sources.MovingWindow),
            Jacobian = pair.Findings.Jacobian,
            Curves = pair.Log.Curves,
            Warnings = pair.Warnings,
        };

    /// <summary>The field on a grid of the fixed image's space, and the moving images there. Each is filled with its own background.</summary>
    private static (DisplacementField Warp, Image[] Warped) Forward(
        Device device,
        Mapping mapping,
        Grid grid,
        (Image Image, Interpolation Interpolation)[] moving,
        Downloads downloads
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
                    downloads.Into(source.Warped(part, slab), target.Voxels, first);
                downloads.Into(part.InMillimetresInPlace().Moved(), warp.Components, first);
            }
            return (warp, warped);
        }
        finally
        {
            sources.ForEach(source => source.Dispose());
        }
    }

    /// <summary>A coarse map on a finer grid, with 0 beyond it.</summary>
    private static Image Refined(Device device, Image map, Grid grid)
    {
        // Pages of zeros that are never written take no memory.
        var fine = new Image(grid);
        if (Content.BoxAbove(map, VoxelBox.Whole(map.Grid), 0) is not { IsEmpty: false } marked)
            return fine;
        double[] slices = [.. map.Grid.Crop(marked.Grown(1, 1, 1)).Corners.Select(corner => grid.WorldToVoxel.Apply(corner).Z)];
        using var source = new ResamplingSource(device, map, Interpolation.Linear, fill: 0);
        foreach ((int first, Grid slab) in Slabs(grid).Where(one => one.First <= slices.Max() && one.First + one.Grid.SizeZ > slices.Min()))
        {
            using Volume values = source.Warped(Mapping.Identity, slab);
            if (values.Max() > 0)
                values.CopyInto(fine.Voxels, first);
        }
        return fine;
    }

    private static DisplacementField Inverse(Device device, Mapping mapping, Grid grid, bool isLarge, Downloads downloads)
    {
        if (isLarge)
        {
            Volume whole = device.InvertEvenly(mapping, grid).InMillimetresInPlace();
            device.Pool.MakeWay(whole.Floats * sizeof(float));
            return new(grid, downloads.ToArray(whole));
        }
        var inverse = new DisplacementField(grid, HostMemory.Uninitialised<float>(3 * grid.Count));
        foreach ((int first, Grid slab) in Slabs(grid))
        {
            using Mapping part = mapping.Field is null ? device.Resample(device.Invert(mapping, slab), slab) : device.Invert(mapping, slab);
            downloads.Into(part.InMillimetresInPlace().Moved(), inverse.Components, first);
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
