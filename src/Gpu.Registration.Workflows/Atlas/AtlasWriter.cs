namespace Gpu.Registration.Workflows;

/// <summary>Writes the images and transforms of an atlas folder.</summary>
internal sealed class AtlasWriter(string folder, AtlasManifest manifest, int threads)
{
    /// <summary>Where a subject's labels count.</summary>
    public const string MaskFile = "mask.nii.gz";

    /// <summary>What every subject has when all is kept; the warps come first.</summary>
    public static readonly string[] SubjectFiles = ["warp.nii.gz", "inverse-warp.nii.gz", "warped.nii.gz"];

    private const string CoverageFile = "coverage.nii.gz",
        AsymmetryFile = "asymmetry.nii.gz";

    private static readonly string[] LabelFiles = ["labels.nii.gz", "volumes.csv", "subject-volumes.csv"];

    private readonly IReadOnlyList<SubjectRow> rows = manifest.Subjects;
    private readonly Dictionary<string, SubjectRow> byId = manifest.Subjects.ToDictionary(row => row.Id);

    /// <summary>For reading: compressed or not, as it is there.</summary>
    public static string SubjectFile(string folder, SubjectRow subject, string name) =>
        ResultNames.Found(Path.Combine(folder, "subjects", subject.Folder, name));

    /// <summary>For a run that writes into this folder.</summary>
    public AtlasOutputs Outputs =>
        new(AtlasFolder.WorkspaceOf(folder), Write)
        {
            WantsLogJacobians = manifest.Settings.LogJacobians,
            WantsWarps = manifest.Settings.Keep != KeptOutputs.Template,
            Viewer = template => AtlasTables.Viewer(folder, rows, template),
            Finished = new(() => FinishedAtlas.RecordIn(manifest.Recalled(folder))),
            Recipe = AtlasFolder.RecipeOf(folder),
        };

    /// <summary>A subject that can take up its warp from the atlas in a folder, which is asked for only then.</summary>
    public static AtlasSubject Subject(Func<string> folder, SubjectRow row, ICollection<string>? warnings = null) =>
        row.ToSubject(warnings) with
        {
            ReadWarp = () =>
                SubjectFile(folder(), row, SubjectFiles[0]) is var path && File.Exists(path)
                    ? (DisplacementField)TransformFile.Read(path)
                    : null,
        };

    /// <summary>The same for a cohort, with its weights.</summary>
    public static IEnumerable<AtlasSubject> Subjects(
        Func<string> folder,
        IReadOnlyList<SubjectRow> rows,
        AtlasSettings settings,
        ICollection<string>? warnings = null
    ) => rows.Zip(settings.WeightsOf(rows), (row, weight) => Subject(folder, row, warnings) with { Weight = weight });

    /// <summary>The results that were written, relative to the folder. What a user has put beside them is not among them.</summary>
    public IEnumerable<string> Files(AtlasResult atlas)
    {
        IReadOnlyList<string> channels = manifest.Settings.Channels;
        string[] ofAtlas =
            [
                "template.nii.gz",
                "deviation.nii.gz",
                CoverageFile,
                "report.json",
                "report.html",
                "subjects.csv",
                .. AtlasFolder.RecipeOf(folder).Files.Select(path => Path.GetRelativePath(folder, path).Replace('\\', '/')),
                .. channels.SelectMany(name => new[] { $"template-{name}.nii.gz", $"deviation-{name}.nii.gz" }),
                .. atlas.Labels?.Ids.Select(ProbabilityFile).Concat(LabelFiles) ?? [],
            ],
            ofSubject =
            [
                .. WarpFiles.Names,
                "warped.nii.gz",
                "log-jacobian.nii.gz",
                AsymmetryFile,
                .. channels.SelectMany(name => new[] { $"rigid-{name}.mat", $"warped-{name}.nii.gz" }),
            ];
        IEnumerable<string> Of(SubjectRow row) =>
            ofSubject.Concat(row.Labels is null ? [] : ["labels.nii.gz", MaskFile]).Select(name => NameOf(row, name));
        return ofAtlas
            .Concat(rows.Where((_, i) => atlas.Subjects[i].Failure is null).SelectMany(Of))
            .Where(name => File.Exists(Path.Combine(folder, name)))
            .Order(StringComparer.Ordinal);
    }

    public void Write(SubjectResult subject)
    {
        string File(string name) => Path.Combine(folder, NameOf(byId[subject.Id], name));
        WarpFiles.Write(File, new(Noted(subject.Warp.Grid), subject.Warp.Components), subject.InverseWarp, threads);
        if (subject.LogJacobian is not null)
            Save(File("log-jacobian.nii.gz"), subject.LogJacobian);
        if (subject.Asymmetry is not null)
            Save(File(AsymmetryFile), subject.Asymmetry);
        foreach ((string name, (_, AffineTransform fromFirst)) in subject.Channels)
            TransformFile.Write(File($"rigid-{name}.mat"), fromFirst);
        if (manifest.Settings.Keep != KeptOutputs.All)
            return;

        Save(File("warped.nii.gz"), StoredImage.Of([subject.Warped]), isInterpolated: true);
        foreach ((string name, (Image warped, _)) in subject.Channels)
            Save(File($"warped-{name}.nii.gz"), warped);
        if (subject.Labels is not null)
            Save(File("labels.nii.gz"), StoredImage.Of([subject.Labels]));
        if (subject.Known is not null)
            Save(File(MaskFile), StoredImage.Of([new LabelMap(subject.Known, [0, 1])]));
    }

    public void Write(AtlasResult atlas, CancellationToken cancellation)
    {
        Save(Path.Combine(folder, "template.nii.gz"), atlas.Template);
        Save(Path.Combine(folder, "deviation.nii.gz"), atlas.Deviation);
        foreach ((string name, (Image template, Image deviation)) in atlas.Channels)
        {
            Save(Path.Combine(folder, $"template-{name}.nii.gz"), template);
            Save(Path.Combine(folder, $"deviation-{name}.nii.gz"), deviation);
        }

        Save(Path.Combine(folder, CoverageFile), atlas.Coverage);
        if (rows.Any(row => row.Labels is not null))
            DeleteLabels();
        if (atlas.Labels is { } votes)
            WriteLabels(atlas.Majority!, votes, cancellation);
        WriteSubjects(atlas);
    }

    /// <summary>The tables and the record, which are all that changes about a held template.</summary>
    public void WriteSubjects(AtlasResult atlas)
    {
        AtlasTables.Write(folder, manifest, atlas);
        atlas.Record.Save(FinishedAtlas.RecordPath(folder));
    }

    private static string ProbabilityFile(long id) => Invariant($"probabilities/{id}.nii.gz");

    /// <summary>Those of an earlier finish, whose members may have had labels that today's lack.</summary>
    private void DeleteLabels()
    {
        string probabilities = Path.Combine(folder, "probabilities");
        IEnumerable<string> maps = Directory.Exists(probabilities) ? Directory.GetFiles(probabilities, "*.nii.gz") : [];
        foreach (string path in maps.Where(path => long.TryParse(Path.GetFileName(path)[..^".nii.gz".Length], out _)))
            File.Delete(path);
        foreach (string name in LabelFiles)
            File.Delete(Path.Combine(folder, name));
    }

    private void WriteLabels(LabelMap majority, LabelVotes votes, CancellationToken cancellation)
    {
        Save(Path.Combine(folder, "labels.nii.gz"), StoredImage.Of([majority]));
        foreach (long id in votes.Ids)
        {
            cancellation.ThrowIfCancellationRequested();
            Save(Path.Combine(folder, ProbabilityFile(id)), votes.Probability(id));
        }
    }

    private string NameOf(SubjectRow row, string file) => $"subjects/{row.Folder}/{ResultNames.Of(file, manifest.Settings.Uncompressed)}";

    private Grid Noted(Grid grid) => grid with { Notes = new(manifest.SpaceCode, grid.SizeZ == 1 && manifest.IsFlat) };

    private void Save(string path, Image image) => Save(path, StoredImage.Of([image]));

    private void Save(string path, StoredImage image, bool isInterpolated = false) =>
        ImageFile.Save(
            path,
            image with
            {
                Header = image.Header with { Grid = Noted(image.Header.Grid) },
            },
            new(threads, IsInterpolated: isInterpolated)
        );
}
