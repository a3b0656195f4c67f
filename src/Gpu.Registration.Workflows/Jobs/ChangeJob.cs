namespace Gpu.Registration.Workflows;

/// <summary>Measures the change between a subject's visits and writes a folder of results, as <c>gpureg change</c> does.</summary>
public sealed class ChangeJob
{
    /// <summary>Beyond so many years, times are more likely months or days.</summary>
    private const double LongestStudy = 50;

    /// <summary>One scan of each visit, in one contrast. Percentages and differences count from the first.</summary>
    public required IReadOnlyList<string> Images { get; init; }

    /// <summary>The folder for the results.</summary>
    public required string Out { get; init; }

    /// <summary>One for the first visit, or one for each. Only places where they are not zero are compared.</summary>
    public IReadOnlyList<string?> Masks { get; init; } = [];

    /// <summary>Label maps: one of the first visit, or one of each.</summary>
    public IReadOnlyList<string?> Labels { get; init; } = [];

    /// <summary>Of each visit: years from any start, or dates such as 2021-03-25.</summary>
    public IReadOnlyList<string> Times { get; init; } = [];

    /// <summary>For each further contrast, its scan at each visit; null where a visit lacks it.</summary>
    public IReadOnlyList<IReadOnlyList<string?>> Channels { get; init; } = [];

    /// <summary>How to measure.</summary>
    public ChangeOptions Options { get; init; } = new();

    /// <summary>Write images and warps as .nii, which takes less time and more disk.</summary>
    public bool Uncompressed { get; init; }

    /// <summary>Measures, and writes the template, each visit's warps and maps, the table of volumes and the reports.</summary>
    /// <exception cref="InputException">An input or setting cannot be used.</exception>
    public ChangeResult Run(RunOptions? options = null) => JobRun.WithFallback(options, Run);

    /// <summary>Reads, measures and writes, on a device that is open.</summary>
    internal ChangeResult Run(JobRun run, Device device)
    {
        double[]? times = Times.Count == 0 ? null : VisitTimes.Parse(Times, "--times");
        if (times?.Max() - times?.Min() is > LongestStudy and double span)
            run.Warnings.Add(Invariant($"the times span {span:0} years; if they are months or days, the changes by year are too small"));
        Visit[] visits = Read(device, run, times);
        HostMemory.Shrink();
        ChangeResult result = ChangeMeter.Measure(device, visits, Options, run.ProgressUpTo(0.75), run.Cancellation);
        run.Warn(result.Warnings);
        run.Report("write", 0.75);
        var folder = new ChangeFolder(Out, Uncompressed);
        var report = new ChangeReport(result, Images, times, Reported(run));
        List<string> written = folder.Write(result, report, device);
        ChangePage.Save(folder.At("report.html"), report, device, run.Warnings);
        Json.Save(folder.At("report.json"), report.ToJson(device, run.Warnings, written));
        return result;
    }

    private ChangeResult Run(JobRun run)
    {
        Check();
        using var hold = FolderLock.Take(Out);
        ChangeResult result = Run(run, run.OpenDevice(() => Images.Sum(image => (long)ImageFile.ReadHeader(image).Grid.Count)));
        if (Masks.Count == 0 && Labels.Count == 0)
            run.Say("the whole is all the tissue that the scans show, such as a scalp; for one organ, give --masks or --labels");
        run.Conclude(
            Invariant($"done in {Durations.Text(run.Seconds)}: the whole changed by {result.Regions[0].Percents[^1]:+0.00;-0.00;0.00}%, ")
                + $"results in {Out}",
            result.Verdict
        );
        return result;
    }

    private void Check()
    {
        int count = Images.Count;
        ChangeMeter.ValidateCount(count);
        Options.Validate(Channels.Count);
        foreach ((string option, int given) in new[] { ("--masks", Masks.Count), ("--labels", Labels.Count) })
            InputException.Require(given <= 1 || given == count, option, $"give one for the first visit, or one for each of the {count}");
        InputException.Require(Times.Count == 0 || Times.Count == count, "--times", $"give one for each of the {count} visits");
        InputException.Require(
            Channels.All(channel => channel.Count == count),
            "--channels",
            $"give each further contrast's scans of all {count} visits in turn"
        );
        _ = VisitTimes.Parse(Times, "--times");
        Outputs.Check(
            new ChangeFolder(Out, Uncompressed).Touched(count, Channels.Count, Labels.Count > 0, Masks.Count > 0),
            [.. Images, .. Masks, .. Labels, .. Channels.SelectMany(channel => channel)]
        );
    }

    private Visit[] Read(Device any, JobRun run, double[]? times)
    {
        Image? Optional(string? path) => path is null ? null : run.Read(path);
        return JobRun.ReadSideBySide(any, Images.Count, i => new Visit(run.Read(Images[i]))
        {
            Mask = Optional(Masks.ElementAtOrDefault(i)),
            Labels = Labels.ElementAtOrDefault(i) is { } labels ? run.ReadLabels(labels) : null,
            Time = times?[i],
            Channels = [.. Channels.Select(channel => Optional(channel[i]))],
        });
    }

    private Dictionary<string, string> Reported(JobRun run)
    {
        static string? Listed(IEnumerable<string?> texts) => texts.Any() ? string.Join(' ', texts.Select(text => text ?? "-")) : null;
        return run.ReportedOptions(
            ("masks", Listed(Masks)),
            ("labels", Listed(Labels)),
            ("times", Listed(Times)),
            ("channels", Listed(Channels.SelectMany(channel => channel))),
            ("weights", Options.Weights),
            ("stiffness", Options.Stiffness),
            ("remove-drift", Options.RemovesDrift),
            ("uncompressed", Uncompressed),
            ("out", Out)
        );
    }
}
