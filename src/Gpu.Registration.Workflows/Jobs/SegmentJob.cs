namespace Gpu.Registration.Workflows;

/// <summary>Labels a scan from an atlas folder or from labelled scans, as <c>gpureg segment</c> does.</summary>
public sealed class SegmentJob
{
    /// <summary>The scan to label.</summary>
    public required string Image { get; init; }

    /// <summary>The label map to write, on the scan's grid.</summary>
    public required string Out { get; init; }

    /// <summary>A finished atlas of labelled subjects. Give this or <see cref="Subjects"/>.</summary>
    public string? Atlas { get; init; }

    /// <summary>A table with the columns image and labels.</summary>
    public string? Subjects { get; init; }

    /// <summary>When set, a JSON file for the verdicts and measures of the registrations.</summary>
    public string? Report { get; init; }

    /// <summary>How the labelled scans vote.</summary>
    public Voting Voting { get; init; } = Voting.Joint;

    /// <summary>A file that <see cref="LearnCorrectionJob"/> wrote for these voters.</summary>
    public string? Correction { get; init; }

    /// <summary>With an atlas: only so many subjects vote, those most like the scan. Each is registered, starting from the affine part of its warp in the atlas.</summary>
    public int? Nearest { get; init; }

    /// <summary>The columns, or the atlas's channels, with further images that enter the patches.</summary>
    public IReadOnlyList<string> Channels { get; init; } = [];

    /// <summary>The scan's own file for each of the <see cref="Channels"/>, aligned with its first image.</summary>
    public IReadOnlyList<string> ImageChannels { get; init; } = [];

    /// <summary>Only where this is not zero is the scan registered and labelled.</summary>
    public string? Mask { get; init; }

    /// <summary>When set, a folder for the map of confidence, the volumes and the reports.</summary>
    public string? Details { get; init; }

    /// <summary>Write each label's probability into <see cref="Details"/>.</summary>
    public bool Probabilities { get; init; }

    /// <summary>A colour table with the labels' names: FreeSurfer's, ITK-SNAP's, or a table such as BIDS' dseg.tsv.</summary>
    public string? Names { get; init; }

    /// <summary>The method and its settings.</summary>
    public RegistrationMethod Method { get; init; } = new LnccMethod();

    /// <summary>The balance of time and accuracy.</summary>
    public Quality Quality { get; init; } = Quality.Balanced;

    /// <summary>Whether to search for large motion before a deformable method.</summary>
    public SearchMode Search { get; init; }

    /// <inheritdoc cref="RegisterJob.Decisions"/>
    public string? Decisions { get; init; }

    /// <summary>Writes the labels, and returns the votes behind them.</summary>
    /// <exception cref="InputException">An input or setting cannot be used.</exception>
    public LabelVotes Run(RunOptions? options = null) => JobRun.WithFallback(options, Run);

    private LabelVotes Run(JobRun run)
    {
        InputException.Require(!Probabilities || Details is not null, "--probabilities", "give --details, the folder for them");
        InputException.Require(
            ImageChannels.Count == Channels.Count,
            "--image-channels",
            $"give the scan's image for each of --channels: {Channels.Count}, not {ImageChannels.Count}"
        );
        ImageFile.CheckWritable(Out);
        (var voters, var row) = (
            new VoterFiles(Voters(), run),
            new SubjectRow("the image", Image, null, Mask) { Channels = ImageChannels }
        );
        (LabelFolder? details, Dictionary<long, LabelName> names) = (
            Details is null ? null : new LabelFolder(Details),
            LabelReport.NamesIn(Names, run)
        );
        Outputs.Check(
            [Out, .. Report is null ? [] : (string[])[Report], .. details?.Touched(withLabels: false) ?? []],
            [Names, .. VoterFiles.FilesOf(row), .. voters.Inputs]
        );

        Image image = run.Read(Image);
        AtlasSubject scan = row.ToSubject(run.Warnings) with { ReadImage = () => image };
        using FolderLock? hold = Details is null ? null : FolderLock.Take(Details);
        Device device = run.OpenDeviceForMany();
        LabelVotes votes = Segmenter.Label(device, scan, voters.Subjects, voters.Options, run.Options.Progress, run.Cancellation);
        var report = new LabelReport(image, votes, names, voters.Reported(run));
        report.WarnOf(run);
        if (votes.Voters.Count == 0 && votes.Registrations.All(one => one.Verdict.Grade == Grade.Failed))
            run.Warnings.Add($"no registration succeeded, so nothing voted and {Out} is empty");
        details?.Clear();
        ImageFile.Save(Out, StoredImage.Of([report.Labels]), new(device.Threads));
        details?.Write(report, withLabels: false, Probabilities, device.Threads, run.Warnings);
        if (Report is not null)
            Json.Save(Report, report.ToJson(run.Warnings, []));
        string page = Details is null ? "" : $"; open {Path.Combine(Details, "report.html")}";
        run.Conclude($"done: labels from {votes.Voters.Count} scans in {Out}{page}", votes.Verdict!);
        return votes;
    }

    private VoterSet Voters() =>
        new()
        {
            Atlas = Atlas,
            Subjects = Subjects,
            Nearest = Nearest,
            Channels = Channels,
            Voting = Voting,
            Correction = Correction,
            Method = Method,
            Quality = Quality,
            Search = Search,
            Decisions = Decisions,
        };
}
