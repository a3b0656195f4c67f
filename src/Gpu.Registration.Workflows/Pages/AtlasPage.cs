namespace Gpu.Registration.Workflows;

/// <summary>An atlas's report.html.</summary>
internal static class AtlasPage
{
    /// <summary>Only the worst subjects get a thumbnail, so that a large cohort's page still opens.</summary>
    private const int MostThumbnails = 1000;

    public static void Save(
        string path,
        Dictionary<string, string> options,
        IReadOnlyList<SubjectRow> rows,
        AtlasResult atlas,
        IEnumerable<string> warnings
    )
    {
        int included = atlas.Subjects.Count(subject => subject.IsIncluded),
            added = atlas.Subjects.Count(subject => subject.IsIncluded && !subject.IsAveraged);
        RoundSummary[] registering = [.. atlas.Rounds.SkipWhile(round => round.Similarity <= 0)];
        new Page($"Atlas of {included} subjects")
            .Verdict(atlas.Verdict)
            .Warnings(warnings)
            .Facts(
                "Result",
                [
                    ("Template", atlas.Template.Grid.ToString()),
                    (
                        "Subjects",
                        $"{included} included, {atlas.Subjects.Count(subject => subject.IsFlagged)} flagged, {atlas.Subjects.Count - included} left out"
                            + (added == 0 ? "" : $"; the template was held, so {added} of the included are not in it")
                    ),
                    ("Rounds", $"{atlas.Rounds.Count} in {Durations.Text(atlas.Rounds.Sum(round => round.Seconds))}"),
                ]
            )
            .Section("Template", Viewer(atlas))
            .Section(
                "Subjects, oddest first",
                $"<p><a href=\"{ReviewPage.FileName}\">Review them</a>: each one large, with all its measures, to accept or exclude.</p>"
                    + Subjects(Path.GetDirectoryName(path)!, rows, atlas)
            )
            .Section("Decisions", DecisionTables.OfCohort(atlas.Subjects.SelectMany(subject => subject.Decisions)))
            .Section(
                "The template by round",
                "<div class=\"rounds\">"
                    + string.Concat(
                        atlas.Rounds.Select(
                            (round, i) =>
                                $"<figure>{Page.Picture(round.Preview, "the template after " + round.Name)}<figcaption>{i + 1}. {Page.Text(round.Name)}</figcaption></figure>"
                        )
                    )
                    + "</div>"
            )
            .Section(
                "Convergence",
                Charts.Curves(
                    [
                        new("similarity", "mean over subjects", [.. registering.Select(round => round.Similarity)]),
                        new("shape correction", "RMS millimetres", [.. registering.SkipLast(1).Select(round => round.ShapeChange)]),
                    ],
                    "round",
                    first: atlas.Rounds.Count - registering.Length + 1
                )
            )
            .Section(
                "Time by round",
                Charts.Times(atlas.Rounds.Select((round, i) => new StageTime($"{i + 1}. {round.Name}", round.Seconds)))
            )
            .Options(options)
            .Save(path);
    }

    private static string Viewer(AtlasResult atlas)
    {
        DisplayWindow window = DisplayWindow.Of(atlas.Template, "the template");
        float high = 0.25f * (window.White - window.Black) / DisplayWindow.Brightest;
        SliceViewer viewer = new SliceViewer(atlas.Template.Grid, window.Box, 1)
            .Layer("template", new ImageLayer(atlas.Template, window))
            .Layer("deviation", new ImageLayer(atlas.Deviation, 0, high))
            .View("Template", "grey", "template", "", "The average of the registered scans.")
            .View(
                "Deviation",
                "heat",
                "template",
                "deviation",
                Invariant($"The standard deviation between subjects, up to {high:G3} (yellow).")
            );
        foreach ((string name, (Image template, _)) in atlas.Channels)
            viewer
                .Layer(
                    "channel " + name,
                    new ImageLayer(template, template.Voxels.Min(), template.Voxels.Max() * 0.8f + template.Voxels.Min() * 0.2f + 1e-20f)
                )
                .View(name, "grey", "channel " + name, "", $"The average of the registered {name} scans.");
        if (atlas.Majority is { } majority)
            viewer
                .Layer("labels", new LabelLayer(majority))
                .View("Labels", "colours", "template", "labels", "The label with the most votes.");
        return viewer.ToHtml();
    }

    private static string Subjects(string folder, IReadOnlyList<SubjectRow> rows, AtlasResult atlas)
    {
        static string Number(double? value, string format) =>
            $"<td>{value?.ToString(format, System.Globalization.CultureInfo.InvariantCulture)}</td>";
        string[] columns =
        [
            "Subject",
            "Status",
            "Similarity",
            "Least Jacobian",
            "Folded voxels",
            "Verdict",
            .. rows[0].Others.Select(cell => cell.Key),
        ];
        string Name(SubjectRow row) =>
            File.Exists(Path.Combine(folder, PeoplePlan.FolderName, row.Folder, "report.html"))
                ? $"<a href=\"{PeoplePlan.FolderName}/{Uri.EscapeDataString(row.Folder)}/report.html\">{Page.Text(row.Id)}</a>"
                : Page.Text(row.Id);
        string Row((SubjectSummary, SubjectRow) pair, int rank)
        {
            (SubjectSummary subject, SubjectRow row) = pair;
            string picture = subject.Thumbnail is { } slices && rank < MostThumbnails
                ? Page.Picture(slices, row.Id)
                : Page.Text(subject.Failure);
            return $"<tr{(subject.IsFlagged || subject.Failure is not null ? " class=\"bad\"" : "")}>"
                + $"<td>{Name(row)}</td><td>{AtlasReport.Status(subject)}</td>"
                + Number(subject.Diagnostics?.SimilarityAfter, "0.000")
                + Number(subject.Diagnostics?.JacobianMin, "0.00")
                + Number(subject.Diagnostics?.FoldedVoxels, "0")
                + $"<td title=\"{Page.Text(string.Join(' ', subject.Verdict.Reasons))}\">{subject.Verdict.Word}</td>"
                + string.Concat(row.Others.Select(cell => $"<td>{Page.Text(cell.Value)}</td>"))
                + $"<td>{picture}</td></tr>";
        }

        return Page.SortableTable(
            columns,
            atlas
                .Subjects.Zip(rows)
                .OrderByDescending(pair => pair.First.Verdict.Grade)
                .ThenByDescending(pair => pair.First.Failure is null ? pair.First.Oddness : double.MaxValue)
                .Select(Row),
            "In the template"
        );
    }
}
