namespace Gpu.Registration.Workflows;

/// <summary>An atlas folder that this process holds: no other run writes it, and nobody else's files are in the way.</summary>
internal sealed class AtlasFolder : IDisposable
{
    private const string LockName = ".gpureg-lock";

    private readonly FileStream hold;
    private readonly bool created;

    private AtlasFolder(string path, FileStream hold, bool created) => (Path, this.hold, this.created) = (path, hold, created);

    public string Path { get; }

    public AtlasWorkspace Workspace => WorkspaceOf(Path);

    /// <summary>A Windows share is no drive, and does not say.</summary>
    public long FreeBytes => Path.StartsWith(@"\\", StringComparison.Ordinal) ? long.MaxValue : new DriveInfo(Path).AvailableFreeSpace;

    private bool HasManifest => File.Exists(System.IO.Path.Combine(Path, AtlasManifest.FileName));

    public static AtlasWorkspace WorkspaceOf(string folder) => new(System.IO.Path.Combine(folder, "work"));

    public static AtlasFolder Claim(string folder)
    {
        string path = System.IO.Path.GetFullPath(folder),
            lockPath = System.IO.Path.Combine(path, LockName);
        bool created = !Directory.Exists(path);
        // A run that died before its manifest leaves only the lock file and, for the demo, its inputs.
        string? foreign =
            created || File.Exists(System.IO.Path.Combine(path, AtlasManifest.FileName))
                ? null
                : Directory
                    .EnumerateFileSystemEntries(path)
                    .Select(System.IO.Path.GetFileName)
                    .FirstOrDefault(name =>
                        name is not (LockName or ".DS_Store" or "lost+found")
                        && !name!.EndsWith(AtomicFile.TemporarySuffix, StringComparison.Ordinal)
                        && !(name == DemoCohort.FolderName && File.Exists(lockPath))
                    );
        InputException.Require(
            foreign is null,
            folder,
            $"it holds other files, such as '{foreign}', and is not an atlas folder; choose a new or empty one"
        );
        Directory.CreateDirectory(path);
        try
        {
            // The system drops the lock when the process ends, however it ends.
            return new(path, new(lockPath, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None), created);
        }
        catch (IOException exception) when (File.Exists(lockPath))
        {
            throw new InputException(folder, "another gpureg run is writing this folder", exception);
        }
    }

    /// <summary>Starts or continues a run. False when the atlas is finished already.</summary>
    public bool Begin(AtlasManifest manifest, JobRun run)
    {
        if (HasManifest)
        {
            var earlier = AtlasManifest.Load(Path);
            List<string> changes = manifest.ChangesSince(earlier);
            InputException.Require(
                changes.Count == 0,
                Path,
                "it holds an atlas that was started differently; undo these changes, or choose another folder:"
                    + string.Concat(changes.Take(20).Select(change => "\n  " + change))
                    + (changes.Count > 20 ? $"\n  and {changes.Count - 20} more" : "")
            );
            if (earlier.IsComplete)
            {
                Workspace.Delete();
                run.Say($"the atlas in {Path} is complete already");
                if (manifest.Subjects.Zip(earlier.Subjects).Any(pair => !pair.First.Others.SequenceEqual(pair.Second.Others)))
                {
                    (earlier with { Subjects = manifest.Subjects }).Save(Path);
                    run.Say("the table's other columns changed: stats will use the new ones; subjects.csv and the reports keep the old");
                }
                return false;
            }
            run.Say("continuing the run in this folder");
            if (earlier.Release != manifest.Release || earlier.BackEnds != manifest.BackEnds)
                run.Warnings.Add(
                    $"the run began with gpureg {earlier.Release} on {earlier.BackEnds}, so its last digits may differ from an uninterrupted run's"
                );
            DeletePartialFiles();
        }
        manifest.Save(Path);
        return true;
    }

    public void Complete(AtlasManifest manifest, AtlasResult result)
    {
        (
            manifest with
            {
                IsComplete = true,
                LeftOut = [.. result.Subjects.Where(subject => subject.Failure is not null).Select(subject => subject.Id)],
            }
        ).Save(Path);
        Workspace.Delete();
        DeletePartialFiles();
    }

    public void Dispose()
    {
        // A run that was refused leaves nothing behind. Otherwise the lock file stays: deleting it would race with the next run's claim.
        bool untouched = Directory.EnumerateFileSystemEntries(Path).Count() == 1;
        hold.Dispose();
        if (untouched)
            File.Delete(hold.Name);
        if (untouched && created)
            Directory.Delete(Path);
    }

    private void DeletePartialFiles()
    {
        var everywhere = new EnumerationOptions { RecurseSubdirectories = true, AttributesToSkip = FileAttributes.ReparsePoint };
        foreach (string partial in Directory.GetFiles(Path, "*" + AtomicFile.TemporarySuffix, everywhere))
            File.Delete(partial);
    }
}
