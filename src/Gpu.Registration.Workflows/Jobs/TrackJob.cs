namespace Gpu.Registration.Workflows;

/// <summary>Registers the frames of a series to one of them and carries its labels through, as <c>gpureg track</c> does.</summary>
public sealed class TrackJob
{
    /// <summary>A 4-D image.</summary>
    public required string Series { get; init; }

    /// <summary>The folder for the results.</summary>
    public required string Out { get; init; }

    /// <summary>The reference frame, counted from 0.</summary>
    public int Frame { get; init; }

    /// <summary>Labels of the reference frame.</summary>
    public string? Labels { get; init; }

    /// <summary>The method and its settings.</summary>
    public RegistrationMethod Method { get; init; } = new LnccMethod();

    /// <summary>The balance of time and accuracy.</summary>
    public Quality Quality { get; init; } = Quality.Balanced;

    /// <summary>Whether to search for large motion before a deformable method.</summary>
    public SearchMode Search { get; init; }

    /// <summary>The linear stage before a deformable method.</summary>
    public LinearModel Linear { get; init; }

    /// <inheritdoc cref="RegisterJob.Decisions"/>
    public string? Decisions { get; init; }

    private string[] LabelFiles => [At("labels.nii.gz"), At("volumes.csv")];

    /// <summary>Writes the aligned series, the warps, a report and a review page, and returns how each frame went.</summary>
    /// <exception cref="InputException">An input or setting cannot be used.</exception>
    public IReadOnlyList<RegistrationSummary> Run(RunOptions? options = null) => JobRun.WithFallback(options, Run);

    private IReadOnlyList<RegistrationSummary> Run(JobRun run)
    {
        Method.Validate();
        Decision[] decisions = RegistrationReport.DecisionsIn(Decisions, run);
        Outputs.CheckFolder(Out);
        using var hold = FolderLock.Take(Out);
        string[] earlier = EarlierResults();
        string[] written = [At("aligned.nii.gz"), At("report.json"), At(ReviewPage.FileName), .. Labels is null ? [] : LabelFiles];
        Outputs.Check(earlier.Union(written), Series, Labels, RegistrationReport.FileAt(Decisions));
        StoredImage series = ImageFile.Load(Series, run.Warnings);
        int count = series.Header.Frames;
        InputException.Require(count > 1, Series, "it is a single image, not a series");
        Image FrameAt(int i) => new(series.Header.Grid, series.ToImage(series.Frame(i)).Voxels) { Name = $"{Series}[{i}]" };
        _ = DisplayWindow.Of(FrameAt(Frame), "the reference frame");
        LabelMap? labels = Labels is null ? null : run.ReadLabels(Labels);

        Device device = run.OpenDeviceForMany();
        var review = new SeriesReview(
            Out,
            FrameAt(Frame),
            labels is null ? null : Resampler.Resample(device, labels, series.Header.Grid, [])
        );
        var regions = new IReadOnlyList<DoubtfulRegion>[count];
        Array.ForEach(earlier, File.Delete);
        var (aligned, carried, frames) = (new Image[count], new LabelMap[count], new RegistrationSummary[count]);
        var settings = new RegistrationOptions
        {
            Method = Method,
            Quality = Quality,
            Linear = Linear,
            Search = Search,
            Decisions = decisions,
        };
        foreach (
            (int i, RegistrationResult result) in Tracker.Track(
                device,
                FrameAt,
                count,
                Frame,
                settings,
                run.Options.Progress,
                run.Cancellation
            )
        )
        {
            (aligned[i], frames[i]) = (result.Warped, result.Summary(Invariant($"frame {i}")));
            run.Warn(result.Warnings, frames[i].Name);
            regions[i] = review.Add(i, result);
            WarpFiles.Write(name => At("frames", Invariant($"{i}"), name), result.Warp, result.InverseWarp, device.Threads);
            if (labels is not null)
                carried[i] = Resampler.Resample(device, labels, series.Header.Grid, [result.InverseWarp]);
        }

        ImageFile.Save(At("aligned.nii.gz"), StoredImage.Of(aligned).TimedLike(series), new(device.Threads));
        if (labels is not null)
            WriteLabels(carried, series, device.Threads);
        foreach (
            string folder in Directory.GetDirectories(At("frames")).Where(folder => !Directory.EnumerateFileSystemEntries(folder).Any())
        )
            Directory.Delete(folder);
        review.Save();
        WriteReport(frames, regions, device, run);
        run.Conclude($"done: {count} frames, results in {Out}", RegistrationSummary.VerdictOn(frames));
        return frames;
    }

    private string At(params string[] names) => Path.Combine([Out, .. names]);

    /// <summary>What an earlier run wrote in the folder, its report first. Labels count only where that report says so.</summary>
    private string[] EarlierResults()
    {
        bool hadLabels;
        try
        {
            hadLabels = Reports.Load(At("report.json"), "gpureg-track", json => json["options"]?["labels"] is not null);
        }
        catch (InputException)
        {
            hadLabels = false;
        }

        IEnumerable<string> frames = Directory.Exists(At("frames"))
            ? Directory.GetDirectories(At("frames")).Where(folder => Path.GetFileName(folder).All(char.IsAsciiDigit))
            : [];
        string[] known =
        [
            At("report.json"),
            At("aligned.nii.gz"),
            .. SeriesReview.FilesIn(Out),
            .. hadLabels ? LabelFiles : [],
            .. frames.SelectMany(folder => WarpFiles.Names.Select(name => Path.Combine(folder, name))),
        ];
        return Array.FindAll(known, File.Exists);
    }

    private void WriteLabels(LabelMap[] carried, StoredImage series, int threads)
    {
        ImageFile.Save(At("labels.nii.gz"), StoredImage.Of(carried).TimedLike(series), new(threads));
        TableWriter.Write(
            At("volumes.csv"),
            ["frame", "label", "mm3"],
            carried.SelectMany((map, frame) => map.Volumes().Select(volume => (IEnumerable<object?>)[frame, volume.Key, volume.Value]))
        );
    }

    private void WriteReport(RegistrationSummary[] frames, IReadOnlyList<DoubtfulRegion>[] regions, Device device, JobRun run) =>
        Json.Save(
            At("report.json"),
            Json.Start("gpureg-track")
                .With(Reports.Of(RegistrationSummary.VerdictOn(frames)))
                .With(
                    new()
                    {
                        ["options"] = Json.Texts(
                            run.ReportedOptions(
                                Method,
                                Quality,
                                ("series", Series),
                                ("frame", Frame),
                                ("labels", Labels),
                                ("linear", Linear),
                                ("decisions", Decisions),
                                ("out", Out)
                            )
                        ),
                        ["device"] = Reports.Of(device),
                        ["frames"] = new JsonArray([
                            .. frames.Select(
                                (frame, i) =>
                                    new JsonObject { ["frame"] = i }
                                        .With(Reports.Of(frame))
                                        .With(new() { ["doubtfulRegions"] = Reports.Of(regions[i]) })
                            ),
                        ]),
                        ["warnings"] = Json.Texts(run.Warnings),
                    }
                )
        );
}
