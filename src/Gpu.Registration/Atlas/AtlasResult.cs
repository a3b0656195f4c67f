namespace Gpu.Registration;

/// <summary>A finished atlas.</summary>
public sealed class AtlasResult
{
    internal AtlasResult() { }

    /// <summary>The average scan, in the intensity units of the cohort's median subject.</summary>
    public Image Template { get; internal init; } = null!;

    /// <summary>The standard deviation of the normalised, warped scans, in the template's units.</summary>
    public Image Deviation { get; internal init; } = null!;

    /// <summary>The template and deviation of each further channel, by name.</summary>
    public IReadOnlyDictionary<string, (Image Template, Image Deviation)> Channels { get; internal init; } =
        new Dictionary<string, (Image, Image)>();

    /// <summary>How many of the averaged subjects show each voxel, by their masks and fields of view.</summary>
    public Image Coverage { get; internal init; } = null!;

    /// <summary>The worst of the verdicts on the subjects that nobody has reviewed.</summary>
    public Verdict Verdict => SubjectSummary.VerdictOn(Subjects);

    /// <summary>The subjects' labels on the template grid; null when no subject has labels, or the template was held.</summary>
    public LabelVotes? Labels { get; internal init; }

    /// <summary>How each subject fared, in the order given.</summary>
    public IReadOnlyList<SubjectSummary> Subjects { get; internal init; } = [];

    /// <summary>Of <see cref="Labels"/>.</summary>
    internal LabelMap? Majority { get; init; }

    internal CohortRecord Record { get; init; } = null!;

    internal IReadOnlyList<RoundSummary> Rounds => Record.Rounds;

    /// <summary>The same images with other subjects.</summary>
    internal AtlasResult With(IReadOnlyList<SubjectSummary> subjects, CohortRecord record) =>
        new()
        {
            Template = Template,
            Deviation = Deviation,
            Channels = Channels,
            Coverage = Coverage,
            Labels = Labels,
            Majority = Majority,
            Subjects = subjects,
            Record = record,
        };
}

/// <summary>How a subject fared.</summary>
public sealed record SubjectSummary
{
    internal SubjectSummary(string id) => Id = id;

    /// <summary>The subject's name.</summary>
    public string Id { get; }

    /// <summary>Why the subject could not be read or registered, and was left out; else null.</summary>
    public string? Failure { get; internal init; }

    /// <summary>Measures of its warp from the template; null when it was left out.</summary>
    public Diagnostics? Diagnostics { get; internal init; }

    /// <summary>Things that the user should look at, as for a single registration.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    /// <summary>Whether its warp can be trusted. A subject that failed is not in the template, unless most did or it was accepted.</summary>
    public Verdict Verdict { get; internal init; } = null!;

    /// <summary>What a person decided.</summary>
    public Review Review { get; internal init; }

    /// <summary>What it is held to the others by, under the names of the columns of subjects.csv. Those that cannot be told are absent.</summary>
    public IReadOnlyDictionary<string, double> Measures { get; internal init; } = new Dictionary<string, double>();

    /// <summary>The measures in which it lies too far from the others, the furthest first. Each has a reason in its verdict.</summary>
    public IReadOnlyList<string> Findings { get; internal init; } = [];

    /// <summary>How far its oddest measure lies from the others', where a finding begins at 1.</summary>
    public double Oddness { get; internal init; }

    /// <summary>Where in the template it fits much worse than the others do, the largest region first.</summary>
    public IReadOnlyList<DoubtfulRegion> DoubtfulRegions { get; internal init; } = [];

    /// <summary>What was chosen from its images, and why: the latest round's decision of each name.</summary>
    public IReadOnlyList<Decision> Decisions { get; internal init; } = [];

    /// <summary>Whether it is in the template, its deviation and its labels.</summary>
    public bool IsAveraged { get; internal init; }

    /// <summary>Whether its verdict is not good, on its own or beside the others.</summary>
    public bool IsFlagged { get; internal init; }

    /// <summary>Cubic millimetres of each label in the subject's own scan.</summary>
    public IReadOnlyDictionary<long, double> LabelVolumes { get; internal init; } = new Dictionary<long, double>();

    /// <summary>Whether statistics and labelling use it. That is <see cref="IsAveraged"/>, unless the template was held.</summary>
    internal bool IsIncluded { get; init; }

    internal Slices? Thumbnail { get; init; }

    internal static IEnumerable<string> MeasureNames => CohortChecks.Names;

    internal static Verdict VerdictOn(IEnumerable<SubjectSummary> subjects) =>
        Verdict.Worst(subjects.Select(subject => ($"subject {subject.Id}", subject.Verdict, subject.Review, subject.Failure is null)));
}

/// <summary>A subject in the finished atlas.</summary>
public sealed class SubjectResult
{
    internal SubjectResult(string id) => Id = id;

    /// <summary>The subject's name.</summary>
    public string Id { get; }

    /// <summary>The map from template points to the subject's, on the template grid.</summary>
    public DisplacementField Warp { get; internal init; } = null!;

    /// <summary>Its inverse, on the subject's grid.</summary>
    public DisplacementField InverseWarp { get; internal init; } = null!;

    /// <summary>The scan on the template grid, in its own intensities.</summary>
    public Image Warped { get; internal init; } = null!;

    /// <summary>Its labels on the template grid, if it has any.</summary>
    public LabelMap? Labels { get; internal init; }

    /// <summary>By name, each further image that the subject has: on the template grid, and the rigid map from the first image's points to its own.</summary>
    public IReadOnlyDictionary<string, (Image Warped, AffineTransform FromFirst)> Channels { get; internal init; } =
        new Dictionary<string, (Image, AffineTransform)>();

    /// <summary>With <see cref="AtlasOptions.Symmetric"/>: the log of its volume at each voxel over that at the mirrored one. Else null.</summary>
    public Image? Asymmetry { get; internal init; }

    /// <summary>On the template grid, 1 where its labels count: inside its mask and field of view. Null for everywhere.</summary>
    internal Image? Known { get; init; }

    internal Image? LogJacobian { get; init; }
}
