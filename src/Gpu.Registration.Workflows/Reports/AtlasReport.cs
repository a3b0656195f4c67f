namespace Gpu.Registration.Workflows;

/// <summary>An atlas's report.json.</summary>
internal static class AtlasReport
{
    public static string Status(SubjectSummary subject) =>
        subject.Failure is not null ? "left out"
        : subject.IsFlagged ? "flagged"
        : "ok";

    public static IEnumerable<string> Warnings(AtlasResult atlas) =>
        atlas
            .Subjects.SelectMany(subject =>
                new[]
                {
                    subject.Failure is null ? null : $"subject {subject.Id} was left out: {subject.Failure}",
                    subject.IsFlagged
                        ? $"subject {subject.Id} is {subject.Verdict.Word}{(subject.IsAveraged ? "" : ", and is not in the template")}. {subject.Verdict.Reasons[0]}"
                        : null,
                }.Concat(subject.Warnings.Select(warning => $"subject {subject.Id}: {warning}"))
            )
            .OfType<string>();

    public static JsonObject ToJson(
        Dictionary<string, string> options,
        IEnumerable<Device> devices,
        IReadOnlyList<SubjectRow> rows,
        AtlasResult atlas,
        double seconds,
        IEnumerable<string> warnings
    ) =>
        Json.Start("gpureg-atlas-report")
            .With(Reports.Of(atlas.Verdict))
            .With(
                new()
                {
                    ["options"] = Json.Texts(options),
                    ["devices"] = new JsonArray([.. devices.Select(Reports.Of)]),
                    ["seconds"] = Json.Number(Math.Round(seconds, 2)),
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
                                        .With(new() { ["decisions"] = DecisionJson.Write(subject.Decisions) })
                            ),
                        ]
                    ),
                    ["warnings"] = Json.Texts(warnings),
                }
            );
}
