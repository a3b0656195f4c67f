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

    /// <summary>Generate a small cohort of head phantoms, and use that.</summary>
    public bool Demo { get; init; }

    /// <summary>The method and its settings.</summary>
    public RegistrationMethod Method { get; init; } = new LnccMethod();

    /// <summary>The balance of time and accuracy.</summary>
    public Quality Quality { get; init; } = Quality.Balanced;

    /// <summary>An image to register every scan to and average in, instead of the cohort's mean shape.</summary>
    public string? Reference { get; init; }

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

    /// <summary>The megabytes that limit how many subjects run at once. By default half the machine's.</summary>
    public int? Memory { get; init; }

    /// <summary>When set, each pass over the whole cohort is a job array, and the run's device and threads are those of its tasks.</summary>
    public SlurmOptions? Slurm { get; init; }

    private AtlasSettings Settings =>
        new(Method, Quality, Spacing, LogJacobians)
        {
            Channels = [.. Channels, .. Suffixes.Skip(1)],
            Weights = Weights,
            KeepValues = KeepValues,
            Search = Search,
            Keep = Keep,
            Uncompressed = Uncompressed,
        };

    private string? StartPath => Directory.Exists(Start) ? Path.Combine(Start, "template.nii.gz") : Start;

    /// <summary>Builds the atlas, or the rest of it. Null when the folder held it complete already, and no review changes its members.</summary>
    /// <exception cref="InputException">An input or setting cannot be used.</exception>
    public AtlasResult? Run(RunOptions? options = null) => JobRun.WithFallback(options, Run);

    internal AtlasResult? Run(JobRun run)
    {
        Validate();
        AtlasGrowth? growth = AddTo is null ? null : new(AddTo, Out, HoldTemplate);
        AtlasSettings settings = growth?.Settings(Settings) ?? Settings;
        AtlasOptions options = settings.ToOptions() with
        {
            Reference = Reference is null ? null : run.Read(Reference),
            Start = StartPath is null ? null : run.Read(StartPath),
            SkipFailed = SkipFailed,
        };
        Outputs.CheckFolder(Out);
        string suffix = Suffixes.Count > 0 ? Suffixes[0] : growth?.BidsSuffix ?? "T1w";
        IReadOnlyList<SubjectRow>? rows =
            Demo ? null
            : Bids is not null ? BidsFolder.Read(Bids, [suffix, .. settings.Channels], run.Warnings)
            : Subjects is null ? SubjectTable.OfImages(Images)
            : SubjectTable.Read(Subjects, run.Warnings, settings.Channels);
        rows = growth?.Cohort(rows!) ?? rows;
        InputException.Require(
            rows is not [_],
            Subjects ?? Bids ?? string.Concat(Images.Take(1)),
            "an atlas needs at least two subjects, not 1"
        );

        // With Slurm, the sample's rounds and the averaging happen here, on the processor.
        IReadOnlyList<Device> devices = run.OpenDevices(Slurm is null ? run.Options.Device.Split(',') : ["cpu"]);
        using var folder = AtlasFolder.Claim(Out);
        rows ??= SubjectTable.Read(DemoCohort.Write(folder, run));
        return Build(folder, rows, (settings, options), growth, devices, run);
    }

    private static bool IsFlat(SubjectRow row)
    {
        try
        {
            return ImageFile.ReadHeader(row.Image).Grid.Notes.IsFlat;
        }
        catch (InputException)
        {
            // The cohort's survey has dealt with it.
            return false;
        }
    }

    private void Validate()
    {
        Method.Validate();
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
            AddTo is null || (Reference is null && Start is null && !Demo),
            "--add-to",
            "it does not go with --reference, --start or --demo"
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

    private AtlasResult? Build(
        AtlasFolder folder,
        IReadOnlyList<SubjectRow> rows,
        (AtlasSettings Settings, AtlasOptions Options) given,
        AtlasGrowth? growth,
        IReadOnlyList<Device> devices,
        JobRun run
    )
    {
        run.Say($"checking {rows.Count} subjects");
        string recalled = folder.Path;
        AtlasSubject[] subjects = [.. rows.Select(row => AtlasWriter.Subject(() => recalled, row, run.Warnings))];
        var atlas = new PlannedAtlas(devices, subjects, given.Options, run.Cancellation, growth?.Held);
        if (Slurm is null)
            atlas.RequireMemory();
        IEnumerable<string> backEnds = Slurm is null ? devices.Select(device => device.Name) : [run.Options.Device];
        var manifest = AtlasManifest.Create(given.Settings, Reference, StartPath, rows, backEnds, growth);
        GridNotes? reference = given.Options.Reference?.Grid.Notes;
        manifest =
            growth?.Joined(manifest, run.Warnings)
            ?? manifest with { SpaceCode = reference?.SpaceCode ?? 0, IsFlat = atlas.IsPlanar && (reference?.IsFlat ?? rows.Any(IsFlat)) };
        FinishedAtlas? finished = folder.Open(manifest, run, out AtlasOrigin origin);
        if (finished is { ToRetry: 0 } && finished.Serves(subjects))
        {
            run.Conclude($"the atlas in {folder.Path} is complete already", finished.Update(rows, atlas, run));
            return null;
        }

        if (finished is not null)
        {
            origin =
                finished.ToRetry > 0 && growth is not null ? AtlasOrigin.Base
                : finished.ToRetry == 0 && given.Settings.Keep != KeptOutputs.Template ? AtlasOrigin.Warps
                : AtlasOrigin.Template;
            run.Say(
                finished.ToRetry > 0
                    ? $"giving {finished.ToRetry} subject(s) whose task died another try, from the finished template"
                    : "the review changes who is in the template: going on from the finished atlas"
            );
        }

        (manifest = manifest with { Origin = origin }).Save(folder.Path);
        recalled = manifest.Recalled(folder.Path);
        bool recalls = origin is AtlasOrigin.Warps or AtlasOrigin.Base;
        AtlasRecipe recipe = AtlasFolder.RecipeOf(recalled);
        if (origin == AtlasOrigin.Base && !recipe.Exists)
            run.Warnings.Add(
                $"an earlier release built {AddTo}, so the added scans are registered in another way than its own, "
                    + "which can pass for a difference between groups; to compare them, build one atlas of all"
            );
        var writer = new AtlasWriter(folder.Path, manifest, devices.Sum(device => device.Threads));
        AtlasResult result = atlas.Run(
            new(writer.Outputs)
            {
                Start = origin != AtlasOrigin.Inputs && Reference is null ? run.Read(Path.Combine(recalled, "template.nii.gz")) : null,
                Recalls = recalls,
                Finished = recalls && recipe.Exists ? (recipe, origin == AtlasOrigin.Base ? growth!.Base.Subjects : rows.Count) : null,
                Runner = Slurm is null ? null : new SlurmExecutor(folder.Path, rows, Slurm, run).Begin(),
                Megabytes = Memory,
                OnForecast = forecast => Tell(forecast, rows.Count, folder, run),
                Progress = run.ProgressUpTo(0.97),
            },
            run.Cancellation
        );

        run.Report("writing the atlas", 0.97);
        run.Warn(AtlasReport.Warnings(result));
        IReadOnlyList<string> shared = HoldTemplate ? growth!.Share(folder.Path, run.Cancellation) : [];
        if (HoldTemplate)
            writer.WriteSubjects(result);
        else
            writer.Write(result, run.Cancellation);
        WriteReports(result, manifest, devices, run);
        folder.Complete(manifest, result, writer.Files(result).Union(shared).Order(StringComparer.Ordinal));
        run.Conclude(
            $"done in {Durations.Text(run.Seconds)}: {Path.Combine(Out, "template.nii.gz")}; open {Path.Combine(Out, "report.html")}",
            result.Verdict
        );
        return result;
    }

    private void WriteReports(AtlasResult result, AtlasManifest manifest, IReadOnlyList<Device> devices, JobRun run)
    {
        (AtlasSettings settings, IReadOnlyList<SubjectRow> rows) = (manifest.Settings, manifest.Subjects);
        Dictionary<string, string> reported = run.ReportedOptions(
            settings.Method,
            settings.Quality,
            ("subjects", Subjects),
            ("demo", Demo),
            ("bids", Bids),
            ("start", Start),
            ("add-to", AddTo),
            ("hold-template", HoldTemplate ? true : null),
            ("channels", settings.Texts.GetValueOrDefault("channels")),
            ("weights", settings.Weights),
            ("keep", settings.Keep),
            ("keep-values", settings.KeepValues),
            ("uncompressed", settings.Uncompressed ? true : null),
            ("search", settings.Search),
            ("out", Out),
            ("reference", Reference),
            ("spacing", settings.Spacing),
            ("log-jacobians", settings.LogJacobians),
            ("skip-failed", SkipFailed),
            ("memory", Memory),
            ("executor", Slurm is null ? "local" : "slurm")
        );
        // The command line reports its own defaults, where added scans took the settings of their atlas.
        foreach ((string name, string value) in AddTo is null ? [] : settings.Texts)
            reported[name] = value;
        AtlasReport.Save(Out, new(reported, new JsonArray([.. devices.Select(Reports.Of)]), run.Seconds), rows, result, run.Warnings);
    }

    private void Tell(AtlasForecast forecast, int subjects, AtlasFolder folder, JobRun run)
    {
        long memory = (forecast.MemoryBytes >> 20) + 100,
            disk = ((forecast.DiskBytes + subjects * ReviewPictures.Bytes(forecast.Template)) >> 20) + 1,
            free = folder.FreeBytes >> 20;
        run.Say(
            $"template of about {forecast.Template}, {forecast.Rounds} rounds, "
                + $"{(Slurm is not null ? "on Slurm" : $"{forecast.AtOnce} subject(s) at a time")}; expect up to {memory} MB of memory and {disk} MB of disk"
        );
        if (free < disk)
            run.Warnings.Add($"only {free} MB of disk are free; if it fills up, make room and give the same command again");
        if (Memory < memory)
            run.Warnings.Add($"one subject alone may need more than the {Memory} MB of --memory");
    }
}
