namespace Gpu.Registration.Workflows;

/// <summary>One template of a series.</summary>
/// <param name="At">The column's value that it was asked for.</param>
/// <param name="Mean">The weighted mean of its subjects' values, which it really shows. Near the column's ends that lies further inwards.</param>
/// <param name="Subjects">The number of equal subjects that would give as sure a mean.</param>
/// <param name="Folder">Its folder's name.</param>
public sealed record TemplateInSeries(double At, double Mean, double Subjects, string Folder)
{
    /// <summary>Cubic millimetres of each label in the template, and the weighted mean of that in the subjects' own scans.</summary>
    public IReadOnlyDictionary<long, (double Template, double Subjects)> Volumes { get; internal init; } =
        new Dictionary<long, (double, double)>();
}

/// <summary>
/// Makes a series of templates along a column of a finished atlas, such as age, as <c>gpureg templates</c> does. Each has the weighted mean
/// shape and values of the subjects near its value. No scan is registered again, and all have the atlas's pose and one grid.
/// </summary>
public sealed class TemplatesJob
{
    /// <summary>A finished atlas that has its warps, and whose scans are still where it read them.</summary>
    public required string Atlas { get; init; }

    /// <summary>A column of numbers in its table. Subjects whose cell is blank are left out.</summary>
    public required string Along { get; init; }

    /// <summary>A new or empty folder.</summary>
    public required string Out { get; init; }

    /// <summary>The values to make templates for. By default five, evenly spaced between the subjects' 10th and 90th percentile.</summary>
    public IReadOnlyList<double> At { get; init; } = [];

    /// <summary>The standard deviation of the Gaussian weights, in the column's unit. By default the subjects' own, over the fifth root of their number.</summary>
    public double? Width { get; init; }

    /// <summary>The megabytes that limit how many subjects run at once. By default half the machine's.</summary>
    public int? Memory { get; init; }

    /// <summary>Writes the templates, their tables and the reports. The folder appears only when it is whole.</summary>
    /// <exception cref="InputException">An input or setting cannot be used.</exception>
    public IReadOnlyList<TemplateInSeries> Run(RunOptions? options = null) => JobRun.WithFallback(options, Run);

    private IReadOnlyList<TemplateInSeries> Run(JobRun run)
    {
        InputException.Require(Memory is null or > 0, "--memory", "it must be a positive number of megabytes");
        var manifest = AtlasManifest.LoadComplete(Atlas, KeptOutputs.Warps);
        InputException.Require(
            manifest.Settings.Custom is null,
            Atlas,
            "it was built by a method of your own; use AtlasSubject.Weight instead"
        );
        var plan = new SeriesPlan(manifest, Along, At, Width, run.Warnings);
        Outputs.CheckFolder(Out);
        InputException.Require(
            !Directory.Exists(Out) || !Directory.EnumerateFileSystemEntries(Out).Any(),
            Out,
            "it holds other files; choose a new or empty folder"
        );
        Device device = run.OpenDeviceForMany();
        run.Say(Invariant($"{plan.Templates.Count} template(s) along {Along}, with weights of the width {plan.Width:G3}"));
        TemplateInSeries[] made = [];
        AtomicFile.WriteFolder(Out, folder =>
        {
            var series = new SeriesFolder(folder, Atlas, manifest, device, run);
            made = series.Write(plan, Memory);
            Dictionary<string, string> reported = run.ReportedOptions(
                ("atlas", Atlas),
                ("along", Along),
                ("at", made.Select(one => one.At).ToArray()),
                ("width", plan.Width),
                ("out", Out)
            );
            SeriesReport.Save(folder, Along, made, reported, run);
        });
        run.Say($"done in {Durations.Text(run.Seconds)}: open {Path.Combine(Out, "report.html")}");
        return made;
    }
}
