namespace Gpu.Registration.Workflows;

/// <summary>An atlas's subjects as tables: subjects.csv and the volumes for programs, and review.html for people.</summary>
internal static class AtlasTables
{
    private static readonly string[] Measures = [.. SubjectSummary.MeasureNames.Except(["similarity"])];

    public static void Write(string folder, AtlasManifest manifest, AtlasResult atlas)
    {
        WriteCsv(Path.Combine(folder, "subjects.csv"), manifest.Subjects, atlas.Subjects);
        WritePage(folder, manifest, atlas.Subjects);
        if (atlas.Majority is { } majority)
            WriteVolumes(folder, atlas, majority);
    }

    /// <summary>Writes the template's pictures for the page, and gives what writes each subject's.</summary>
    public static Action<SubjectView> Viewer(string folder, IReadOnlyList<SubjectRow> rows, Image template)
    {
        var window = DisplayWindow.Of(template, "the template");
        var pictures = new ReviewPictures(template.Grid, window.Box);
        pictures.Save(Path.Combine(folder, ReviewPictures.Shared), new(template, window));
        return subject =>
            pictures.Save(
                Path.Combine(folder, ReviewPictures.FileOf(rows[subject.Index].Folder)),
                null,
                new(subject.Scan, subject.Shades.Black, subject.Shades.White),
                subject.Doubt,
                subject.Labels
            );
    }

    private static object?[] Checks(SubjectSummary subject) =>
        [
            string.Join(' ', subject.Findings),
            subject.Failure is null ? subject.Oddness : null,
            .. Measures.Select(name => subject.Measures.GetValueOrDefault(name, double.NaN)),
        ];

    /// <summary>The input's other columns keep their names and places, so all that is newer comes after them.</summary>
    private static void WriteCsv(string path, IReadOnlyList<SubjectRow> rows, IReadOnlyList<SubjectSummary> subjects)
    {
        string[] own = ["id", "folder", "status", "similarity", "jacobian_min", "jacobian_max", "folded_voxels", "image"],
            added = ["verdict", "reason", "findings", "oddness", .. Measures];
        TableWriter.Write(
            path,
            [
                .. own,
                .. rows[0].Others.Select(cell => own.Contains(cell.Key, StringComparer.OrdinalIgnoreCase) ? "input_" + cell.Key : cell.Key),
                .. added.Select(name => rows[0].Other(name) is null ? name : "gpureg_" + name),
            ],
            subjects.Zip(rows, (subject, row) =>
                (IEnumerable<object?>)
                    [
                        row.Id,
                        row.Folder,
                        AtlasReport.Status(subject),
                        subject.Diagnostics?.SimilarityAfter,
                        subject.Diagnostics?.JacobianMin,
                        subject.Diagnostics?.JacobianMax,
                        subject.Diagnostics?.FoldedVoxels,
                        row.Image,
                        .. row.Others.Select(cell => cell.Value),
                        subject.Verdict.Word,
                        subject.Verdict.Reasons[0],
                        .. Checks(subject),
                    ]
            )
        );
    }

    private static void WriteVolumes(string folder, AtlasResult atlas, LabelMap majority)
    {
        SubjectSummary[] labelled =
        [
            .. atlas.Subjects.Where(subject => subject.LabelVolumes.Count > 0 && subject.Review != Review.Exclude),
        ];
        Dictionary<long, double> inTemplate = majority.Volumes();
        long[] ids = [.. labelled.SelectMany(subject => subject.LabelVolumes.Keys).Distinct().Order()];
        TableWriter.Write(
            Path.Combine(folder, "volumes.csv"),
            ["label", "template_mm3", "mean_mm3", "sd_mm3", "subjects"],
            ids.Select(id =>
            {
                double[] volumes = [.. labelled.Select(subject => subject.LabelVolumes.GetValueOrDefault(id))];
                double mean = volumes.Average(),
                    deviation = Math.Sqrt(volumes.Sum(volume => (volume - mean) * (volume - mean)) / (volumes.Length - 1));
                return (IEnumerable<object?>)[id, inTemplate.GetValueOrDefault(id), mean, deviation, volumes.Count(volume => volume > 0)];
            })
        );
        TableWriter.Write(
            Path.Combine(folder, "subject-volumes.csv"),
            ["id", "label", "mm3"],
            labelled.SelectMany(subject =>
                subject.LabelVolumes.Select(volume => (IEnumerable<object?>)[subject.Id, volume.Key, volume.Value])
            )
        );
    }

    private static void WritePage(string folder, AtlasManifest manifest, IReadOnlyList<SubjectSummary> subjects)
    {
        (IReadOnlyList<SubjectRow> rows, IReadOnlyList<string> channels) = (manifest.Subjects, manifest.Settings.Channels);
        static IEnumerable<KeyValuePair<string, string>> Others(SubjectRow row) => row.Others.Where(cell => !ReviewColumn.Is(cell));
        string[] others = [.. Others(rows[0]).Select(cell => cell.Key)],
            measures = [.. SubjectSummary.MeasureNames.Where(name => subjects.Any(subject => subject.Measures.ContainsKey(name)))];
        var page = new ReviewPage(
            $"Review of {rows.Count} subjects",
            ["findings", "oddness", .. others, .. measures, "jacobian_min", "jacobian_max", "folded_voxels"],
            ["id", "image", "labels", "mask", .. channels, .. others],
            "Give the same atlas command again, with --subjects review.csv"
                + (channels.Count == 0 ? "" : $" --channels {string.Join(' ', channels.Select(name => name.Contains(' ', StringComparison.Ordinal) ? $"\"{name}\"" : name))}")
                + " as its cohort"
                + (File.Exists(Path.Combine(folder, PeoplePlan.FileName)) ? ", and without --person, --time and --remove-drift" : "")
                + ". It goes on from the finished warps."
        )
        {
            FixedName = "template",
            SharesFixed = true,
        };
        ReviewItem Item(SubjectSummary subject, SubjectRow row) =>
            new(
                row.Id,
                subject.Verdict,
                [
                    .. Checks(subject)[..2],
                    .. Others(row).Select(cell => cell.Value),
                    .. measures.Select(name => subject.Measures.GetValueOrDefault(name, double.NaN)),
                    subject.Diagnostics?.JacobianMin,
                    subject.Diagnostics?.JacobianMax,
                    subject.Diagnostics?.FoldedVoxels,
                ],
                [row.Id, row.Image, row.Labels, row.Mask, .. row.Channels, .. Others(row).Select(cell => cell.Value)]
            )
            {
                Review = subject.Review,
                Pictures = subject.Failure is null ? row.Folder : null,
                Oddness = subject.Oddness,
                Regions = [.. subject.DoubtfulRegions.Select(region => region.Description)],
            };
        page.Save(folder, [.. subjects.Zip(rows, Item)]);
    }
}
