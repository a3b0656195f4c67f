namespace Gpu.Registration.Workflows;

/// <summary>The outcomes of a table's scans: volumes.csv for statistics, report.json for programs, and report.html to find each scan's page.</summary>
internal static class ScanTables
{
    public const string Format = "gpureg-segment-scans";

    private static readonly string[] Own = ["id", "verdict", "release"];

    /// <summary>A scan that failed has no volumes, so that none of them enters a statistic unseen.</summary>
    public static void WriteCsv(string path, IReadOnlyList<ScanOutcome> scans, Dictionary<long, LabelName> names)
    {
        long[] ids = [.. scans.SelectMany(scan => scan.Volumes).Select(label => label.Id).Distinct().Order()];
        IEnumerable<object?> Cells(ScanOutcome scan)
        {
            Dictionary<long, double> volumes = scan.Volumes.ToDictionary(label => label.Id, label => label.Volume);
            bool counts = scan.Failure is null && (scan.Verdict.Grade != Grade.Failed || scan.Row.Review == Review.Accept);
            return
            [
                scan.Id,
                scan.Verdict.Word,
                scan.Release,
                .. scan.Row.Others.Select(cell => cell.Value),
                .. ids.Select(id => counts && scan.Row.Review != Review.Exclude ? volumes.GetValueOrDefault(id) : double.NaN),
            ];
        }

        TableWriter.Write(
            path,
            Names.Distinct([
                .. Own,
                .. scans[0]
                    .Row.Others.Select(cell => Own.Contains(cell.Key, StringComparer.OrdinalIgnoreCase) ? "input_" + cell.Key : cell.Key),
                .. ids.Select(id => names.GetValueOrDefault(id)?.Name is { Length: > 0 } name ? name : Invariant($"label_{id}")),
            ]),
            scans.Select(Cells)
        );
    }

    public static void WriteJson(string path, IReadOnlyList<ScanOutcome> scans, Verdict verdict, IEnumerable<string> warnings)
    {
        static JsonObject Of(ScanOutcome scan) =>
            new JsonObject { ["id"] = scan.Id, ["folder"] = scan.Failure is null ? scan.Row.Folder : null }.With(Reports.Of(scan.Verdict));
        JsonObject own = new()
        {
            ["scans"] = new JsonArray([.. scans.Select(Of)]),
            ["warnings"] = Json.Texts(warnings),
            ["files"] = Json.Texts(["volumes.csv"]),
        };
        Json.Save(path, Json.Start(Format).With(Reports.Of(verdict)).With(own));
    }

    public static void WritePage(string path, IReadOnlyList<ScanOutcome> scans, Verdict verdict, IEnumerable<string> warnings)
    {
        static string Row(ScanOutcome scan)
        {
            string link = $"<a href=\"scans/{Uri.EscapeDataString(scan.Row.Folder)}/report.html\">{Page.Text(scan.Id)}</a>";
            double confidence = LabelVolume.MeanConfidence(scan.Volumes);
            string[] cells =
            [
                scan.Verdict.Word,
                double.IsFinite(confidence) ? Invariant($"{confidence:0.000}") : "",
                scan.Failure is null ? Invariant($"{scan.Volumes.Sum(label => label.Volume):G7}") : "",
                scan.Verdict.Reasons[0],
            ];
            return $"<tr><td>{(scan.Failure is null ? link : Page.Text(scan.Id))}</td>{string.Concat(cells.Select(cell => $"<td>{Page.Text(cell)}</td>"))}</tr>";
        }

        new Page($"Labels of {scans.Count} scans")
            .Verdict(verdict)
            .Warnings(warnings)
            .Section(
                "Scans",
                "<p>Confidence is the winning label's mean share of the votes in the labelled voxels. "
                    + "Look first at the scans where it is lowest.</p>"
                    + Page.SortableTable(["Scan", "Verdict", "Confidence", "Labelled volume, mm³", "Reason"], scans.Select(Row))
            )
            .Save(path);
    }
}
