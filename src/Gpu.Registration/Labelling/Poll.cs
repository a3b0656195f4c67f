namespace Gpu.Registration;

/// <summary>Brings labelled scans to one scan, one at a time, and keeps how that went.</summary>
/// <param name="target">The scan.</param>
/// <param name="mask">Its own.</param>
/// <param name="options">Say what is registered.</param>
/// <param name="progress">Gets the state of the run.</param>
/// <param name="cancellation">Stops the run.</param>
internal sealed class Poll(
    PreparedImage target,
    Image? mask,
    SegmentationOptions options,
    IProgress<ProgressUpdate>? progress,
    CancellationToken cancellation
)
{
    /// <summary>One for each registration so far.</summary>
    public List<RegistrationSummary> Summaries { get; } = [];

    /// <summary>The ids of those who voted.</summary>
    public List<string> Heard { get; } = [];

    /// <summary>And of those who have no label within the scan, and were not accepted.</summary>
    public List<string> Astray { get; } = [];

    /// <summary>True when the scan lies in the template's space, as the voters do.</summary>
    public bool IsAligned { get; init; }

    private Device Device => target.Device;

    private bool HasFailed => Summaries is [.., { Verdict.Grade: Grade.Failed }];

    /// <summary>Those whom no review excludes.</summary>
    /// <exception cref="InputException">There are none, or one lacks labels or one of so many channels.</exception>
    public static AtlasSubject[] Eligible(IReadOnlyList<AtlasSubject> subjects, int channels)
    {
        InputException.Require(subjects.Count > 0, "the voters", "there is no labelled scan");
        AtlasSubject[] eligible = [.. subjects.Where(voter => voter.Review != Review.Exclude)];
        InputException.Require(eligible.Length > 0, "the voters", "the review excludes them all");
        foreach (AtlasSubject voter in eligible)
        {
            InputException.Require(voter.ReadLabels is not null, voter.Id, "it has no labels");
            RequireChannels(voter, channels);
        }

        return eligible;
    }

    public static void RequireChannels(AtlasSubject subject, int channels)
    {
        int own = subject.ReadChannels.Count(read => read is not null);
        InputException.Require(
            own == channels && own == subject.ReadChannels.Count,
            subject.Id,
            $"it has {own} further channel(s), but the scan and every voter need {channels}"
        );
    }

    /// <summary>Passes on each voter whose registration did not fail, or who is accepted, with its labels on a grid.</summary>
    public void Collect(AtlasSubject[] subjects, Grid grid, Action<Voter, LabelMap> cast)
    {
        using Mapping? toTemplate =
            IsAligned ? Mapping.Identity
            : options.Template is { } template ? Register("the template", template, null, null, grid)
            : null;
        if (HasFailed)
            return;
        subjects = options.Library?.MostAlike(target, toTemplate!, subjects, cancellation) ?? subjects;
        foreach ((int i, AtlasSubject subject) in subjects.Index())
        {
            cancellation.ThrowIfCancellationRequested();
            progress?.Report(new($"scan {i + 1} of {subjects.Length}", (double)i / (subjects.Length + 1)));
            Voter voter = Voter.Read(subject);
            using Mapping? own =
                toTemplate is not null && options.Library is null
                    ? null
                    : Register(subject.Id, voter.Scan, voter.Mask, options.Library?.Start(toTemplate!, subject), grid);
            if (HasFailed && subject.Review != Review.Accept)
                continue;
            voter = voter with { Mapping = (own ?? toTemplate)! };
            LabelMap labels = Device.Resample(voter.Labels, voter.Mapping, grid);
            bool isAstray = subject.Review != Review.Accept && !labels.Indices.Voxels.AsSpan().ContainsAnyExcept(0);
            (isAstray ? Astray : Heard).Add(subject.Id);
            if (!isAstray)
                cast(voter, labels);
        }

        progress?.Report(new("fusing", subjects.Length / (subjects.Length + 1.0)));
    }

    private Mapping Register(string name, Image moving, Image? movingMask, Transform? start, Grid grid)
    {
        var problem = new RegistrationProblem(target.Source, moving)
        {
            FixedMask = mask,
            MovingMask = movingMask,
            Initial = start,
        };
        using Assessed pair = Pipeline.Register(Device, problem, options.Registration, null, cancellation);
        Summaries.Add(pair.Summary(name));
        return Device.Resample(pair.Mapping, grid);
    }
}
