namespace Gpu.Registration;

/// <summary>What a registration's memory depends on.</summary>
/// <param name="Foreground">The voxels of the box around the fixed image's foreground.</param>
/// <param name="Fixed">Its whole grid.</param>
/// <param name="Moving">The moving image's.</param>
/// <param name="Method">What runs.</param>
/// <param name="Quality">And how.</param>
internal sealed record JobSize(long Foreground, Grid Fixed, Grid Moving, RegistrationMethod Method, Quality Quality)
{
    public int Channels { get; init; } = 1;

    public bool HasMask { get; init; }

    public SearchMode Search { get; init; }

    public bool IsSymmetric { get; init; }
}

/// <summary>Predicts memory use, so that a job that cannot fit is refused before it starts, and jobs side by side keep to a budget.</summary>
internal static class MemoryEstimate
{
    /// <summary>Margins and row padding make a working volume so many times the foreground's box, and at most so many times the grid.</summary>
    private const double OverForeground = 1.35,
        OverGrid = 1.15;

    /// <summary>In working volumes: a further channel's image and statistics, the masks and their weights, and the passes of an accelerator's filter.</summary>
    private const int PerChannel = 6,
        ForMasks = 4,
        ForFilters = 6;

    /// <summary>Exporting holds the field, and so many volumes of the larger grid.</summary>
    private const int ForOutputs = 5;

    /// <summary>On the host, in floats a voxel: the fixed image, the warp, the warped image and the Jacobian; the moving image and the inverse.</summary>
    private const int HostOfFixed = 6,
        HostOfMoving = 4;

    /// <summary>In floats a voxel of each channel's template: its image, mask and coverage, on the host and the device, and a subject's share of it.</summary>
    private const int OfTemplate = 10;

    /// <summary>The pose's edges, and the costs of every shift in a second opinion and in the search, whose sizes are bounded whatever the images'.</summary>
    private const long ForPose = 16 << 20,
        ForOpinion = 40 << 20,
        ForSearch = 100 << 20;

    /// <summary>Bytes on the device if every decision takes the lighter way.</summary>
    public static long Least(Device device, JobSize job) => OnDevice(device, job, atMost: false);

    /// <summary>The same for the heavier way.</summary>
    public static long Most(Device device, JobSize job) => OnDevice(device, job, atMost: true);

    /// <summary>So many pairs, by the grids of some of them.</summary>
    public static Workload OfPairs(Device device, int count, IEnumerable<JobSize> sample) =>
        sample
            .Select(job => new Workload(
                count,
                Most(device, job),
                sizeof(float) * ((long)HostOfFixed * job.Fixed.Count + (long)HostOfMoving * job.Moving.Count)
            ))
            .MaxBy(work => work.DeviceBytes + work.HostBytes)
        ?? new(count, 0, 0);

    /// <summary>An atlas that takes one subject at a time, on the device and the host together.</summary>
    public static long OfAtlas(Device device, JobSize job) =>
        Most(device, job)
        + sizeof(float)
            * ((long)(HostOfFixed + OfTemplate * job.Channels) * job.Fixed.Count + (long)(HostOfMoving + job.Channels) * job.Moving.Count);

    private static long OnDevice(Device device, JobSize job, bool atMost)
    {
        // The second direction works on the moving grid, while the first one's images and field are kept.
        double voxels = Math.Min(job.Foreground * OverForeground, job.Fixed.Count * OverGrid),
            working = Math.Max(voxels, job.IsSymmetric ? job.Moving.Count : 0) * sizeof(float),
            moving = (double)job.Channels * job.Moving.Count * sizeof(float);
        int volumes =
            job.Method.WorkingVolumes
            + job.Method.OptionalVolumes(job.Quality, job.Channels, atMost)
            + PerChannel * (job.Channels - 1)
            + (job.HasMask ? ForMasks : 0)
            + (job.IsSymmetric ? 3 + 3 * job.Channels : 0)
            + (device is AcceleratorDevice ? ForFilters : 0);
        if (atMost && job.Foreground < job.Method.BothWaysBelow)
            volumes += job.Method.WorkingVolumes / 2 + job.Method.OptionalVolumes(job.Quality, job.Channels, atMost) + 2;
        bool searches = job.Search == SearchMode.On || (atMost && job.Method.SearchesByDefault);
        long bounded =
            searches ? ForSearch
            : atMost && job.Method.IsDeformable ? ForOpinion
            : ForPose;
        double solving = working * volumes + moving,
            starting = 2 * (working * job.Channels + moving) + bounded,
            exporting = 3 * working + (double)ForOutputs * sizeof(float) * Math.Max(job.Fixed.Count, job.Moving.Count);
        return (long)Math.Max(solving, Math.Max(starting, exporting));
    }
}
