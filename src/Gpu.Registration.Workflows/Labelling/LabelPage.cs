namespace Gpu.Registration.Workflows;

/// <summary>The report.html of a scan's labels.</summary>
internal static class LabelPage
{
    /// <summary>A layer has a byte a pixel, and 0 is no label; further labels share colours.</summary>
    private const int MostColours = 255;

    public static void Save(string path, LabelReport report, Image confidence, int threads, IEnumerable<string> warnings) =>
        new Page($"Labels of {Path.GetFileName(report.Scan.Name)}")
            .Verdict(report.Votes.Verdict!)
            .Warnings(warnings)
            .Section("Images", Viewer(report, confidence, threads))
            .Section("Volumes", Volumes(report))
            .Section("Registrations", Registrations(report.Votes))
            .Options(report.Options)
            .Save(path);

    private static string Viewer(LabelReport report, Image confidence, int threads)
    {
        var window = DisplayWindow.Of(report.Scan, "the image");
        string[] colours =
        [
            .. report.Labels.Ids.Take(MostColours).Select(id => report.Names.GetValueOrDefault(id)?.Colour ?? Scattered(id)),
        ];
        return new SliceViewer(report.Scan.Grid, window.Box, threads) { Colours = colours }
            .Layer("scan", new ImageLayer(report.Scan, window))
            .Layer("labels", new PlaceLayer(report.Labels))
            .Layer("doubt", new DoubtLayer(confidence))
            .View("Outlines", "outlines", "scan", "labels", "The borders between labels, each in the colour of one side.")
            .View("Filled", "filled", "scan", "labels", "The labels on the scan.")
            .View("Doubt", "heat", "scan", "doubt", "Where the voters disagree. Yellow: the label has at most a third of the votes.")
            .View("Scan", "grey", "scan", "", "The scan alone.")
            .ToHtml();
    }

    /// <summary>Neighbouring ids get hues far apart.</summary>
    private static string Scattered(long id) =>
        "#" + string.Concat(Enumerable.Range(0, 3).Select(part => Invariant($"{(int)(150 + 105 * Math.Sin(id * 2.4 + part * 2.1)):x2}")));

    private static string Volumes(LabelReport report) =>
        "<p>Confidence is a label's mean share of the votes in its own voxels. It is lower in thin structures.</p>"
        + Page.TextTable(
            ["Label", "Name", "Voxels", "Volume, mm³", "Confidence"],
            report.Volumes.Select(label =>
                (string[])
                    [
                        Invariant($"{label.Id}"),
                        report.NameOf(label.Id) ?? "",
                        Invariant($"{label.Voxels}"),
                        Invariant($"{label.Volume:G6}"),
                        label.Voxels == 0 ? "" : Invariant($"{label.Confidence:0.00}"),
                    ]
            )
        );

    private static string Registrations(LabelVotes votes) =>
        Invariant($"<p>{votes.Voters.Count} labelled scan(s) voted.</p>")
        + Page.TextTable(
            ["Registered", "Verdict", "Reason"],
            votes.Registrations.Select(one => (string[])[one.Name, one.Verdict.Word, one.Verdict.Reasons[0]])
        );

    /// <summary>The number of a label's colour, from 1.</summary>
    private readonly struct PlaceLayer(LabelMap labels) : ILayer
    {
        public float At(int voxel, Vector3D point, int plane) =>
            labels.Indices.Voxels[voxel] is > 0 and float place ? ((place - 1) % MostColours + 1.5f) / byte.MaxValue : 0;
    }

    private readonly struct DoubtLayer(Image confidence) : ILayer
    {
        public float At(int voxel, Vector3D point, int plane) => confidence.Voxels[voxel] is > 0 and float share ? 1.5f * (1 - share) : 0;
    }
}
