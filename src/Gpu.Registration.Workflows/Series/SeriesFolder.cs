namespace Gpu.Registration.Workflows;

/// <summary>Makes the templates of a series, and writes their images and warps.</summary>
internal sealed class SeriesFolder(string folder, string atlas, AtlasManifest manifest, Device device, JobRun run)
{
    public const string TemplateFile = "template.nii.gz";

    private const string LabelsFile = "labels.nii.gz";

    /// <summary>One at a time, each on the grid that fits it. Only then is the grid known that holds them all.</summary>
    public TemplateInSeries[] Write(SeriesPlan plan, int? megabytes)
    {
        AtlasOptions options = manifest.Settings.ToOptions() with { Start = run.Read(Path.Combine(atlas, TemplateFile)) };
        TemplateInSeries[] made =
        [
            .. plan.Templates.Select(
                (one, i) =>
                    Make(
                        one.Template,
                        one.Members,
                        options,
                        new(new(new(Path.Combine(folder, "work")), null) { WantsWarps = false })
                        {
                            Megabytes = megabytes,
                            Progress = run.ProgressOf(Invariant($"the template at {one.Template.At}"), i, plan.Templates.Count),
                        }
                    )
            ),
        ];
        Grid common = SeriesTemplate.Common([
            .. made.Select(one => ImageFile.ReadHeader(Path.Combine(folder, one.Folder, TemplateFile)).Grid),
        ]);
        foreach (string path in made.SelectMany(one => Directory.GetFiles(Path.Combine(folder, one.Folder))))
        {
            run.Cancellation.ThrowIfCancellationRequested();
            Regrid(path, common with { Notes = new(0, manifest.IsFlat) });
        }

        return made;
    }

    private TemplateInSeries Make(
        TemplateInSeries template,
        (SubjectRow Row, double Weight)[] members,
        AtlasOptions options,
        AtlasExecution how
    )
    {
        string At(string name) => Path.Combine(folder, template.Folder, name);
        AtlasSubject[] subjects = Array.ConvertAll(members, member =>
        {
            string warp = AtlasWriter.SubjectFile(atlas, member.Row, AtlasWriter.SubjectFiles[0]);
            InputException.Require(File.Exists(warp), warp, "no such file; restore it, or build the atlas again");
            return AtlasWriter.Subject(() => atlas, member.Row, run.Warnings) with { Weight = member.Weight, Review = Review.Accept };
        });
        var made = SeriesTemplate.Of(device, subjects, options, AtlasFolder.RecipeOf(atlas), how, run.Cancellation);
        ImageFile.Write(At(TemplateFile), made.Atlas.Template);
        foreach ((string name, (Image image, _)) in made.Atlas.Channels)
            ImageFile.Write(At($"template-{name}.nii.gz"), image);
        TransformFile.Write(At(WarpFiles.Names[0]), made.FromAtlas, device.Threads);
        TransformFile.Write(At(WarpFiles.Names[1]), made.ToAtlas, device.Threads);
        if (made.Atlas.Majority is not { } labels)
            return template;
        ImageFile.Write(At(LabelsFile), labels);
        (IReadOnlyDictionary<long, double> Volumes, double Weight)[] labelled =
        [
            .. made
                .Atlas.Subjects.Zip(members, (subject, member) => (subject.LabelVolumes, member.Weight))
                .Where(one => one.LabelVolumes.Count > 0),
        ];
        Dictionary<long, double> own = labels.Volumes();
        double Mean(long id) => labelled.Sum(one => one.Weight * one.Volumes.GetValueOrDefault(id)) / labelled.Sum(one => one.Weight);
        return template with { Volumes = labels.Ids.ToDictionary(id => id, id => (own.GetValueOrDefault(id), Mean(id))) };
    }

    /// <summary>The grids share a lattice, so this only adds a margin.</summary>
    private void Regrid(string path, Grid grid)
    {
        string name = Path.GetFileName(path);
        if (name == LabelsFile)
            ImageFile.Write(path, Resampler.Resample(device, ImageFile.ReadLabels(path), grid, [], Interpolation.Nearest));
        else if (name == WarpFiles.Names[1])
            TransformFile.Write(path, Resampler.Compose(device, [TransformFile.Read(path)], grid), device.Threads);
        else if (name != WarpFiles.Names[0])
            ImageFile.Write(path, Resampler.Resample(device, ImageFile.Read(path), grid, [], Interpolation.Nearest));
    }
}
