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

    /// <summary>The worst of the subjects' verdicts.</summary>
    public Verdict Verdict => Verdict.Worst(Subjects.Select(subject => ($"subject {subject.Id}", subject.Verdict)));

    /// <summary>The subjects' labels on the template grid; null when no subject has labels.</summary>
    public LabelVotes? Labels { get; internal init; }

    /// <summary>How each subject fared, in the order given.</summary>
    public IReadOnlyList<SubjectSummary> Subjects { get; internal init; } = [];

    internal IReadOnlyList<RoundSummary> Rounds { get; init; } = [];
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

    /// <summary>Whether its warp can be trusted. A subject that failed is not in the template, unless most did.</summary>
    public Verdict Verdict { get; internal init; } = null!;

    /// <summary>What was chosen from its images, and why: the latest round's decision of each name.</summary>
    public IReadOnlyList<Decision> Decisions { get; internal init; } = [];

    /// <summary>Whether it is in the template, its deviation and its labels.</summary>
    public bool IsAveraged { get; internal init; }

    /// <summary>Whether its verdict is not good, on its own or beside the others.</summary>
    public bool IsFlagged { get; internal init; }

    /// <summary>Cubic millimetres of each label in the subject's own scan.</summary>
    public IReadOnlyDictionary<long, double> LabelVolumes { get; internal init; } = new Dictionary<long, double>();

    internal Slices? Thumbnail { get; init; }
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

    /// <summary>On the template grid, 1 where its labels count: inside its mask and field of view. Null for everywhere.</summary>
    internal Image? Known { get; init; }

    internal Image? LogJacobian { get; init; }
}

/// <summary>A finished round. The shape change is the RMS displacement, in millimetres, that was taken out of the template after it.</summary>
internal sealed record RoundSummary(string Name, double Seconds, double Similarity, double ShapeChange, Slices Preview);
