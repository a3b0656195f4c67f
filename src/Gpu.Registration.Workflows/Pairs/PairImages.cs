namespace Gpu.Registration.Workflows;

/// <summary>How the images of one registration are read: where they lie, and at what level.</summary>
/// <param name="Names">In the order of <see cref="RegisterJob.Inputs"/>.</param>
internal sealed record PairImages(string?[] Names)
{
    public PairImages(string?[] names, Func<string, string> place)
        : this(Array.ConvertAll(names, name => name is null ? null : place(name))) { }

    /// <summary>Null for full resolution.</summary>
    public double? Level { get; init; }

    /// <summary>One level for all of some pairs that need one; null if none does.</summary>
    /// <param name="pairs">They have the same channels.</param>
    /// <param name="job">For their settings.</param>
    /// <param name="device">That will register them.</param>
    /// <param name="run">Is told of it.</param>
    /// <param name="kept">The level that an earlier run began with.</param>
    public static double? LevelOf(IReadOnlyList<PairImages> pairs, RegisterJob job, Device device, JobRun run, double? kept = null)
    {
        var images = new WorkingLevel(pairs.SelectMany(pair => pair.Names));
        PairImages[] large = [.. pairs.Where(pair => job.FitMemory || images.HasLarge(pair.Names))];
        long Bytes(double level)
        {
            Grid Largest(int side) => images.Largest(large.Select(pair => pair.Names[side]!), level);
            var size = new JobSize(Largest(0).Count, Largest(0), Largest(1), job.Method, job.Quality)
            {
                Channels = job.Channels.Count + 1,
                HasMask = large.Any(pair => (pair.Names[2] ?? pair.Names[3]) is not null),
                Search = job.Search,
                IsSymmetric = job.Symmetric,
            };
            Workload work = MemoryEstimate.OfPairs(device, 1, [size]);
            return work.DeviceBytes + work.HostBytes;
        }

        double? level = large is [] ? null : kept ?? images.Choose(job.Memory, device, Bytes);
        if (level is not null)
            run.Say(images.Describe(large[0].Names[..2]!, level.Value, kept is not null));
        return level;
    }

    public string AtLevel(string name) => Level is { } level && ImageFile.TryPeek(name) is not null ? WorkingLevel.At(name, level) : name;

    public Image?[] Read(Device any, RegistrationMethod method, JobRun run)
    {
        Action<double> meter = Conversion.Meter(
            "reading",
            Level is null ? null : (stage, done) => run.Report(Invariant($"{stage} {Math.Floor(10 * done) * 10}%"), 0),
            run.Cancellation
        );
        void Told(double share)
        {
            lock (meter)
                meter(share / Names.Count(name => name is not null));
        }

        // A mean of ids is no id. Only a method or a further channel takes label maps.
        bool IsLabels(string name, int place) =>
            AtLevel(name) != name
            && ((place == 1 && method is DemonsMethod { MovingIsLabels: true }) || (Names.Length > 4 && LooksLikeLabels(name)));
        return JobRun.ReadSideBySide(any, Names.Length, i => Names[i] is not { } name ? null
            : IsLabels(name, i) && ImageFile.Load(AtLevel(name), run.Warnings, isLabels: true, Told) is var picked
                ? picked.ToImage(picked.Frame(null))
            : ImageFile.Read(AtLevel(name), null, run.Warnings, Told));
    }

    /// <summary>All colours or channels of the moving file, in their stored type; null if it has only one.</summary>
    public StoredImage? WarpAllChannels(Device device, DisplacementField warp)
    {
        string whole = (ImageName.Parse(Names[1]!) with { Frame = null }).ToString();
        ImageHeader? header = ImageFile.TryPeek(whole);
        if (header is not ({ Kind: ComponentKind.Colour, Components: 3 or 4 } or { Channels: > 1 }))
            return null;
        StoredImage stored = ImageFile.Load(AtLevel(whole));
        using var carrier = new Carrier(device, [warp], warp.Grid, stored.Header.Grid, null);
        VoxelType type = header.IsScaled ? VoxelType.Real32 : header.Type;
        return new(
            stored.Header.Unscaled(type) with { Grid = warp.Grid },
            [
                .. stored.Volumes.Select(
                    (_, i) => RawVolume.Rounded(type, carrier.Carry(stored.ToImage(i), Interpolation.Linear, null).Voxels)
                ),
            ]
        );
    }

    /// <summary>By a box in its middle, at full resolution.</summary>
    private static bool LooksLikeLabels(string name)
    {
        const int Reach = 48;
        LabelMap? labels = null;
        ImageFile.WithBlocks(name, isLabels: true, image =>
        {
            LargeGrid grid = image.Header.Extent;
            VoxelBox box = new VoxelBox(grid.SizeX / 2, grid.SizeY / 2, grid.SizeZ / 2, grid.SizeX / 2, grid.SizeY / 2, grid.SizeZ / 2)
                .Grown(Reach, Reach, Reach)
                .Intersect(grid.Whole);
            if (image.Header.Volumes == 1)
                labels = new StoredImage(image.Header with { Grid = grid.Crop(box) }, [image.Read(box, 0)]).TryLabels(0, exactly: true);
        });
        return labels is not null && (labels.Ids.Count == 0 || Carrier.LooksLikeLabels(labels));
    }
}
