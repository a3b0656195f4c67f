namespace Gpu.Registration.Workflows;

/// <summary>How the labelling of a table's scan fared.</summary>
public sealed class ScanOutcome
{
    private ScanOutcome(SubjectRow row, string folder, Verdict verdict) => (Row, Folder, Verdict) = (row, folder, verdict);

    /// <summary>The table's id, or else the image's name.</summary>
    public string Id => Row.Id;

    /// <summary>The folder of its results.</summary>
    public string Folder { get; }

    /// <summary>Whether its labels can be trusted.</summary>
    public Verdict Verdict { get; }

    /// <summary>Why it could not be labelled, and has no results; else null.</summary>
    public string? Failure { get; private init; }

    /// <summary>The release of gpureg that labelled it, which may be an earlier one; null if it has no results.</summary>
    public string? Release { get; private init; }

    /// <summary>Of each label that got a vote.</summary>
    public IReadOnlyList<LabelVolume> Volumes { get; private init; } = [];

    /// <summary>What the table's column review says.</summary>
    public Review Review => Row.Review;

    internal SubjectRow Row { get; }

    internal static ScanOutcome Failed(SubjectRow row, string folder, string cause) =>
        new(row, folder, Verdict.Impossible(cause)) { Failure = cause };

    /// <summary>From its report; null unless the folder holds all the results of these very inputs and settings.</summary>
    internal static ScanOutcome? Read(SubjectRow row, string folder, string inputsHash)
    {
        static LabelVolume Volume(JsonNode? label) =>
            new((long)label!["label"]!, (long)label["voxels"]!, (double)label["volume"]!, (double?)label["confidence"] ?? double.NaN);
        return Reports.IfFinished(folder, LabelReport.Format, inputsHash, json => new ScanOutcome(row, folder, Reports.VerdictIn(json))
        {
            Release = (string?)json["gpureg"],
            Volumes = [.. json["volumes"]!.AsArray().Select(Volume)],
        });
    }
}
