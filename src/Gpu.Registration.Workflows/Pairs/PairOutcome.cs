namespace Gpu.Registration.Workflows;

/// <summary>How a pair of a table fared.</summary>
public sealed class PairOutcome
{
    private PairOutcome(PairRow row, string folder, Verdict verdict) => (Row, Folder, Verdict) = (row, folder, verdict);

    /// <summary>The table's id, or else MOVING-to-FIXED.</summary>
    public string Id => Row.Id;

    /// <summary>The folder of its results.</summary>
    public string Folder { get; }

    /// <summary>Whether its result can be trusted.</summary>
    public Verdict Verdict { get; }

    /// <summary>Why it could not be registered, and has no results; else null.</summary>
    public string? Failure { get; private init; }

    /// <summary>The release of gpureg that registered it, which may be an earlier one; null if it has no results.</summary>
    public string? Release { get; private init; }

    /// <summary>What the table's column review says.</summary>
    public Review Review => Row.Review;

    internal PairRow Row { get; }

    internal (double? Similarity, double? Edges, long? Folded, double? Seconds, double? Misfit) Measures { get; private init; }

    /// <summary>Null where there was no second opinion.</summary>
    internal (double? Confirmed, double? Contradicted) Opinion { get; private init; }

    internal IReadOnlyList<string> Regions { get; private init; } = [];

    internal static PairOutcome Failed(PairRow row, string folder, string cause) =>
        new(row, folder, Verdict.Impossible(cause)) { Failure = cause };

    /// <summary>From its report; null unless the folder holds all the results of these very inputs and settings.</summary>
    internal static PairOutcome? Read(PairRow row, string folder, string inputsHash) =>
        Reports.IfFinished(folder, RegistrationReport.Format, inputsHash, json => new PairOutcome(row, folder, Reports.VerdictIn(json))
        {
            Release = (string?)json["gpureg"],
            Measures = (
                (double?)json["similarity"]!["final"],
                (double?)json["edgeAgreement"]!["final"],
                (long?)json["jacobian"]!["foldedVoxels"],
                Math.Round(json["seconds"]!.AsObject().Sum(stage => (double)stage.Value!), 2),
                json["doubtfulRegions"]?.AsArray().Select(region => (double)region!["share"]!).FirstOrDefault()
            ),
            Opinion = ((double?)json["secondOpinion"]?["confirmed"], (double?)json["secondOpinion"]?["contradicted"]),
            Regions = [.. json["doubtfulRegions"]?.AsArray().Select(region => (string)region!["description"]!) ?? []],
        });
}
