namespace Gpu.Registration.Workflows;

/// <summary>The pairs' outcomes as a table: summary.csv for programs, and review.html for people.</summary>
internal static class PairTables
{
    private static readonly string[] Measures = ["similarity", "edge_agreement", "folded_voxels", "seconds"];

    /// <summary>The input table's other columns keep their names and places, so the release comes after them.</summary>
    public static void WriteCsv(string path, IReadOnlyList<PairOutcome> outcomes)
    {
        string[] own = ["id", "folder", "verdict", "reason", .. Measures, "fixed", "moving"];
        string[] others = [.. outcomes[0].Row.Others.Select(cell => cell.Key)];
        TableWriter.Write(
            path,
            [
                .. own,
                .. others.Select(name => own.Contains(name, StringComparer.OrdinalIgnoreCase) ? "input_" + name : name),
                others.Contains("release", StringComparer.OrdinalIgnoreCase) ? "gpureg_release" : "release",
            ],
            outcomes.Select(pair =>
                (IEnumerable<object?>)
                    [
                        pair.Id,
                        pair.Failure is null ? pair.Row.Folder : null,
                        pair.Verdict.Word,
                        pair.Verdict.Reasons[0],
                        .. Cells(pair),
                        pair.Row.Fixed,
                        pair.Row.Moving,
                        .. pair.Row.Others.Select(cell => cell.Value),
                        pair.Release,
                    ]
            )
        );
    }

    public static void WritePage(string folder, IReadOnlyList<PairOutcome> outcomes)
    {
        static IEnumerable<KeyValuePair<string, string>> Others(PairOutcome pair) => pair.Row.Others.Where(cell => !ReviewColumn.Is(cell));
        static string? Full(string? path) => path is null ? null : Path.GetFullPath(path);
        static ReviewItem Item(PairOutcome pair) =>
            new(
                pair.Id,
                pair.Verdict,
                [
                    .. Others(pair).Select(cell => cell.Value),
                    .. Cells(pair),
                    pair.Opinion.Confirmed,
                    pair.Opinion.Contradicted,
                    pair.Measures.Misfit,
                    Path.GetFileName(pair.Row.Fixed),
                    Path.GetFileName(pair.Row.Moving),
                ],
                [
                    pair.Id,
                    Full(pair.Row.Fixed),
                    pair.Row.Moving,
                    Full(pair.Row.FixedMask),
                    pair.Row.MovingMask,
                    pair.Row.Initial,
                    .. Others(pair).Select(cell => cell.Value),
                ]
            )
            {
                Review = pair.Review,
                Pictures = pair.Failure is null ? pair.Row.Folder : null,
                Oddness = 1 - (pair.Opinion.Confirmed ?? pair.Measures.Edges) ?? 1,
                Regions = pair.Regions,
            };
        string[] others = [.. Others(outcomes[0]).Select(cell => cell.Key)];
        new ReviewPage(
            $"Review of {outcomes.Count} pairs",
            [.. others, .. Measures, "confirmed", "contradicted", "misfit", "fixed", "moving"],
            ["id", "fixed", "moving", "fixed_mask", "moving_mask", "initial", .. others],
            "Give the same command again, with --pairs review.csv. No pair is registered again."
        ).Save(folder, [.. outcomes.Select(Item)]);
    }

    /// <summary>For a result that has no pictures, such as one of an earlier release.</summary>
    public static void DrawFromFiles(PairOutcome pair, string path)
    {
        string At(string name) => ResultNames.Found(Path.Combine(pair.Folder, name));
        (Image fixedImage, Image warped) = (ImageFile.Read(pair.Row.Fixed), ImageFile.Read(At("warped.nii.gz")));
        string outliers = At("outliers.nii.gz");
        var window = DisplayWindow.Of(fixedImage, "the fixed image");
        new ReviewPictures(fixedImage.Grid, window.Box).Save(
            path,
            new(fixedImage, window),
            new(warped, DisplayWindow.Of(ImageFile.Read(pair.Row.Moving), "the moving image")),
            File.Exists(outliers) ? ImageFile.Read(outliers) : null
        );
    }

    private static object?[] Cells(PairOutcome pair) =>
        [pair.Measures.Similarity, pair.Measures.Edges, pair.Measures.Folded, pair.Measures.Seconds];
}
