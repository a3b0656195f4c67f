namespace Gpu.Registration.Workflows;

/// <summary>Labels a scan from an atlas folder or from labelled scans, as <c>gpureg segment</c> does.</summary>
public sealed class SegmentJob
{
    /// <summary>The scan to label.</summary>
    public required string Image { get; init; }

    /// <summary>The label map to write, on the scan's grid.</summary>
    public required string Out { get; init; }

    /// <summary>A finished atlas of labelled subjects. Give this or <see cref="Subjects"/>.</summary>
    public string? Atlas { get; init; }

    /// <summary>A table with the columns image and labels.</summary>
    public string? Subjects { get; init; }

    /// <summary>When set, a JSON file for the verdicts and measures of the registrations.</summary>
    public string? Report { get; init; }

    /// <summary>Whether a scan counts more where it matches better.</summary>
    public Voting Voting { get; init; }

    /// <summary>The method and its settings.</summary>
    public RegistrationMethod Method { get; init; } = new LnccMethod();

    /// <summary>The balance of time and accuracy.</summary>
    public Quality Quality { get; init; } = Quality.Balanced;

    /// <summary>Whether to search for large motion before a deformable method.</summary>
    public SearchMode Search { get; init; }

    /// <inheritdoc cref="RegisterJob.Decisions"/>
    public string? Decisions { get; init; }

    /// <summary>Writes the labels, and returns the votes behind them.</summary>
    /// <exception cref="InputException">An input or setting cannot be used.</exception>
    public LabelVotes Run(RunOptions? options = null) => JobRun.WithFallback(options, Run);

    private static SubjectRow[] InTemplateSpace(string atlas, JobRun run)
    {
        var manifest = AtlasManifest.LoadComplete(atlas, KeptOutputs.All);
        SubjectRow Moved(SubjectRow row)
        {
            string At(string name) => AtlasWriter.SubjectFile(atlas, row, name);
            string? mask = File.Exists(At(AtlasWriter.MaskFile)) ? At(AtlasWriter.MaskFile) : null;
            if (row is { Labels: not null, Mask: not null } && mask is null)
                run.Warnings.Add(
                    $"{atlas}: it does not hold its subjects' masks, so they vote outside them too; build it again, or use --subjects"
                );
            return new(row.Id, At("warped.nii.gz"), row.Labels is null ? null : At("labels.nii.gz"), mask);
        }

        return [.. manifest.Included.Select(Moved)];
    }

    private LabelVotes Run(JobRun run)
    {
        Method.Validate();
        InputException.Require((Atlas is null) != (Subjects is null), "segment", "give --atlas or --subjects, and only one of them");
        ImageFile.CheckWritable(Out);
        SubjectRow[] voters = Voters(run);
        string? templatePath = Atlas is null ? null : Path.Combine(Atlas, "template.nii.gz");
        string? manifest = Atlas is null ? null : Path.Combine(Atlas, AtlasManifest.FileName);
        string[] files = [.. voters.SelectMany(row => new[] { row.Image, row.Labels, row.Mask }).OfType<string>()];
        Outputs.Check(
            Report is null ? [Out] : [Out, Report],
            [Image, Subjects, RegistrationReport.FileAt(Decisions), templatePath, manifest, .. files]
        );
        foreach (string path in files)
            ImageFile.ReadHeader(path);

        Image image = run.Read(Image);
        Image? template = templatePath is null ? null : run.Read(templatePath);
        Device device = run.OpenDeviceForMany();
        LabelVotes votes = Segmenter.Segment(
            device,
            image,
            [.. voters.Select(row => row.ToSubject(run.Warnings))],
            Voting,
            new()
            {
                Method = Method,
                Quality = Quality,
                Search = Search,
                Decisions = RegistrationReport.DecisionsIn(Decisions, run),
            },
            template,
            run.Options.Progress,
            run.Cancellation
        );
        foreach (RegistrationSummary registration in votes.Registrations)
            run.Warn(registration.Warnings, registration.Name);
        int counted = votes.Registrations.Where((one, i) => one.Verdict.Grade != Grade.Failed || voters[i].Review == Review.Accept).Count()
            * (template is null ? 1 : voters.Length);
        if (counted == 0)
            run.Warnings.Add($"no registration succeeded, so nothing voted and {Out} is empty");
        ImageFile.Save(Out, StoredImage.Of([votes.Majority()]), new(device.Threads));
        Verdict verdict = RegistrationSummary.VerdictOn(votes.Registrations);
        if (Report is not null)
            Json.Save(
                Report,
                Json.Start("gpureg-segment")
                    .With(Reports.Of(verdict))
                    .With(
                        new()
                        {
                            ["registrations"] = new JsonArray(
                                [
                                    .. votes.Registrations.Select(one => new JsonObject { ["name"] = one.Name }.With(Reports.Of(one))),
                                ]
                            ),
                            ["warnings"] = Json.Texts(run.Warnings),
                        }
                    )
            );
        run.Conclude($"done: labels from {counted} scans in {Out}", verdict);
        return votes;
    }

    private SubjectRow[] Voters(JobRun run)
    {
        IReadOnlyList<SubjectRow> rows = Atlas is null ? SubjectTable.Read(Subjects!, run.Warnings) : InTemplateSpace(Atlas, run);
        rows = [.. rows.Where(row => row.Review != Review.Exclude)];
        InputException.Require(rows.Count > 0, Atlas ?? Subjects!, "its column review excludes every subject");
        SubjectRow[] voters = [.. rows.Where(row => row.Labels is not null)];
        InputException.Require(voters.Length > 0, Atlas ?? Subjects!, "none of its subjects has labels");
        if (voters.Length < rows.Count)
            run.Warnings.Add($"{rows.Count - voters.Length} subject(s) have no labels, and do not vote");
        return voters;
    }
}
