using System.Text.Json;

namespace Gpu.Registration.Workflows;

/// <summary>The parts that several reports share, and their reader.</summary>
internal static class Reports
{
    public static JsonObject Of(Device device) =>
        new()
        {
            ["name"] = device.Name,
            ["description"] = device.Description,
            ["threads"] = device.Threads,
        };

    /// <summary>Each stage's seconds.</summary>
    public static JsonObject Of(IEnumerable<StageTime> stages) =>
        new(stages.Select(stage => KeyValuePair.Create(stage.Name, Json.Number(Math.Round(stage.Seconds, 3)))));

    public static JsonObject Of(Verdict verdict) =>
        new()
        {
            ["verdict"] = verdict.Word,
            ["reasons"] = Json.Texts(verdict.Reasons),
            ["advice"] = verdict.Advice,
        };

    /// <summary>Reads what <see cref="Of(Verdict)"/> wrote.</summary>
    public static Verdict VerdictIn(JsonObject json) =>
        new(
            Enum.Parse<Grade>((string)json["verdict"]!, ignoreCase: true),
            [.. json["reasons"]!.AsArray().Select(reason => (string)reason!)],
            (string?)json["advice"]
        );

    public static JsonObject Of(Diagnostics d) =>
        new()
        {
            ["similarity"] = new JsonObject { ["linear"] = Json.Number(d.SimilarityBefore), ["final"] = Json.Number(d.SimilarityAfter) },
            ["edgeAgreement"] = new JsonObject
            {
                ["linear"] = Json.Number(d.EdgeAgreementBefore),
                ["final"] = Json.Number(d.EdgeAgreementAfter),
            },
            ["secondOpinion"] = new JsonObject { ["confirmed"] = Json.Number(d.Confirmed), ["contradicted"] = Json.Number(d.Contradicted) },
            ["rivalPose"] = Json.Number(d.Rival),
            ["sharedTissue"] = Json.Number(d.SharedTissue),
            ["overlap"] = Json.Number(d.Overlap),
            ["jacobian"] = new JsonObject
            {
                ["min"] = Json.Number(d.JacobianMin),
                ["max"] = Json.Number(d.JacobianMax),
                ["sdOfLog"] = Json.Number(d.LogJacobianSpread),
                ["foldedVoxels"] = d.FoldedVoxels,
                ["foldedAt"] = new JsonArray([.. d.FoldedAt.Select(Json.Point)]),
            },
            ["roundTripMm"] = new JsonObject { ["mean"] = Json.Number(d.RoundTripMean), ["percentile99"] = Json.Number(d.RoundTrip99) },
        };

    public static JsonArray Of(IEnumerable<DoubtfulRegion> regions) =>
        [
            .. regions.Select(region => new JsonObject
            {
                ["description"] = region.Description,
                ["centre"] = Json.Point(region.Centre),
                ["size"] = Json.Number(region.Size),
                ["share"] = Json.Number(region.Share),
                ["labels"] = new JsonArray([.. region.Labels.Select(id => (JsonNode)id)]),
            }),
        ];

    /// <summary>One of several registrations.</summary>
    public static JsonObject Of(RegistrationSummary one) =>
        Of(one.Verdict).With(Of(one.Diagnostics)).With(new() { ["decisions"] = DecisionJson.Write(one.Decisions) });

    /// <summary>What an earlier run wrote in a folder, its reports first. Only names that a run can write count, whatever its report says.</summary>
    /// <exception cref="InputException">The folder holds another kind of result.</exception>
    public static string[] FilesIn(string folder, string format, Func<string, bool> isOwn)
    {
        bool Holds(string name) => File.Exists(Path.Combine(folder, name));
        InputException.Require(!Holds(AtlasManifest.FileName), folder, "it holds an atlas; choose another folder");
        if (!Holds("report.json"))
            return [];
        string[] listed = Load<string[]>(Path.Combine(folder, "report.json"), format, json =>
            [.. json["files"]!.AsArray().Select(name => (string)name!)]
        );
        return ["report.json", "report.html", .. listed.Where(name => isOwn(name) && Holds(name))];
    }

    /// <summary>From the report of one of a table's results; null unless its folder holds all the files of these very inputs and settings.</summary>
    public static T? IfFinished<T>(string folder, string format, string inputsHash, Func<JsonObject, T> read)
        where T : class
    {
        try
        {
            return Load(Path.Combine(folder, "report.json"), format, json =>
                (string?)json["inputsHash"] == inputsHash
                && json["files"]!.AsArray().All(name => File.Exists(Path.Combine(folder, (string)name!)))
                    ? read(json)
                    : null
            );
        }
        catch (InputException)
        {
            return null;
        }
    }

    /// <exception cref="InputException">The file is of another format, or from a newer release.</exception>
    public static T Load<T>(string path, string format, Func<JsonObject, T> read, int version = 1) => InputFile.Read(path, () =>
        {
            try
            {
                // Decisions are edited by hand.
                var lenient = new JsonDocumentOptions { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip };
                JsonObject json = JsonNode.Parse(TextFile.Read(path), null, lenient)!.AsObject();
                string? found = (string?)json["format"];
                InputFile.Require(found == format, $"it is not a {format} file{(found is null ? "" : $", but a {found} file")}");
                InputFile.Require(
                    (int)json["formatVersion"]! <= version,
                    $"it has format version {json["formatVersion"]}, which needs a newer gpureg"
                );
                return read(json);
            }
            catch (Exception exception)
                when (exception
                        is InputException { Input: ['-', ..] }
                            or JsonException
                            or InvalidOperationException
                            or NullReferenceException
                            or ArgumentException
                )
            {
                string where = exception is JsonException { LineNumber: { } line } ? $": line {line + 1} is no valid JSON" : "";
                throw new FormatException($"it is damaged, or not a {format} file{where}", exception);
            }
        });
}
