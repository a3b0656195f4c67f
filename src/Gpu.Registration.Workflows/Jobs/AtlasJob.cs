namespace Gpu.Registration.Workflows;

/// <summary>Builds an atlas folder, as <c>gpureg atlas</c> does. The same job again continues a run that was stopped.</summary>
public sealed class AtlasJob
{
    /// <summary>The atlas folder: new, empty, or that of an earlier run of this job.</summary>
    public required string Out { get; init; }

    /// <summary>The scans, or text files that list them. Give these, or <see cref="Subjects"/>, <see cref="Bids"/> or <see cref="Demo"/>.</summary>
    public IReadOnlyList<string> Images { get; init; } = [];

    /// <summary>A table with the column image and, optionally, id, labels, mask, group, review and others.</summary>
    public string? Subjects { get; init; }

    /// <summary>A BIDS folder, in which every scan of the first of <see cref="Suffixes"/> is a subject.</summary>
    public string? Bids { get; init; }

    /// <summary>With <see cref="Bids"/>: the kind of scan, and those of further channels. By default T1w.</summary>
    public IReadOnlyList<string> Suffixes { get; init; } = [];

    /// <summary>With <see cref="Subjects"/>: the columns that hold further images. Each gets a template-NAME.nii.gz.</summary>
    public IReadOnlyList<string> Channels { get; init; } = [];

    /// <summary>The say of the first image and of each channel. By default 1 for the first, and 0.25 for each channel.</summary>
    public IReadOnlyList<double>? Weights { get; init; }

    /// <summary>
    /// The column that says whose visit a scan is; with <see cref="Bids"/>, participant_id. Each person's change is then measured,
    /// and their template is the atlas's subject.
    /// </summary>
    public string? Person { get; init; }

    /// <summary>With <see cref="Person"/>: the column of each visit's years or date. With <see cref="Bids"/> it is by default acq_time, if all have it.</summary>
    public string? Time { get; init; }

    /// <summary>With <see cref="Person"/>: see <see cref="ChangeOptions.RemovesDrift"/>.</summary>
    public bool RemoveDrift { get; init; }

    /// <summary>Generate a small cohort of head phantoms, and use that.</summary>
    public bool Demo { get; init; }

    /// <summary>The method and its settings.</summary>
    public RegistrationMethod Method { get; init; } = new LnccMethod();

    /// <summary>The balance of time and accuracy.</summary>
    public Quality Quality { get; init; } = Quality.Balanced;

    /// <summary>An image to register every scan to and average in, instead of the cohort's mean shape.</summary>
    public string? Reference { get; init; }

    /// <inheritdoc cref="AtlasOptions.Pose"/>
    public string? Pose { get; init; }

    /// <summary>Make the template its own mirror image about x = 0, and write each subject's asymmetry.nii.gz.</summary>
    public bool Symmetric { get; init; }

    /// <summary>The column that gives each subject's say in the template.</summary>
    public string? SubjectWeights { get; init; }

    /// <summary>For files that do not say it.</summary>
    public ImagePlacement? Placement { get; init; }

    /// <summary>Work at the finest level that fits <see cref="Memory"/>, as is always done for volumes of over 500 million voxels.</summary>
    public bool FitMemory { get; init; }

    /// <summary>A template, or an earlier atlas folder, to start from, so that only the last rounds are needed.</summary>
    public string? Start { get; init; }

    /// <summary>
    /// A finished atlas to add the scans to. It stays as it is, and <see cref="Out"/> gets the grown one, with the same settings.
    /// Only the new scans are registered.
    /// </summary>
    public string? AddTo { get; init; }

    /// <summary>With <see cref="AddTo"/>: keep its template and warps, instead of moving them to the mean of all.</summary>
    public bool HoldTemplate { get; init; }

    /// <summary>Write the subjects' images and warps as .nii, which takes less time and more disk.</summary>
    public bool Uncompressed { get; init; }

    /// <summary>Average the scans' own values, with no scaling and no bias correction.</summary>
    public bool KeepValues { get; init; }

    /// <summary>Whether to search for large motion in the early rounds.</summary>
    public SearchMode Search { get; init; }

    /// <summary>What to keep of each subject.</summary>
    public KeptOutputs Keep { get; init; }

    /// <summary>The template's voxel size in millimetres. By default the cohort's median, or the reference's grid.</summary>
    public double? Spacing { get; init; }

    /// <summary>Also write each subject's log-Jacobian map.</summary>
    public bool LogJacobians { get; init; }

    /// <summary>Leave out and list subjects that fail, instead of stopping.</summary>
    public bool SkipFailed { get; init; }

    /// <summary>The megabytes that limit how many subjects run at once, and the level for large volumes. By default half the machine's.</summary>
    public int? Memory { get; init; }

    /// <summary>When set, each pass over the whole cohort is a job array, and the run's device and threads are those of its tasks.</summary>
    public SlurmOptions? Slurm { get; init; }

    private AtlasSettings Settings =>
        new(Method, Quality, Spacing, LogJacobians)
        {
            Channels = [.. Channels, .. Suffixes.Skip(1)],
            Weights = Weights,
            KeepValues = KeepValues,
            Symmetric = Symmetric,
            SubjectWeights = SubjectWeights,
            Search = Search,
            Keep = Keep,
            Uncompressed = Uncompressed,
        };

    private string? StartPath =>
        Directory.Exists(Start) && (File.Exists(Path.Combine(Start, "template.nii.gz")) || ImageFile.TryPeek(Start) is null)
            ? Path.Combine(Start, "template.nii.gz")
            : Start;

    /// <summary>Builds the atlas, or the rest of it. Null when the folder held it complete already, and no review changes its members.</summary>
    /// <exception cref="InputException">An input or setting cannot be used.</exception>
    public AtlasResult? Run(RunOptions? options = null) => JobRun.WithFallback(options, Run);

    internal AtlasResult? Run(JobRun run)
    {
        Validate();
        AtlasGrowth? growth = AddTo is null ? null : new(AddTo, Out, HoldTemplate);
        AtlasSettings settings = growth?.Settings(Settings) ?? Settings;
        Outputs.CheckFolder(Out);
        string suffix = Suffixes.Count > 0 ? Suffixes[0] : growth?.BidsSuffix ?? "T1w";
        IReadOnlyList<SubjectRow>? rows =
            Demo ? null
            : Bids is not null ? BidsFolder.Read(Bids, [suffix, .. settings.Channels], run.Warnings, withSessions: Person is not null)
            : Subjects is null ? SubjectTable.OfImages(Images)
            : SubjectTable.Read(Subjects, run.Warnings, settings.Channels);
        if (growth is null)
            _ = settings.WeightsOf(rows ?? []);

        // With Slurm, the sample's rounds and the averaging happen here, on the processor.
        IReadOnlyList<Device> devices = run.OpenDevices(Slurm is null ? run.Options.Device.Split(',') : ["cpu"]);
        using var folder = AtlasFolder.Claim(Out);
        AtlasInputs inputs = new AtlasInputs(rows ?? [], Reference, StartPath, Pose)
            .Placed(Placement)
            .AtLevel(this, settings, growth?.Source, devices[0], run);
        AtlasOptions options = settings.ToOptions() with
        {
            Reference = inputs.Reference is null ? null : run.Read(inputs.Reference),
            Start = inputs.Start is null ? null : run.Read(inputs.Start),
            Pose = inputs.Pose is null ? null : run.Read(inputs.Pose),
            SkipFailed = SkipFailed,
        };
        rows = Demo ? SubjectTable.Read(DemoCohort.Write(folder, run)) : growth?.Cohort(inputs.Rows) ?? inputs.Rows;
        PersonRow[]? people = Person is null ? null : PersonTable.Group(rows, Person, Time ?? TimeOf(rows, run), Subjects ?? Bids!);
        InputException.Require(
            rows is not [_] && people is not [_],
            Subjects ?? Bids ?? string.Concat(Images.Take(1)),
            people is null
                ? "an atlas needs at least two subjects, not 1"
                : "an atlas needs at least two people; for one, use gpureg change"
        );

        if (people is not null)
        {
            options.Validate();
            double[] weights = [.. Enumerable.Range(0, settings.Channels.Count + 1).Select(options.WeightOf)];
            var how = new ChangeOptions { RemovesDrift = RemoveDrift, Weights = weights };
            how.Validate(settings.Channels.Count);
            rows = new PeopleStage(folder.Path, PeoplePlan.Of(people, how), run).Run(this, devices);
        }

        return new AtlasBuild(this, folder, growth, devices, run).Run(inputs with { Rows = rows }, settings, options);
    }

    /// <summary>The column of the times where none was named; null for none.</summary>
    private string? TimeOf(IReadOnlyList<SubjectRow> rows, JobRun run)
    {
        const string Column = "acq_time";
        SubjectRow[] repeated =
        [
            .. rows.Where(row => row.Review != Review.Exclude)
                .GroupBy(row => row.Other(Person!))
                .Where(visits => visits.Count() > 1)
                .SelectMany(all => all),
        ];
        SubjectRow? timeless = Array.Find(repeated, row => Bids is null || Table.IsBlank(row.Other(Column)));
        if (timeless?.Other(Person!) is not null)
            run.Warnings.Add(
                (Bids is null ? "there is no --time" : $"the scan {timeless.Id} has no {Column}")
                    + ", so there are no rates, and each person's change counts from the visit whose id sorts first"
            );
        return repeated.Length > 0 && timeless is null ? Column : null;
    }

    private void ValidatePeople()
    {
        InputException.Require(
            Person is not null || (Time is null && !RemoveDrift),
            Time is null ? "--remove-drift" : "--time",
            "it goes only with --person"
        );
        InputException.Require(Person is null || (Subjects ?? Bids) is not null, "--person", "it names a column of --subjects or --bids");
        InputException.Require(Person is null || Keep != KeptOutputs.Template, "--person", "it does not go with --keep template");
        InputException.Require(
            AddTo is null || (Person is null && !File.Exists(Path.Combine(AddTo, PeoplePlan.FileName))),
            "--add-to",
            "a longitudinal atlas cannot grow; build a new one, with the earlier as --start"
        );
    }

    private void Validate()
    {
        Method.Validate();
        ValidatePeople();
        MethodText.RefuseSettingsOfOnePair(Method, "a cohort");
        InputException.Require(
            new[] { Images.Count > 0, Subjects is not null, Bids is not null, Demo }.Count(given => given) == 1,
            "atlas",
            "give images, --subjects, --bids or --demo, and only one of them"
        );
        InputException.Require(
            Channels.Count == 0 || Subjects is not null,
            "--channels",
            "it names columns of --subjects; with --bids, use --suffix"
        );
        InputException.Require(!HoldTemplate || AddTo is not null, "--hold-template", "it goes only with --add-to");
        InputException.Require(
            AddTo is null || (Reference is null && Start is null && Pose is null && !Demo),
            "--add-to",
            "it does not go with --reference, --start, --pose or --demo"
        );
        InputException.Require(Suffixes.Count == 0 || Bids is not null, "--suffix", "it goes only with --bids");
        InputException.Require(!LogJacobians || Keep != KeptOutputs.Template, "--log-jacobians", "it does not go with --keep template");
        foreach (string name in Settings.Channels)
            InputException.Require(
                name.Length is > 0 and <= 60 && name.All(c => char.IsLetterOrDigit(c) || c is '-' or '_' or '.' or ' '),
                $"channel '{name}'",
                "its name becomes part of file names, so use letters, digits, - and _"
            );
        InputException.Require(Slurm is null || Method.CustomCode is null, "Slurm", "its tasks cannot run a method or metric of your own");
        InputException.Require(Slurm?.SubjectsPerTask is null or >= 1, "--per-task", "it must be at least 1");
        InputException.Require(Slurm?.Retries is null or (>= 0 and <= 100), "--retries", "it must lie between 0 and 100");
        InputException.Require(Memory is null or > 0, "--memory", "it must be a positive number of megabytes");
    }
}
