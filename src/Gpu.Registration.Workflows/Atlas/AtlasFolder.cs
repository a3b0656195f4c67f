namespace Gpu.Registration.Workflows;

/// <summary>An atlas folder that this process holds: no other run writes it, and nobody else's files are in the way.</summary>
internal sealed class AtlasFolder : IDisposable
{
    private readonly FolderLock hold;

    private AtlasFolder(string path, FolderLock hold) => (Path, this.hold) = (path, hold);

    public string Path { get; }

    public AtlasWorkspace Workspace => WorkspaceOf(Path);

    /// <summary>A Windows share is no drive, and does not say.</summary>
    public long FreeBytes => Path.StartsWith(@"\\", StringComparison.Ordinal) ? long.MaxValue : new DriveInfo(Path).AvailableFreeSpace;

    private bool HasManifest => File.Exists(System.IO.Path.Combine(Path, AtlasManifest.FileName));

    public static AtlasWorkspace WorkspaceOf(string folder) => new(System.IO.Path.Combine(folder, "work"));

    public static AtlasRecipe RecipeOf(string folder) => new(System.IO.Path.Combine(folder, "recipe"));

    public static AtlasFolder Claim(string folder)
    {
        string path = System.IO.Path.GetFullPath(folder),
            lockPath = System.IO.Path.Combine(path, FolderLock.FileName);
        bool Holds(string name) => File.Exists(System.IO.Path.Combine(path, name));
        // A run that died before its manifest leaves only the lock file and the inputs that it made.
        string? foreign =
            !Directory.Exists(path) || Holds(AtlasManifest.FileName) || Holds(PeoplePlan.FileName)
                ? null
                : Directory
                    .EnumerateFileSystemEntries(path)
                    .Select(System.IO.Path.GetFileName)
                    .FirstOrDefault(name =>
                        name is not (FolderLock.FileName or ".DS_Store" or "lost+found")
                        && !name!.EndsWith(PartialFiles.Suffix, StringComparison.Ordinal)
                        && !(name is DemoCohort.FolderName or WorkingLevel.FolderName && File.Exists(lockPath))
                    );
        InputException.Require(
            foreign is null,
            folder,
            $"it holds other files, such as '{foreign}', and is not an atlas folder; choose a new or empty one"
        );
        return new(path, FolderLock.Take(folder, leavesFile: true));
    }

    /// <summary>Checks that a run may go on here, and clears what a stopped one left. Gives the atlas if it is finished already.</summary>
    public FinishedAtlas? Open(AtlasManifest manifest, JobRun run, out AtlasOrigin origin)
    {
        AtlasManifest? earlier = HasManifest ? AtlasManifest.Load(Path) : null;
        origin = earlier?.Origin ?? (manifest.Base is null ? AtlasOrigin.Inputs : AtlasOrigin.Base);
        List<string> changes = earlier is null ? [] : manifest.ChangesSince(earlier);
        InputException.Require(
            changes.Count == 0,
            Path,
            "it holds an atlas that was started differently; undo these changes, or choose another folder and give this one "
                + "as --start, or for new subjects as --add-to:"
                + Listed(changes)
        );
        if (earlier is { IsComplete: true })
        {
            List<string> missing = [.. earlier.Missing(Path)];
            InputException.Require(
                missing.Count == 0,
                Path,
                "results of its finished atlas are gone; restore them, or build it again in another folder:" + Listed(missing)
            );
            Workspace.Delete();
            return new(Path, earlier);
        }

        if (earlier is not null)
        {
            run.Say("continuing the run in this folder");
            if (earlier.Release != manifest.Release || earlier.BackEnds != manifest.BackEnds)
                run.Warnings.Add(
                    $"the run began with gpureg {earlier.Release} on {earlier.BackEnds}, so its result may differ a little from an uninterrupted run's"
                );
            if (!earlier.Subjects.Select(row => row.Review).SequenceEqual(manifest.Subjects.Select(row => row.Review)))
                run.Warnings.Add(
                    "the column review changed during the run: it holds for the template, but not for the rounds that are done"
                );
            DeletePartialFiles();
        }

        return null;
    }

    public void Complete(AtlasManifest manifest, AtlasResult result, IEnumerable<string> files)
    {
        IEnumerable<SubjectSummary> toRetry = result.Subjects.Where(
            (subject, i) => subject.Failure is not null && Workspace.HasPassingFailure(i)
        );
        (
            manifest.Judged(result.Subjects) with
            {
                IsComplete = true,
                Origin = AtlasOrigin.Inputs,
                Files = [.. files],
                ToRetry = [.. toRetry.Select(subject => subject.Id)],
            }
        ).Save(Path);
        Workspace.Delete();
        DeletePartialFiles();
    }

    public void Dispose() => hold.Dispose();

    private static string Listed(List<string> lines) =>
        string.Concat(lines.Take(20).Select(line => "\n  " + line)) + (lines.Count > 20 ? $"\n  and {lines.Count - 20} more" : "");

    private void DeletePartialFiles()
    {
        var everywhere = new EnumerationOptions { RecurseSubdirectories = true, AttributesToSkip = FileAttributes.ReparsePoint };
        foreach (string partial in Directory.GetFiles(Path, "*" + PartialFiles.Suffix, everywhere))
            File.Delete(partial);
    }
}
