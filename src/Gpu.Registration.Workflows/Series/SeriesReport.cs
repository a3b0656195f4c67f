namespace Gpu.Registration.Workflows;

/// <summary>The tables and reports of a series of templates.</summary>
internal static class SeriesReport
{
    public const string Format = "gpureg-templates";

    public static void Save(string folder, string column, TemplateInSeries[] templates, Dictionary<string, string> options, JobRun run)
    {
        TableWriter.Write(
            Path.Combine(folder, "templates.csv"),
            ["at", "folder", "mean", "effective_subjects"],
            templates.Select(one => (IEnumerable<object?>)[one.At, one.Folder, one.Mean, one.Subjects])
        );
        long[] ids = [.. templates.SelectMany(one => one.Volumes.Keys).Distinct().Order()];
        if (ids.Length > 0)
            TableWriter.Write(
                Path.Combine(folder, "volumes.csv"),
                ["at", "label", "template_mm3", "mean_mm3"],
                templates.SelectMany(one =>
                    ids.Select(id =>
                        (IEnumerable<object?>)
                            [one.At, id, one.Volumes.GetValueOrDefault(id).Template, one.Volumes.GetValueOrDefault(id).Subjects]
                    )
                )
            );
        Page page = new Page($"Templates along {column}")
            .Warnings(run.Warnings)
            .Section("Templates", string.Concat(templates.Select(one => Figure(folder, column, one))));
        if (ids.Length > 0)
            page.Section(
                "Volumes in each template, mm³",
                Page.TextTable(
                    ["Label", .. templates.Select(one => Invariant($"{column} {one.At}"))],
                    ids.Select(id =>
                        (string[])
                            [
                                Invariant($"{id}"),
                                .. templates.Select(one => Invariant($"{one.Volumes.GetValueOrDefault(id).Template:0.###}")),
                            ]
                    )
                )
            );
        page.Options(options).Save(Path.Combine(folder, "report.html"));
        Json.Save(
            Path.Combine(folder, "report.json"),
            Json.Start(Format)
                .With(
                    new()
                    {
                        ["options"] = Json.Texts(options),
                        ["seconds"] = Json.Number(run.Seconds),
                        ["warnings"] = Json.Texts(run.Warnings),
                        ["templates"] = new JsonArray([
                            .. templates.Select(one => new JsonObject
                            {
                                ["at"] = one.At,
                                ["folder"] = one.Folder,
                                ["mean"] = Json.Number(one.Mean),
                                ["effectiveSubjects"] = Json.Number(one.Subjects),
                            }),
                        ]),
                    }
                )
        );
    }

    private static string Figure(string folder, string column, TemplateInSeries template)
    {
        Image image = ImageFile.Read(Path.Combine(folder, template.Folder, SeriesFolder.TemplateFile));
        var window = DisplayWindow.Of(image, "the template");
        var shades = new Image(image.Grid, Array.ConvertAll(image.Voxels, value => (value - window.Black) / (window.White - window.Black)));
        string caption = Invariant(
            $"{column} {template.At}: as good as {template.Subjects:0.#} subjects, with a mean of {template.Mean:G4}"
        );
        return $"<figure>{Page.Picture(Slices.Of(shades, 1, 240), caption)}<figcaption>{Page.Text(caption)}</figcaption></figure>";
    }
}
