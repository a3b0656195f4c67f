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

    public static AtlasFolder Claim(string folder)
    {
        string path = System.IO.Path.GetFullPath(folder),
            lockPath = System.IO.Path.Combine(path, FolderLock.FileName);
        // A run that died before its manifest leaves only the lock file and, for the demo, its inputs.
        string? foreign =
            !Directory.Exists(path) || File.Exists(System.IO.Path.Combine(path, AtlasManifest.FileName))
                ? null
                : Directory
                    .EnumerateFileSystemEntries(path)
                    .Select(System.IO.Path.GetFileName)
                    .FirstOrDefault(name =>
                        name is not (FolderLock.FileName or ".DS_Store" or "lost+found")
                        && !name!.EndsWith(PartialFiles.Suffix, StringComparison.Ordinal)
                        && !(name == DemoCohort.FolderName && File.Exists(lockPath))
                    );
        InputException.Require(
            foreign is null,
            folder,
            $"it holds other files, such as '{foreign}', and is not an atlas folder; choose a new or empty one"
        );
        return new(path, FolderLock.Take(folder, leavesFile: true));
    }

    /// <summary>Starts or continues a run. False when the atlas is finished already.</summary>
    /// <param name="manifest">Of this run.</param>
    /// <param name="run">For messages.</param>
    /// <param name="reopened">True when it was finished without subjects that get another try now.</param>
    public bool Begin(AtlasManifest manifest, JobRun run, out bool reopened)
    {
        AtlasManifest? earlier = HasManifest ? AtlasManifest.Load(Path) : null;
        List<string> changes = earlier is null ? [] : manifest.ChangesSince(earlier);
        InputException.Require(
            changes.Count == 0,
            Path,
            "it holds an atlas that was started differently; undo these changes, or choose another folder and give this one as --start:"
                + Listed(changes)
        );
        reopened = earlier is { IsComplete: true, ToRetry.Count: > 0 };
        if (earlier is { IsComplete: true })
        {
            List<string> missing = [.. earlier.Missing(Path)];
            InputException.Require(
                missing.Count == 0,
                Path,
                "results of its finished atlas are gone; restore them, or build it again in another folder:" + Listed(missing)
            );
            Workspace.Delete();
            if (!reopened)
            {
                SayComplete(earlier, manifest, run);
                return false;
            }
            run.Say($"giving {earlier.ToRetry.Count} subject(s) whose task died another try, from the finished template");
        }
        else if (earlier is not null)
        {
            run.Say("continuing the run in this folder");
            if (earlier.Release != manifest.Release || earlier.BackEnds != manifest.BackEnds)
                run.Warnings.Add(
                    $"the run began with gpureg {earlier.Release} on {earlier.BackEnds}, so its result may differ a little from an uninterrupted run's"
                );
            DeletePartialFiles();
        }

        manifest.Save(Path);
        return true;
    }

    public void Complete(AtlasManifest manifest, AtlasResult result, IEnumerable<string> files)
    {
        string[] Ids(Func<SubjectSummary, int, bool> which) => [.. result.Subjects.Where(which).Select(subject => subject.Id)];
        (
            manifest with
            {
                IsComplete = true,
                Files = [.. files],
                LeftOut = Ids((subject, _) => !subject.IsAveraged),
                ToRetry = Ids((subject, i) => subject.Failure is not null && Workspace.HasPassingFailure(i)),
                NotGood = Ids((subject, _) => subject.Verdict.Grade != Grade.Good),
            }
        ).Save(Path);
        Workspace.Delete();
        DeletePartialFiles();
    }

    public void Dispose() => hold.Dispose();

    private static string Listed(List<string> lines) =>
        string.Concat(lines.Take(20).Select(line => "\n  " + line)) + (lines.Count > 20 ? $"\n  and {lines.Count - 20} more" : "");

    private void SayComplete(AtlasManifest earlier, AtlasManifest now, JobRun run)
    {
        if (now.Subjects.Zip(earlier.Subjects).Any(pair => !pair.First.Others.SequenceEqual(pair.Second.Others)))
        {
            (earlier with { Subjects = now.Subjects }).Save(Path);
            run.Say("the table's other columns changed: stats will use the new ones; subjects.csv and the reports keep the old");
        }

        run.Conclude($"the atlas in {Path} is complete already", Verdict.Recalled(earlier.NotGood?.Count));
    }

    private void DeletePartialFiles()
    {
        var everywhere = new EnumerationOptions { RecurseSubdirectories = true, AttributesToSkip = FileAttributes.ReparsePoint };
        foreach (string partial in Directory.GetFiles(Path, "*" + PartialFiles.Suffix, everywhere))
            File.Delete(partial);
    }
}
