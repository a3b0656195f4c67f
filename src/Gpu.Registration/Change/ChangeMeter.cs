namespace Gpu.Registration;

/// <summary>Measures how a subject changed between visits.</summary>
public static class ChangeMeter
{
    /// <summary>The most visits of one subject, all of which are held in memory.</summary>
    public const int MostVisits = 100;

    /// <summary>The shares of the work at which the stages end.</summary>
    private const double EndOfAlign = 0.3,
        EndOfDeform = 0.85;

    /// <summary>Registers two or more visits to their mean, treating all alike, and measures each one's volumes.</summary>
    /// <param name="device">Where to compute.</param>
    /// <param name="visits">Percentages and differences count from the first. Their order changes nothing else.</param>
    /// <param name="options">How to measure.</param>
    /// <param name="progress">Gets the state of the run.</param>
    /// <param name="cancellation">Stops the run.</param>
    /// <exception cref="InputException">An input or setting cannot be used, or the job does not fit the device.</exception>
    public static ChangeResult Measure(
        Device device,
        IReadOnlyList<Visit> visits,
        ChangeOptions? options = null,
        IProgress<ProgressUpdate>? progress = null,
        CancellationToken cancellation = default
    )
    {
        Validate(visits, options ??= new());
        var log = new RunLog(device, progress, cancellation);
        using var prepared = new PreparedVisits(device, visits);
        ChannelSeries[] channels = log.Stage("linear", EndOfAlign, () =>
        {
            prepared.Align(options.Weights, log);
            return prepared.Channels.Select(channel => channel.Series).ToArray();
        });
        (Owned<Volume> fields, ScanFit[][] fits) = log.Stage("deformable", EndOfDeform, () =>
            new ChangeSolver(prepared.Grid, log).Deform(channels, options.Stiffness)
        );
        using (fields)
        {
            foreach (Volume field in fields)
                new Mapping(Affine.Identity, field).UnfoldInPlace();
            device.Pool.Trim();
            return log.Stage("measure", 1, () => new ChangeOutputs(device, visits, prepared, fields, fits).Result(options, log));
        }
    }

    /// <summary>What so many scans take on a device, in a mean space of so many voxels.</summary>
    internal static long DeviceBytes(long voxels, long scans) =>
        sizeof(float) * voxels * (ChangeSettings.WorkingVolumes + ChangeSettings.VolumesPerScan * scans);

    internal static void ValidateCount(int visits) =>
        InputException.Require(visits is >= 2 and <= MostVisits, "the visits", Invariant($"give 2 to {MostVisits} of them, not {visits}"));

    private static void Validate(IReadOnlyList<Visit> visits, ChangeOptions options)
    {
        ValidateCount(visits.Count);
        InputException.Require(
            visits.All(visit => visit.Time is null) || visits.All(visit => visit.Time is { } years && double.IsFinite(years)),
            "the times",
            "give a finite one for every visit, or none"
        );
        options.Validate(visits[0].Channels.Count);
        int axes = visits[0].Image.Grid.Axes.Length;
        InputException.Require(axes > 1, visits[0].Image.Name ?? "visit 0", "it is a single row of voxels, not a 2-D or 3-D image");
        foreach ((int i, Visit visit) in visits.Index())
        {
            string name = Invariant($"visit {i}");
            InputException.Require(
                visit.Channels.Count == visits[0].Channels.Count, name, "it has another number of channels than visit 0"
            );
            foreach (Image image in visit.Channels.OfType<Image>().Prepend(visit.Image))
                InputException.Require(
                    image.Grid.Axes.Length == axes,
                    image.Name ?? name,
                    Invariant($"it is {image.Grid.Axes.Length}-D, but the first visit is {axes}-D")
                );
        }
    }
}
