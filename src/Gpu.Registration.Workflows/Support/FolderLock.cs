namespace Gpu.Registration.Workflows;

/// <summary>Keeps other runs out of a folder of results. The system drops the lock when the process ends, however it ends.</summary>
internal sealed class FolderLock : IDisposable
{
    public const string FileName = ".gpureg-lock";

    private readonly FileStream hold;
    private readonly List<string> created;
    private readonly bool leavesFile;

    private FolderLock(FileStream hold, List<string> created, bool leavesFile) =>
        (this.hold, this.created, this.leavesFile) = (hold, created, leavesFile);

    /// <summary>Makes the folder if need be.</summary>
    /// <param name="folder">As the user named it.</param>
    /// <param name="leavesFile">True keeps the lock file as a sign that the folder is ours, unless nothing else was written.</param>
    /// <exception cref="InputException">Another run holds it.</exception>
    public static FolderLock Take(string folder, bool leavesFile = false)
    {
        string path = Path.Combine(Path.GetFullPath(folder), FileName);
        List<string> created = [];
        for (
            string? above = Path.GetDirectoryName(path);
            above is not null && !Directory.Exists(above);
            above = Path.GetDirectoryName(above)
        )
            created.Add(above);
        Directory.CreateDirectory(folder);
        try
        {
            // With DeleteOnClose, .NET checks that what it locked was not deleted meanwhile.
            FileOptions options = leavesFile ? FileOptions.None : FileOptions.DeleteOnClose;
            return new(new(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, 0, options), created, leavesFile);
        }
        catch (IOException exception) when (File.Exists(path))
        {
            throw new InputException(folder, "another gpureg run is writing this folder", exception);
        }
    }

    /// <summary>A run that was refused leaves nothing behind.</summary>
    public void Dispose()
    {
        string folder = Path.GetDirectoryName(hold.Name)!;
        bool untouched = Directory.Exists(folder) && !Directory.EnumerateFileSystemEntries(folder).Skip(1).Any();
        hold.Dispose();
        if (!untouched)
            return;
        try
        {
            if (leavesFile)
                File.Delete(hold.Name);
            created.ForEach(Directory.Delete);
        }
        catch (IOException)
        {
            // Another run has begun to write there.
        }
    }
}
