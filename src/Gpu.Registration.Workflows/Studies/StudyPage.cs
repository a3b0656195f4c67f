namespace Gpu.Registration.Workflows;

/// <summary>The report.html of a study.</summary>
/// <param name="report">What was found.</param>
/// <param name="template">On the maps' grid; null shows their mean.</param>
/// <param name="threads">For the pictures.</param>
internal sealed class StudyPage(StudyReport report, Image? template, int threads)
{
    /// <summary>So many of the largest clusters get a picture, and so many a row.</summary>
    private const int MostPictured = 30,
        MostListed = 500;

    private readonly MorphometryResult result = report.Result;

    private string Unit => report.Quantity.Unit.Length == 0 ? "" : $", {report.Quantity.Unit}";

    private string[] EffectHeadings => report.Design.IsFTest ? [.. report.Effects.Select(effect => effect + Unit)] : ["Effect" + Unit];

    public void Save(string path, IEnumerable<string> warnings)
    {
        Image ground = template ?? result.Map(StatisticalMap.Mean),
            statistics = result.Map(StatisticalMap.Statistic),
            clusters = result.Map(StatisticalMap.Clusters);
        var scene = new Scene(
            Shades(ground),
            statistics,
            statistics.Voxels.Max(Math.Abs),
            clusters,
            ground.Grid.Axes.Length == 3 ? "mm³" : "mm²"
        );
        Page page = new Page($"Morphometry: {report.Design.Tested?.Name ?? "one sample"}")
            .Section("Findings", $"<p>{Page.Text(Lead())}</p>{Viewer(scene)}")
            .Warnings(warnings);
        if (result.Clusters.Count > 0)
            page.Section("Clusters", ClusterTable(scene.SizeUnit) + string.Concat(result.Clusters.Take(MostPictured).Select(Picture)));
        if (result.Regions.Count > 0)
            page.Section("Regions", RegionTable(scene.SizeUnit));
        page.Section("Design", Design())
            .Section("Methods", $"<p>{Page.Text(report.Methods)}</p>")
            .Section("Time by stage", Charts.Times(result.Stages))
            .Options(report.Options)
            .Save(path);

        string Picture(Cluster cluster, int i) =>
            Invariant($"<h3>Cluster {i + 1}, through its peak</h3><div class=\"finding\">")
            + new SliceViewer(ground.Grid, result.Box, threads, cluster.Peak)
                .Layer("template", scene.Ground)
                .Layer("found", new FindingLayer(scene, i + 1))
                .View("Cluster", "signed", "template", "found", "")
                .ToHtml()
            + ValuePlot.Of(report.Design.Tested, result.Subjects, cluster.Values, report.Quantity.Unit)
            + "</div>";
    }

    /// <summary>From a low to a high percentile, since maps can have any range and sign.</summary>
    private static ImageLayer Shades(Image image)
    {
        const int Samples = 20_000;
        int step = Math.Max(image.Voxels.Length / Samples, 1) | 1;
        float[] sorted =
        [
            .. image.Voxels.Where((value, i) => i % step == 0 && value != 0 && float.IsFinite(value)).DefaultIfEmpty().Order(),
        ];
        (float low, float high) = (Math.Min(sorted[sorted.Length / 100], 0), sorted[^(1 + sorted.Length / 100)]);
        return new(image, low, Math.Max(float.Lerp(low, high, DisplayWindow.Brightest), low + float.Epsilon));
    }

    public static string Number(double value) =>
        !double.IsFinite(value) ? ""
        : Math.Abs(value) >= 100 ? Invariant($"{value:0}")
        : Invariant($"{value:G3}");

    private string Lead() =>
        $"{report.Summary}. "
        + (report.Design.IsFTest ? $"The effects are {string.Join("; ", report.Effects)}" : $"The effect is {report.Effects[0]}")
        + (report.Quantity.Unit.Length == 0 ? "." : $", in {report.Quantity.Unit}.");

    private string Viewer(Scene scene)
    {
        string colours =
            (report.Design.IsFTest ? "" : "Red is a positive effect and blue a negative one. ")
            + Invariant($"Full colour is {report.StatisticName} = {scene.Most:G3}.");
        return new SliceViewer(scene.Statistics.Grid, result.Box, threads)
            .Layer("template", scene.Ground)
            .Layer("found", new FindingLayer(scene, null))
            .Layer("all", new SignedLayer(scene.Statistics, scene.Most))
            .Layer("tested", new SignedLayer(result.Map(StatisticalMap.Tested), -3))
            .View(
                "Clusters",
                "signed",
                "template",
                "found",
                Invariant($"Where the corrected p is under {report.Settings.Alpha}. {colours}")
            )
            .View($"{report.StatisticName} everywhere", "signed", "template", "all", $"Much of this is chance. {colours}")
            .View("Tested voxels", "signed", "template", "tested", "Blue is the mask, less what too few subjects cover.")
            .View(template is null ? "Mean map" : "Template", "grey", "template", "", "")
            .ToHtml();
    }

    private string ClusterTable(string sizeUnit) =>
        "<p>A cluster's effect is its voxels' mean, and p the least of theirs. The peak has the largest statistic; it is given "
        + "in millimetres to the right, anterior and superior. The voxels were picked for their effect, so it is overstated here "
        + "and in the plots: do not test those values again.</p>"
        + Page.TextTable(
            [
                "Cluster",
                "Voxels",
                $"Size, {sizeUnit}",
                "Peak",
                .. EffectHeadings,
                $"{report.StatisticName} at the peak",
                "p",
                "Label there",
            ],
            result
                .Clusters.Take(MostListed)
                .Select(
                    (cluster, i) =>
                        (string[])
                            [
                                Invariant($"{i + 1}"),
                                Invariant($"{cluster.Voxels}"),
                                Number(cluster.Size),
                                string.Join(", ", StudyTables.InRas(cluster.Peak).Select(Number)),
                                .. cluster.Effects.Concat([cluster.Statistic, cluster.P]).Select(Number),
                                cluster.Label == 0 ? "" : Invariant($"{cluster.Label}"),
                            ]
                )
        )
        + (
            result.Clusters.Count > MostPictured
                ? "<p>Only the largest are pictured. clusters.csv and cluster-values.csv have all.</p>"
                : ""
        );

    private string RegionTable(string sizeUnit) =>
        $"<p>The model's fit to each label's {(report.Quantity.IsLogVolume ? "volume" : "mean")}. "
        + "p is corrected for the family of regions, and "
        + "FDR is the least false discovery rate at which a region is found. One that too few subjects cover has no numbers.</p>"
        + Page.TextTable(
            ["Label", $"Size, {sizeUnit}", "Subjects", .. EffectHeadings, report.StatisticName, "p", "FDR", "Uncorrected p"],
            result
                .Regions.OrderByDescending(region => Math.Abs(region.Statistic))
                .Take(MostListed)
                .Select(region =>
                    (string[])
                        [
                            Invariant($"{region.Label}"),
                            Number(region.Size),
                            Invariant($"{region.Subjects}"),
                            .. region
                                .Effects.Concat([region.Statistic, region.P, region.DiscoveryRate, region.UncorrectedP])
                                .Select(Number),
                        ]
                )
        );

    private string Design() =>
        Invariant($"<p>{report.Design.Subjects} subjects leave {report.Design.Freedom} degrees of freedom. {result.Voxels.Tested} voxels ")
        + Invariant(
            $"were tested, {result.Voxels.Incomplete} of them without some subject; {result.Voxels.Untested} more had too few.</p>"
        )
        + Page.TextTable(
            ["Column", "Role", "Values"],
            StudyReport.Variables(report.Design).Select(one => new[] { one.Variable.Name, one.Role, StudyReport.Describe(one.Variable) })
        )
        + (
            report.LeftOut.Count == 0 ? "" : Page.TextTable(["Left out", "Why"], report.LeftOut.Select(one => new[] { one.Id, one.Reason }))
        );

    /// <summary>What the pictures are made of. Most is the largest absolute statistic.</summary>
    private sealed record Scene(ImageLayer Ground, Image Statistics, float Most, Image Clusters, string SizeUnit);

    /// <summary>The statistic within one cluster, or all. The least of it still shows in half colour.</summary>
    private readonly struct FindingLayer(Scene scene, int? only) : ILayer
    {
        public float At(int voxel, Vector3D point, int plane)
        {
            (float cluster, float share) = (scene.Clusters.Voxels[voxel], scene.Statistics.Voxels[voxel] / scene.Most);
            return SignedLayer.Shade(cluster == 0 || cluster != (only ?? cluster) ? 0 : (Math.Sign(share) + share) / 2);
        }
    }
}
