namespace Gpu.Registration.Workflows;

/// <summary>Takes a job's folder from wherever it stands to a finished atlas.</summary>
/// <param name="job">Checked already.</param>
/// <param name="folder">Its own.</param>
/// <param name="growth">Null unless its scans are added to another atlas.</param>
/// <param name="devices">On this machine.</param>
/// <param name="run">For messages.</param>
internal sealed class AtlasBuild(AtlasJob job, AtlasFolder folder, AtlasGrowth? growth, IReadOnlyList<Device> devices, JobRun run)
{
    /// <summary>Null unless the subjects are people with visits. The table that a review saves lists them, and needs no --person.</summary>
    private readonly PeoplePlan? people = PeoplePlan.In(folder.Path);

    /// <summary>Null when the folder held the atlas complete already.</summary>
    public AtlasResult? Run(AtlasInputs inputs, AtlasSettings settings, AtlasOptions options)
    {
        IReadOnlyList<SubjectRow> rows = inputs.Rows;
        InputException.Require(
            people?.People.Select(person => person.Id).SequenceEqual(rows.Select(row => row.Id)) ?? true,
            folder.Path,
            "it holds an atlas that was started with --person"
        );
        run.Say($"checking {rows.Count} subjects");
        string recalled = folder.Path;
        AtlasSubject[] subjects =
        [
            .. AtlasWriter.Subjects(() => recalled, rows, settings, run.Warnings).Select((one, i) => one with { Doubt = DoubtOf(i) }),
        ];
        var atlas = new PlannedAtlas(devices, subjects, options, run.Cancellation, growth?.Held);
        if (job.Slurm is null)
            atlas.RequireMemory();
        IEnumerable<string> backEnds = job.Slurm is null ? devices.Select(device => device.Name) : [run.Options.Device];
        var manifest = AtlasManifest.Create(settings, inputs.Reference, inputs.Start, inputs.Pose, rows, backEnds, growth);
        GridNotes? reference = options.Reference?.Grid.Notes;
        manifest = growth?.Joined(manifest, run.Warnings)
            ?? manifest with
            {
                SpaceCode = reference?.SpaceCode ?? 0,
                IsFlat = atlas.IsPlanar && (reference?.IsFlat ?? rows.Any(IsFlat)),
            };
        FinishedAtlas? finished = folder.Open(manifest, run, out AtlasOrigin origin);
        if (finished is { ToRetry: 0 } && finished.Serves(subjects))
        {
            if (finished.HasOtherReviews(rows))
                Carried(rows)?.Outdate();
            Verdict verdict = finished.Update(rows, atlas, run);
            Carried(rows)?.Complete(run.Cancellation);
            run.Conclude($"the atlas in {folder.Path} is complete already", verdict);
            return null;
        }

        if (finished is not null)
        {
            origin =
                finished.ToRetry > 0 && growth is not null ? AtlasOrigin.Base
                : finished.ToRetry == 0 && settings.Keep != KeptOutputs.Template ? AtlasOrigin.Warps
                : AtlasOrigin.Template;
            run.Say(
                finished.ToRetry > 0
                    ? $"giving {finished.ToRetry} subject(s) whose task died another try, from the finished template"
                    : "the review changes who is in the template: going on from the finished atlas"
            );
        }

        manifest = manifest with { Origin = origin };
        recalled = manifest.Recalled(folder.Path);
        return Build(atlas, manifest);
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

    private Verdict? DoubtOf(int subject) =>
        people is not null && PeoplePlan.VerdictOn(folder.Path, people.People[subject]) is { Grade: not Grade.Good } verdict
            ? verdict
            : null;

    private CarriedChange? Carried(IReadOnlyList<SubjectRow> rows) => people is null ? null : new(folder.Path, people, rows, devices[0]);

    private AtlasResult Build(PlannedAtlas atlas, AtlasManifest manifest)
    {
        Carried(manifest.Subjects)?.Outdate();
        manifest.Save(folder.Path);
        (AtlasOrigin origin, IReadOnlyList<SubjectRow> rows, string recalled) = (
            manifest.Origin,
            manifest.Subjects,
            manifest.Recalled(folder.Path)
        );
        bool recalls = origin is AtlasOrigin.Warps or AtlasOrigin.Base;
        AtlasRecipe recipe = AtlasFolder.RecipeOf(recalled);
        if (origin == AtlasOrigin.Base && !recipe.Exists)
            run.Warnings.Add(
                $"an earlier release built {job.AddTo}, so the added scans are registered in another way than its own, "
                    + "which can pass for a difference between groups; to compare them, build one atlas of all"
            );
        var writer = new AtlasWriter(folder.Path, manifest, devices.Sum(device => device.Threads));
        AtlasResult result = atlas.Run(
            new(writer.Outputs with { OnWarning = run.Warnings.Add })
            {
                Start = origin != AtlasOrigin.Inputs && job.Reference is null ? run.Read(Path.Combine(recalled, "template.nii.gz")) : null,
                Recalls = recalls,
                Finished = recalls && recipe.Exists ? (recipe, origin == AtlasOrigin.Base ? growth!.Base.Subjects : rows.Count) : null,
                Runner = job.Slurm is null ? null : new SlurmExecutor(folder.Path, rows, job.Slurm, run).Begin(),
                Megabytes = job.Memory,
                OnForecast = forecast => Tell(forecast, rows.Count),
                Progress = run.ProgressUpTo(0.97),
            },
            run.Cancellation
        );

        run.Report("writing the atlas", 0.97);
        run.Warn(AtlasReport.Warnings(result));
        IReadOnlyList<string> shared = job.HoldTemplate ? growth!.Share(folder.Path, run.Cancellation) : [];
        if (job.HoldTemplate)
            writer.WriteSubjects(result);
        else
            writer.Write(result, run.Cancellation);
        WriteReports(result, manifest);
        folder.Complete(manifest, result, writer.Files(result).Union(shared).Order(StringComparer.Ordinal));
        Carried(rows)?.Complete(run.Cancellation);
        string At(string name) => Path.Combine(job.Out, name);
        run.Conclude($"done in {Durations.Text(run.Seconds)}: {At("template.nii.gz")}; open {At("report.html")}", result.Verdict);
        return result;
    }

    private void WriteReports(AtlasResult result, AtlasManifest manifest)
    {
        (AtlasSettings settings, IReadOnlyList<SubjectRow> rows) = (manifest.Settings, manifest.Subjects);
        Dictionary<string, string> reported = run.ReportedOptions(
            settings.Method,
            settings.Quality,
            ("subjects", job.Subjects),
            ("demo", job.Demo),
            ("bids", job.Bids),
            ("person", job.Person),
            ("time", job.Time),
            ("remove-drift", job.RemoveDrift),
            ("start", job.Start),
            ("add-to", job.AddTo),
            ("hold-template", job.HoldTemplate ? true : null),
            ("channels", settings.Texts.GetValueOrDefault("channels")),
            ("weights", settings.Weights),
            ("keep", settings.Keep),
            ("keep-values", settings.KeepValues),
            ("uncompressed", settings.Uncompressed ? true : null),
            ("search", settings.Search),
            ("out", job.Out),
            ("reference", job.Reference),
            ("pose", job.Pose),
            ("symmetric", settings.Symmetric),
            ("subject-weights", settings.SubjectWeights),
            ("spacing", settings.Spacing),
            ("log-jacobians", settings.LogJacobians),
            ("skip-failed", job.SkipFailed),
            ("memory", job.Memory),
            ("executor", job.Slurm is null ? "local" : "slurm")
        );
        // The command line reports its own defaults, where added scans took the settings of their atlas.
        foreach ((string name, string value) in job.AddTo is null ? [] : settings.Texts)
            reported[name] = value;
        if (WorkingLevel.In(folder.Path) is { } level)
            reported["level"] = MethodText.Format(level);
        var made = new ReportedRun(reported, new JsonArray([.. devices.Select(Reports.Of)]), run.Seconds);
        AtlasReport.Save(job.Out, made, rows, result, run.Warnings);
    }

    private void Tell(AtlasForecast forecast, int subjects)
    {
        long memory = (forecast.MemoryBytes >> 20) + 100,
            disk = ((forecast.DiskBytes + subjects * ReviewPictures.Bytes(forecast.Template)) >> 20) + 1,
            free = folder.FreeBytes >> 20;
        run.Say(
            $"template of about {forecast.Template}, {forecast.Rounds} rounds, "
                + (job.Slurm is not null ? "on Slurm" : $"{forecast.AtOnce} subject(s) at a time")
                + $"; expect up to {memory} MB of memory and {disk} MB of disk"
        );
        if (free < disk)
            run.Warnings.Add($"only {free} MB of disk are free; if it fills up, make room and give the same command again");
        if (job.Memory < memory)
            run.Warnings.Add($"one subject alone may need more than the {job.Memory} MB of --memory");
    }
}
