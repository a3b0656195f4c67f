namespace Gpu.Registration.Cli;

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
                        ? Invariant(
                            $"subject {subject.Id} matches the template unusually badly (similarity {subject.Diagnostics!.SimilarityAfter:0.000})"
                        )
                        : null,
                    subject.Diagnostics?.FoldedVoxels > 0
                        ? $"the warp of subject {subject.Id} folds at {subject.Diagnostics.FoldedVoxels} voxels"
                        : null,
                }
            )
            .OfType<string>();

    public static JsonObject Json(
        MethodCommand command,
        IEnumerable<Device> devices,
        IReadOnlyList<SubjectRow> rows,
        AtlasResult atlas,
        double seconds,
        IEnumerable<string> warnings
    ) =>
        Reports
            .Start("gpureg-atlas-report")
            .With(
                new()
                {
                    ["options"] = command.OptionsAsJson(),
                    ["devices"] = new JsonArray([.. devices.Select(Reports.Of)]),
                    ["seconds"] = Reports.Number(Math.Round(seconds, 2)),
                    ["template"] = atlas.Template.Grid.ToString(),
                    ["rounds"] = new JsonArray([
                        .. atlas.Rounds.Select(round => new JsonObject
                        {
                            ["name"] = round.Name,
                            ["seconds"] = Reports.Number(Math.Round(round.Seconds, 2)),
                            ["similarity"] = Reports.Number(round.Similarity),
                            ["shapeChangeMm"] = Reports.Number(round.ShapeChange),
                        }),
                    ]),
                    ["subjects"] = new JsonArray([
                        .. atlas.Subjects.Zip(
                            rows,
                            (subject, row) =>
                                new JsonObject
                                {
                                    ["id"] = row.Id,
                                    ["folder"] = row.Folder,
                                    ["status"] = Status(subject),
                                    ["failure"] = subject.Failure,
                                }.With(subject.Diagnostics is null ? [] : Reports.Of(subject.Diagnostics))
                        ),
                    ]),
                    ["warnings"] = Reports.Texts(warnings),
                }
            );
}
