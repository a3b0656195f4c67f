namespace Gpu.Registration.Workflows;

/// <summary>Finds the principal modes of shape in an atlas and compares two groups, as <c>gpureg stats</c> does.</summary>
public sealed class StatsJob
{
    /// <summary>The frames of a mode's series, in standard deviations.</summary>
    private static readonly double[] Steps = [-3, -1.5, 0, 1.5, 3];

    /// <summary>A finished atlas.</summary>
    public required string Atlas { get; init; }

    /// <summary>The folder for the results.</summary>
    public required string Out { get; init; }

    /// <summary>The modes to keep and test. By default a quarter of the subjects, at most 10.</summary>
    public int? Modes { get; init; }

    /// <summary>The cohort table's column that names two groups. By default "group", if there is one.</summary>
    public string? Group { get; init; }

    /// <summary>The random regroupings behind the p-value.</summary>
    public int Permutations { get; init; } = 9999;

    /// <summary>New scans to register to the template and to score.</summary>
    public IReadOnlyList<string> Score { get; init; } = [];

    /// <summary>Writes the model, the scores and a series of images along each mode.</summary>
    /// <exception cref="InputException">An input or setting cannot be used.</exception>
    public ShapeStatistics Run(RunOptions? options = null) => JobRun.WithFallback(options, Run);

    private ShapeStatistics Run(JobRun run)
    {
        InputException.Require(Modes is null or >= 1, "--modes", "it must be at least 1");
        InputException.Require(Permutations is >= 1 and <= 10_000_000, "--permutations", "it must lie between 1 and 10000000");
        Outputs.Check(
            [
                .. ((string[])["groups.nii.gz", "shape-model.bin", "scores.csv", "stats.json"]).Select(At),
                .. Directory.Exists(Out) ? Directory.GetFiles(Out, "mode-*.nii.gz") : [],
            ],
            Score
        );
        var manifest = AtlasManifest.LoadComplete(Atlas, KeptOutputs.Warps);
        InputException.Require(
            manifest.Settings.Method.IsDeformable,
            Atlas,
            "its warps are all linear; build the atlas with a deformable method"
        );
        InputException.Require(
            Score.Count == 0 || manifest.Settings.Custom is null,
            "--score",
            "the atlas was built with a program's own method or metric, so new scans cannot be registered like its subjects"
        );
        IReadOnlyList<SubjectRow> rows = manifest.Included;
        string[] names = GroupNames(rows, run);
        foreach (string path in Score)
            ImageFile.ReadHeader(path);
        using var hold = FolderLock.Take(Out);
        Image template = run.Read(Path.Combine(Atlas, "template.nii.gz"));
        Device device = run.OpenDevice(() => (long)Score.Count * template.Grid.Count);

        int modes = Modes ?? Math.Clamp(rows.Count(row => names.Length != 2 || GroupOf(row) is not null) / 4, 1, 10);
        var model = ShapeModel.Fit(template, Warps(rows, run), modes, device.Threads, out IReadOnlyList<IReadOnlyList<double>> scores);
        ShapeScores[] subjects = [.. rows.Select((row, i) => new ShapeScores(row.Id, GroupOf(row), scores[i]))];
        var found = new ShapeStatistics(model)
        {
            Groups = names,
            Subjects = subjects,
            Comparison = Compare(subjects, names),
            NewScans =
            [
                .. Score.Select(path => new ShapeScores(path, null, model.Score(Register(path, template, manifest.Settings, device, run)))),
            ],
        };

        run.Report("writing images", 0.7);
        WriteSeries(found, template, device, run.Cancellation);
        model.Save(At("shape-model.bin"));
        found.SaveScores(At("scores.csv"));
        Json.Save(At("stats.json"), found.ToJson(Permutations));
        run.Say($"done: results in {Out}");
        return found;
    }

    private static DisplacementField Register(string path, Image template, AtlasSettings settings, Device device, JobRun run)
    {
        RegistrationResult result = Registrar.Register(
            device,
            new(template, run.Read(path)),
            new() { Method = settings.Method, Quality = settings.Quality },
            null,
            run.Cancellation
        );
        run.Warn(
            result.Verdict.Grade == Grade.Good ? result.Warnings : [$"its registration is {result.Verdict}", .. result.Warnings],
            path
        );
        return result.Warp;
    }

    private string At(string name) => Path.Combine(Out, name);

    private string? GroupOf(SubjectRow row) => row.Other(Group ?? "group") is { Length: > 0 } cell ? cell : null;

    private string[] GroupNames(IReadOnlyList<SubjectRow> rows, JobRun run)
    {
        string[] names = [.. rows.Select(GroupOf).OfType<string>().Distinct()];
        string problem =
            $"the column '{Group ?? "group"}' names {names.Length} group(s) ({string.Join(", ", names.Take(6))}), and a comparison needs two";
        InputException.Require(names.Length == 2 || Group is null, Atlas, problem);
        if (names.Length is not (0 or 2))
            run.Warnings.Add(problem);
        return names;
    }

    private IEnumerable<Transform> Warps(IReadOnlyList<SubjectRow> rows, JobRun run)
    {
        foreach ((int i, SubjectRow row) in rows.Index())
        {
            run.Cancellation.ThrowIfCancellationRequested();
            run.Report("reading warps", 0.7 * i / rows.Count);
            yield return TransformFile.Read(AtlasWriter.SubjectFile(Atlas, row, "warp.nii.gz"));
        }
    }

    private GroupComparison? Compare(ShapeScores[] subjects, string[] names)
    {
        ShapeScores[] grouped = Array.FindAll(subjects, subject => subject.Group is not null);
        return names.Length != 2
            ? null
            : GroupComparison.Of(
                [.. grouped.Select(subject => subject.Scores)],
                [.. grouped.Select(subject => subject.Group == names[1])],
                Permutations
            );
    }

    /// <summary>Also clears an earlier run's series that this one lacks.</summary>
    private void WriteSeries(ShapeStatistics found, Image template, Device device, CancellationToken cancellation)
    {
        Image Shaped(double[] scores)
        {
            cancellation.ThrowIfCancellationRequested();
            return Resampler.Resample(
                device,
                template,
                template.Grid,
                [Resampler.Invert(device, found.Model.Warp(scores), found.Model.Grid)]
            );
        }

        void Save(string path, Func<double, double[]> scoresAt) =>
            ImageFile.Save(path, StoredImage.Of([.. Steps.Select(scoresAt).Select(Shaped)]), new(device.Threads));
        string ModePath(int mode) => At(Invariant($"mode-{mode + 1}.nii.gz"));

        for (int mode = 0; mode < found.Model.VarianceShares.Count; mode++)
            Save(ModePath(mode), step => [.. new double[mode], step]);
        for (int stale = found.Model.VarianceShares.Count; File.Exists(ModePath(stale)); stale++)
            File.Delete(ModePath(stale));
        if (found.Comparison is { } groups)
            Save(
                At("groups.nii.gz"),
                step => [.. groups.Middle.Zip(groups.Difference, (middle, difference) => middle + difference * step / 3)]
            );
        else
            File.Delete(At("groups.nii.gz"));
    }
}
