namespace Gpu.Registration.Workflows;

/// <summary>What a report says of the run that made the atlas.</summary>
internal sealed record ReportedRun(Dictionary<string, string> Options, JsonNode Devices, double Seconds);

/// <summary>An atlas's report.json, and with it report.html.</summary>
internal static class AtlasReport
{
    private const string Format = "gpureg-atlas-report";

    public static string Status(SubjectSummary subject) =>
        subject.Review == Review.Exclude ? "excluded"
        : subject.Failure is not null ? "left out"
        : subject.Review == Review.Accept ? "accepted"
        : subject.IsFlagged ? "flagged"
        : "ok";

    public static IEnumerable<string> Warnings(AtlasResult atlas) =>
        atlas
            .Subjects.Where(subject => Status(subject) is not ("excluded" or "accepted"))
            .SelectMany(subject =>
                new[]
                {
                    subject.Failure is null ? null : $"subject {subject.Id} was left out: {subject.Failure}",
                    subject.IsFlagged
                        ? $"subject {subject.Id} is {subject.Verdict.Word}{(subject.IsAveraged ? "" : ", and is not in the template")}. {subject.Verdict.Reasons[0]}"
                        : null,
                }.Concat(subject.Warnings.Select(warning => $"subject {subject.Id}: {warning}"))
            )
            .OfType<string>();

    public static ReportedRun RunIn(string folder) =>
        Reports.Load(Path.Combine(folder, "report.json"), Format, json => new ReportedRun(
            json["options"]!.AsObject().ToDictionary(option => option.Key, option => (string)option.Value!),
            json["devices"]!.DeepClone(),
            (double)json["seconds"]!
        ));

    /// <summary>The ids of the subjects that are in a finished atlas's template.</summary>
    public static HashSet<string> MembersIn(string folder) =>
        Reports.Load<HashSet<string>>(Path.Combine(folder, "report.json"), Format, json =>
            [.. json["subjects"]!.AsArray().Where(subject => (bool)subject!["inTemplate"]!).Select(subject => (string)subject!["id"]!)]
        );

    public static void Save(string folder, ReportedRun run, IReadOnlyList<SubjectRow> rows, AtlasResult atlas, IEnumerable<string> warnings)
    {
        Json.Save(Path.Combine(folder, "report.json"), ToJson(run, rows, atlas, warnings));
        AtlasPage.Save(Path.Combine(folder, "report.html"), run.Options, rows, atlas, warnings);
    }

    private static JsonObject Checks(SubjectSummary subject) =>
        new()
        {
            ["review"] = ReviewColumn.Word(subject.Review),
            ["findings"] = Json.Texts(subject.Findings),
            ["oddness"] = Json.Number(subject.Oddness),
            ["measures"] = new JsonObject(subject.Measures.Select(measure => KeyValuePair.Create(measure.Key, Json.Number(measure.Value)))),
            ["doubtfulRegions"] = Reports.Of(subject.DoubtfulRegions),
        };

    private static JsonObject ToJson(ReportedRun run, IReadOnlyList<SubjectRow> rows, AtlasResult atlas, IEnumerable<string> warnings) =>
        Json.Start(Format)
            .With(Reports.Of(atlas.Verdict))
            .With(
                new()
                {
                    ["options"] = Json.Texts(run.Options),
                    ["devices"] = run.Devices,
                    ["seconds"] = Json.Number(Math.Round(run.Seconds, 2)),
                    ["template"] = atlas.Template.Grid.ToString(),
                    ["channels"] = Json.Texts(atlas.Channels.Keys),
                    ["rounds"] = new JsonArray(
                        [
                            .. atlas.Rounds.Select(round => new JsonObject
                            {
                                ["name"] = round.Name,
                                ["seconds"] = Json.Number(Math.Round(round.Seconds, 2)),
                                ["similarity"] = Json.Number(round.Similarity),
                                ["shapeChangeMm"] = Json.Number(round.ShapeChange),
                            }),
                        ]
                    ),
                    ["subjects"] = new JsonArray(
                        [
                            .. atlas.Subjects.Zip(
                                rows,
                                (subject, row) =>
                                    new JsonObject
                                    {
                                        ["id"] = row.Id,
                                        ["folder"] = row.Folder,
                                        ["status"] = Status(subject),
                                        ["failure"] = subject.Failure,
                                        ["inTemplate"] = subject.IsAveraged,
                                    }
                                        .With(Reports.Of(subject.Verdict))
                                        .With(subject.Diagnostics is null ? [] : Reports.Of(subject.Diagnostics))
                                        .With(Checks(subject))
                                        .With(new() { ["decisions"] = DecisionJson.Write(subject.Decisions) })
                            ),
                        ]
                    ),
                    ["warnings"] = Json.Texts(warnings),
                }
            );
}
