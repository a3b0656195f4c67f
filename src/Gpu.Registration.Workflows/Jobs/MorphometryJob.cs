namespace Gpu.Registration.Workflows;

/// <summary>Whether a change of volume includes the overall one.</summary>
public enum JacobianKind
{
    /// <summary>That of all the template's tissue is taken out.</summary>
    Relative,

    /// <summary>It is kept.</summary>
    Absolute,
}

/// <summary>Finds where a column of a study has an effect, and writes a folder of results, as <c>gpureg morphometry</c> does.</summary>
public sealed class MorphometryJob
{
    /// <summary>The folder for the results.</summary>
    public required string Out { get; init; }

    /// <summary>A finished atlas, whose table gives the columns. Give this or <see cref="Maps"/>.</summary>
    public string? Atlas { get; init; }

    /// <summary>A table with the column image, of maps on one grid; optionally id, mask, review and others.</summary>
    public string? Maps { get; init; }

    /// <summary>An image of the voxels to test. With an atlas, by default the template's tissue.</summary>
    public string? Mask { get; init; }

    /// <summary>A further table, joined by its column id or participant_id. Its columns come first.</summary>
    public string? Table { get; init; }

    /// <summary>The column whose effect is wanted. Give this or <see cref="OneSample"/>.</summary>
    public string? Test { get; init; }

    /// <summary>Test whether the mean is zero.</summary>
    public bool OneSample { get; init; }

    /// <summary>The columns to allow for.</summary>
    public IReadOnlyList<string> Covariates { get; init; } = [];

    /// <summary>The column of groups, such as sites, within which subjects are exchanged.</summary>
    public string? Blocks { get; init; }

    /// <summary>Columns whose cells name groups, though they look like numbers.</summary>
    public IReadOnlyList<string> Categorical { get; init; } = [];

    /// <summary>The tested column's group that the others are held to. By default the one whose name sorts first.</summary>
    public string? Baseline { get; init; }

    /// <summary>By default relative, but absolute for the rates of a longitudinal atlas.</summary>
    public JacobianKind? Jacobian { get; init; }

    /// <summary>Test this channel's values instead of volumes; "image" is each subject's first.</summary>
    public string? Channel { get; init; }

    /// <summary>Regions in the maps' space. By default an atlas's own.</summary>
    public string? Labels { get; init; }

    /// <summary>An image in the maps' space to show the findings on. By default an atlas's template, or the maps' mean.</summary>
    public string? Template { get; init; }

    /// <summary>How to test. The job sets whether the maps are volumes, and by default the scratch folder is <see cref="Out"/>.</summary>
    public MorphometryOptions Options { get; init; } = new();

    /// <summary>Tests, and writes the maps, the tables and the reports.</summary>
    /// <exception cref="InputException">An input, a setting or the design cannot be used.</exception>
    public MorphometryResult Run(RunOptions? options = null) => JobRun.WithFallback(options, Run);

    private MorphometryResult Run(JobRun run)
    {
        Validate();
        StudySource source = Atlas is null ? new MapsSource(Maps!, run) : new AtlasSource(Atlas, Jacobian, Channel, run);
        InputException.Require(
            !OneSample || source.Quantity.HasZero,
            "--one-sample",
            "a template has its subjects' mean shape, so their log-Jacobians cannot differ from it; test a column"
        );
        var cohort = StudyCohort.Of(source, Table, run);
        StudyDesign design = Design(cohort, run);
        var folder = new StudyFolder(Out, design);
        Outputs.Check(
            folder.Touched(),
            [Maps, Mask, Table, Labels, Template, .. cohort.Rows.SelectMany(row => new[] { row.Image, row.Mask })]
        );
        Grid grid = source.Check(cohort.Rows);
        using var hold = FolderLock.Take(Out);
        Device device = run.OpenDevice(() => (long)design.Subjects * grid.Count);
        Image mask = Mask is null ? source.Mask! : AtlasMaps.MaskOn(device, run.Read(Mask), grid);
        LabelMap? labels = Labels is null
            ? source.Labels
            : Resampler.Resample(device, run.ReadLabels(Labels), grid, [], Interpolation.Nearest);
        Image? template = Template is null ? source.Template : Resampler.Resample(device, run.Read(Template), grid, []);
        MorphometryOptions settings = Options with
        {
            AreLogVolumes = source.Quantity.IsLogVolume,
            FloatsToRead = source.FloatsToRead,
            Scratch = Options.Scratch ?? Out,
        };
        StudySubject[] subjects = [.. cohort.Rows.Select(source.Subject)];
        var study = new StudyRun(device, design, subjects, settings, run.ProgressUpTo(0.97), run.Cancellation) { Warnings = run.Warnings };
        MorphometryResult result = study.Run(mask, labels);
        if (Labels is not null && result.Regions.Count == 0)
            run.Warnings.Add($"{Labels}: none of its labels lies within the mask");

        run.Report("writing", 0.97);
        var report = new StudyReport(result, source.Quantity, settings, cohort.LeftOut, Reported(run));
        List<string> written = folder.Write(report, grid.Notes, device.Threads);
        new StudyPage(report, template, device.Threads).Save(folder.At("report.html"), run.Warnings);
        Json.Save(folder.At("report.json"), report.ToJson(device, run.Warnings, written));
        run.Say($"done in {Durations.Text(run.Seconds)}: {report.Summary}; open {folder.At("report.html")}");
        return result;
    }

    private StudyDesign Design(StudyCohort cohort, JobRun run)
    {
        var table = new StudyTable(cohort.Tables, Categorical, run.Warnings);
        Variable? tested = Test is null ? null : table.ReadTested(Test, Baseline),
            blocks = Blocks is null ? null : table.ReadBlocks(Blocks);
        // Each block has its own mean already.
        Variable[] covariates =
        [
            .. Covariates.Where(name => !IsSame(name, Blocks)).DistinctBy(IO.Table.Key).Select(name => table.Read(name)),
        ];
        table.RequireIndependence(tested is null ? null : [.. covariates.Append(blocks).OfType<Variable>()]);
        try
        {
            var design = new StudyDesign(cohort.Rows.Count, tested, covariates, blocks);
            Options.Validate(design);
            run.Say($"{design.Subjects} subjects; the effect is {string.Join(", and ", StudyReport.EffectsOf(design))}");
            foreach ((string role, Variable variable) in StudyReport.Variables(design))
                run.Say($"  {variable.Name} ({role}): {StudyReport.Describe(variable)}");
            return design;
        }
        catch (InputException fault)
        {
            throw new InputException(cohort.Tables[0].Path, fault.Message, fault);
        }
    }

    private static bool IsSame(string column, string? other) => other is not null && IO.Table.Key(column) == IO.Table.Key(other);

    private void Validate()
    {
        Options.Validate();
        InputException.Require(Atlas is null != Maps is null, "morphometry", "give --atlas or --maps, and only one of them");
        InputException.Require(Test is null == OneSample, "morphometry", "give --test COLUMN or --one-sample, and only one of them");
        InputException.Require(Maps is null || Mask is not null, "--maps", "it needs --mask, an image of the voxels to test");
        InputException.Require(Atlas is not null || Channel is null, "--channel", "it goes only with --atlas");
        InputException.Require(
            Jacobian is null || (Atlas is not null && Channel is null),
            "--jacobian",
            "it goes with an atlas's volumes only"
        );
        InputException.Require(Baseline is null || Test is not null, "--baseline", "it names a group of --test");
        InputException.Require(
            !Covariates.Append(Blocks).Any(name => IsSame(Test ?? "", name)),
            "--test",
            "its column cannot also be allowed for"
        );
        foreach (string name in Categorical)
            InputException.Require(
                Covariates.Concat([Test, Blocks]).Any(used => IsSame(name, used)),
                "--categorical",
                $"'{InputFile.Excerpt(name)}' is neither tested nor a covariate"
            );
    }

    private Dictionary<string, string> Reported(JobRun run) =>
        run.ReportedOptions(
            ("atlas", Atlas),
            ("maps", Maps),
            ("mask", Mask),
            ("table", Table),
            ("test", Test),
            ("one-sample", OneSample),
            ("covariates", Covariates.Count == 0 ? null : string.Join(' ', Covariates)),
            ("blocks", Blocks),
            ("categorical", Categorical.Count == 0 ? null : string.Join(' ', Categorical)),
            ("baseline", Baseline),
            ("jacobian", Jacobian),
            ("channel", Channel),
            ("labels", Labels),
            ("template", Template),
            ("smoothing", Options.Smoothing),
            ("permutations", Options.Permutations),
            ("alpha", Options.Alpha),
            ("seed", Options.Seed),
            ("memory", Options.Memory),
            ("out", Out)
        );
}
