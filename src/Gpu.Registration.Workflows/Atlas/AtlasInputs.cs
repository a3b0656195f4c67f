namespace Gpu.Registration.Workflows;

/// <summary>The names under which an atlas reads its images.</summary>
internal sealed record AtlasInputs(IReadOnlyList<SubjectRow> Rows, string? Reference, string? Start, string? Pose)
{
    private IEnumerable<string?> Names =>
        Rows.SelectMany(row => row.Channels.Concat([row.Image, row.Labels, row.Mask])).Concat([Reference, Start, Pose]);

    public AtlasInputs Placed(ImagePlacement? placement)
    {
        Func<string, string> place = ImagePlacement.For(placement, Names);
        return Renamed((name, _) => place(name));
    }

    /// <summary>Where a coarser level is needed, each image is shrunk once, into the atlas's folder, since every round reads it again.</summary>
    /// <param name="job">Whose folder is held.</param>
    /// <param name="settings">For the memory that they take.</param>
    /// <param name="earlier">The folder of the atlas that they are added to, whose level holds.</param>
    /// <param name="device">Likewise.</param>
    /// <param name="run">For messages.</param>
    public AtlasInputs AtLevel(AtlasJob job, AtlasSettings settings, string? earlier, Device device, JobRun run)
    {
        var images = new WorkingLevel(Names);
        string[] scans = [.. Rows.Select(row => row.Image)];
        long Bytes(double level)
        {
            Grid largest = images.Largest(scans, level),
                template = Reference is null ? largest : images.Largest([Reference], level);
            var size = new JobSize(template.Count, template, largest, settings.Method, settings.Quality)
            {
                Channels = settings.Channels.Count + 1,
                HasMask = true,
                Search = settings.Search,
            };
            return MemoryEstimate.OfAtlas(device, size);
        }

        bool hasBegun =
            File.Exists(Path.Combine(job.Out, AtlasManifest.FileName)) || File.Exists(Path.Combine(job.Out, PeoplePlan.FileName));
        double? kept = (hasBegun ? job.Out : earlier) is { } folder ? WorkingLevel.In(folder) : null,
            level = kept ?? (!hasBegun && (job.FitMemory || images.HasLarge(Names)) ? images.Choose(job.Memory, device, Bytes) : null);
        WorkingLevel.Keep(job.Out, level);
        if (level is null)
            return this;
        run.Say(images.Describe(scans, level.Value, kept is not null));
        const string Source = "original_image";
        AtlasInputs noted = this with
        {
            Rows = [.. Rows.Select(row => row.Other(Source) is null ? row with { Others = [.. row.Others, new(Source, row.Image)] } : row)],
        };
        (int done, int count) = (0, Names.Count(name => name is not null));
        return noted.Renamed(
            (name, isLabels) =>
            {
                done++;
                return images.Shrinks(name, level.Value)
                    ? Shrunk(name, isLabels, level.Value, job.Out, run, $"shrinking image {done} of {count}")
                    : name;
            }
        );
    }

    private static string Shrunk(string name, bool isLabels, double level, string folder, JobRun run, string stage)
    {
        run.Report(stage, 0);
        string hash = Fingerprint.OfWords([Fingerprint.OfImage(name), Invariant($"{level:R} {isLabels}")])[..16],
            path = Path.GetFullPath(Path.Combine(folder, WorkingLevel.FolderName, $"{hash}.nii.gz"));
        if (File.Exists(path))
            return path;
        try
        {
            Action<double> told = _ => run.Cancellation.ThrowIfCancellationRequested();
            string coarse = WorkingLevel.At(name, level);
            ImageFile.Save(
                path,
                isLabels
                    ? StoredImage.Of([ImageFile.ReadLabels(coarse, null, run.Warnings, told)])
                    : StoredImage.Of([ImageFile.Read(coarse, null, run.Warnings, told)])
            );
            return path;
        }
        catch (InputException)
        {
            // The cohort's survey meets the same fault, and lists it with all others.
            return WorkingLevel.At(name, level);
        }
    }

    /// <summary>The function also learns whether a name is a label map's.</summary>
    private AtlasInputs Renamed(Func<string, bool, string> rename)
    {
        string? Of(string? name, bool isLabels = false) => name is null ? null : rename(name, isLabels);
        return new(
            [
                .. Rows.Select(row =>
                    row with
                    {
                        Image = Of(row.Image)!,
                        Labels = Of(row.Labels, isLabels: true),
                        Mask = Of(row.Mask),
                        Channels = [.. row.Channels.Select(name => Of(name))],
                    }
                ),
            ],
            Of(Reference),
            Of(Start),
            Of(Pose)
        );
    }
}
