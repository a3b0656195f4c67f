namespace Gpu.Registration.Workflows;

/// <summary>The report.html of a subject's change.</summary>
internal static class ChangePage
{
    /// <summary>The viewer shows the first visit, and so many of the last.</summary>
    private const int MostShown = 3;

    /// <summary>The difference that is shown as white, as a share of the window.</summary>
    private const float DifferenceRange = 0.3f;

    public static void Save(string path, ChangeReport report, Device device, IEnumerable<string> warnings) =>
        new Page($"Change from {Path.GetFileName(report.Images[0])} to {Path.GetFileName(report.Images[^1])}")
            .Verdict(report.Result.Verdict)
            .Warnings(warnings)
            .Section("Images", Viewer(report.Result, device.Threads))
            .Section("Visits", Visits(report))
            .Section("Volumes", Volumes(report))
            .Section("Time by stage", Charts.Times(report.Result.Stages))
            .Options(report.Options)
            .Save(path);

    private static string Viewer(ChangeResult result, int threads)
    {
        DisplayWindow?[] windows = [.. result.Templates.Select(image => image is null ? null : DisplayWindow.Of(image, "the template"))];
        var viewer = new SliceViewer(result.Template.Grid, windows[0]!.Box, threads);
        int[] later = [.. Enumerable.Range(1, result.Visits.Count - 1).TakeLast(MostShown)];
        foreach (int i in later.Reverse())
        {
            string name = Invariant($"volume-{i}");
            viewer
                .Layer(name, new VolumeChangeLayer(result.Visits[0].LogJacobian, result.Visits[i].LogJacobian, result.IsInWhole))
                .View(
                    Invariant($"Visit {i}: shrank or grew"),
                    "signed",
                    "template-0",
                    name,
                    "Volume against visit 0, smoothed: "
                        + Invariant($"blue shrank and red grew, in full colour by {100 * VolumeChangeLayer.Range:0}%.")
                );
        }

        foreach ((int channel, DisplayWindow? window) in windows.Index().Where(one => one.Item is not null))
        {
            (string template, string of) = (Invariant($"template-{channel}"), channel == 0 ? "" : Invariant($", channel {channel + 1}"));
            viewer.Layer(template, new ImageLayer(result.Templates[channel]!, window!));
            foreach (int i in later.Prepend(0))
            {
                if (result.Visits[i].Images[channel] is { } image)
                    AddVisit(viewer, image, window!, template, Invariant($"Visit {i}{of}"));
            }

            viewer.View($"Template{of}", "grey", template, "", "The mean of the visits.");
        }

        return viewer.ToHtml();
    }

    private static void AddVisit(SliceViewer viewer, VisitImage image, DisplayWindow window, string template, string name)
    {
        viewer
            .Layer(name, new ImageLayer(image.Warped, window))
            .View(name, "grey", name, "", "The scan on the template, with its intensities.");
        if (image.Difference is null)
            return;
        viewer
            .Layer($"{name} less", new SignedLayer(image.Difference, DifferenceRange * (window.White - window.Black)))
            .View($"{name}: difference", "grey", $"{name} less", "", "This visit less the first, after the warps. Middle grey is none.")
            .Layer($"{name} new", new CoarseSignedLayer(image.Unexplained!))
            .View(
                $"{name}: appeared or vanished",
                "signed",
                template,
                $"{name} new",
                "Red is brighter than at the first visit, and blue darker, by more than a shift explains. "
                    + "These places had no say in the warps."
            );
    }

    private static string Visits(ChangeReport report)
    {
        string Parts(int visit, Func<VisitImage, IEnumerable<DoubtfulRegion>> of) =>
            string.Join(
                "; ",
                report.Result.Visits[visit].Images.SelectMany(
                    (image, channel) =>
                        (image is null ? [] : of(image)).Select(
                            part => channel == 0 ? $"{part}" : Invariant($"{part} in channel {channel + 1}")
                        )
                )
            );
        return Page.TextTable(
            ["Visit", "Image", "Time, years", "Affine change of volume, %", "Brighter than at first", "Darker than at first"],
            report.Images.Select(
                (image, i) =>
                    (string[])
                        [
                            Invariant($"{i}"),
                            Path.GetFileName(image),
                            Number(report.Times?[i] ?? double.NaN),
                            Number(report.Drift(i)),
                            Parts(i, one => one.Brighter),
                            Parts(i, one => one.Darker),
                        ]
            )
        );
    }

    private static string Volumes(ChangeReport report) =>
        "<p>The whole is the foreground that all visits show within their masks. Its bright part lacks the darkest of three classes of "
        + "intensity: in a stripped T1 scan, that is the brain without its fluid. Numbers are labels. Changes count from visit 0.</p>"
        + Page.TextTable(
            [
                "Region",
                $"Visit 0, {(report.Result.Template.Grid.Axes.Length == 3 ? "mm³" : "mm²")}",
                .. report.Images.Skip(1).Select((_, i) => Invariant($"Visit {i + 1}, %")),
                .. report.Times is null ? [] : (string[])["% a year"],
            ],
            report.Result.Regions.Select(region =>
                (string[])
                    [
                        region.Name,
                        Number(region.Volumes[0]),
                        .. region.Percents.Skip(1).Select(Number),
                        .. report.Times is null ? [] : (string[])[Number(region.PercentAYear)],
                    ]
            )
        );

    private static string Number(double value) => double.IsFinite(value) ? Invariant($"{value:0.00;-0.00;0.00}") : "";
}
