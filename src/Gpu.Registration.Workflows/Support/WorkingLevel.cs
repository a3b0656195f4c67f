namespace Gpu.Registration.Workflows;

/// <summary>
/// The resolution at which images too large for memory are registered. A level is a voxel size in millimetres: each axis of each image
/// is shrunk by the greatest power of two that keeps its voxels within it.
/// </summary>
internal sealed class WorkingLevel
{
    /// <summary>Within a folder of results.</summary>
    public const string FolderName = "levels";

    private const string Format = "gpureg-level";

    /// <summary>What the program and its readers take beside a registration.</summary>
    private const long OwnBytes = 200 << 20;

    /// <summary>The voxels of a level that is too coarse to be of use.</summary>
    private const int Fewest = 1 << 15;

    private readonly Dictionary<string, ImageHeader> headers = [];

    /// <summary>What cannot be read is passed over, and reported by whoever reads it. No DICOM series is large.</summary>
    public WorkingLevel(IEnumerable<string?> images)
    {
        foreach (string name in images.OfType<string>().Distinct())
        {
            if (ImageFile.TryPeek(name) is { LacksSize: false } header)
                headers[name] = header;
        }
    }

    /// <summary>The level that a folder's run began with; null for full resolution.</summary>
    public static double? In(string folder) =>
        File.Exists(FileIn(folder))
            ? Reports.Load(FileIn(folder), Format, json =>
                (double)json["millimetres"]! is > 0 and var level ? level : throw new FormatException("its level is not positive")
            )
            : null;

    public static void Keep(string folder, double? level)
    {
        if (level is not null)
            Json.Save(FileIn(folder), Json.Start(Format).With(new() { ["millimetres"] = level }));
        else if (File.Exists(FileIn(folder)))
            File.Delete(FileIn(folder));
    }

    /// <summary>Where a shrunken scan is, if the atlas that holds it has moved to a folder; any other path as it is.</summary>
    public static string? Found(string? path, string folder) =>
        Path.GetFileName(Path.GetDirectoryName(path)) == FolderName
        && Path.Combine(folder, FolderName, Path.GetFileName(path)!) is var own
        && !File.Exists(path)
        && File.Exists(own)
            ? Path.GetFullPath(own)
            : path;

    public static string At(string name, double level) =>
        (ImageName.Parse(name) with { Level = Math.Max(level, ImageName.Parse(name).Level ?? 0) }).ToString();

    public bool HasLarge(IEnumerable<string?> images) =>
        images.Any(name => name is not null && headers.ContainsKey(name) && Extent(name, 0).Count > Grid.MaxVoxels);

    public bool Shrinks(string name, double level) => headers.ContainsKey(name) && Extent(name, level).Count < Extent(name, 0).Count;

    /// <summary>The finest level that fits; null if that is the images' own.</summary>
    /// <param name="megabytes">By default half the machine's.</param>
    /// <param name="device">One with memory of its own must hold the work too.</param>
    /// <param name="bytesAt">What the work takes at a level.</param>
    /// <exception cref="InputException">None does.</exception>
    public double? Choose(int? megabytes, Device device, Func<double, long> bytesAt)
    {
        if (headers.Count == 0)
            return null;
        long budget = Math.Min(Scheduler.Budget(megabytes) - OwnBytes, device.HasOwnMemory ? device.MemoryBytes : long.MaxValue);
        for (double finest = headers.Keys.Min(name => Extent(name, 0).FinestSpacing), level = finest; ; level *= 2)
        {
            long most = headers.Keys.Max(name => Extent(name, level).Count);
            if (most <= Grid.MaxVoxels && bytesAt(level) <= budget)
                return level == finest ? null : level;
            InputException.Require(most > Fewest, "--memory", "no level of these images fits it; give at least 400 MB");
        }
    }

    /// <summary>The grid at a level of the one that has the most voxels there.</summary>
    public Grid Largest(IEnumerable<string> images, double level) =>
        images.Where(headers.ContainsKey).Select(name => Extent(name, level)).MaxBy(grid => grid.Count)?.ToGrid() ?? Grid.Plain(1, 1, 1);

    public string Describe(IEnumerable<string> images, double level, bool isKept) =>
        Invariant($"working at the level of {level:G4} mm, {(isKept ? "with which these results began" : "to fit the memory")}")
        + string.Concat(
            images
                .Where(name => Shrinks(name, level))
                .Distinct()
                .Take(2)
                .Select(name => $"; {ImageFile.Stem(name)} has about {Extent(name, level)} there, of {Extent(name, 0)}")
        );

    private static string FileIn(string folder) => Path.Combine(folder, FolderName, "level.json");

    private LargeGrid Extent(string name, double level) =>
        headers[name].Extent.Shrunk(headers[name].Extent.FactorsFor(Math.Max(level, ImageName.Parse(name).Level ?? 0)));
}
