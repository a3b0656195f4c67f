using System.Collections.Concurrent;
using System.Diagnostics;

namespace Gpu.Registration;

/// <summary>Names the files that are being written, and clears away those that a killed run left.</summary>
internal static class PartialFiles
{
    public const string Suffix = ".gpureg-partial";

    /// <summary>Another machine's processes cannot be seen, nor always its locks. No file takes this long to write.</summary>
    private static readonly TimeSpan Abandoned = TimeSpan.FromDays(1);

    private static readonly string Machine = Uri.EscapeDataString(Environment.MachineName);
    private static readonly ConcurrentDictionary<string, bool> Swept = new();

    /// <summary>A new name in a folder, which says who writes it. The first one there also sweeps the folder.</summary>
    public static string NewPath(string folder)
    {
        if (Swept.TryAdd(folder, true))
            Sweep(folder);
        return Path.Combine(folder, Invariant($".{Guid.NewGuid():N}@{Machine}@{Environment.ProcessId}{Suffix}"));
    }

    private static void Sweep(string folder)
    {
        var hidden = new EnumerationOptions { AttributesToSkip = FileAttributes.ReparsePoint };
        foreach (string path in Directory.Exists(folder) ? Directory.GetFileSystemEntries(folder, $".*{Suffix}", hidden) : [])
        {
            try
            {
                // A folder can take days to write, and has no lock; so only one that nothing has touched for that long, or of a dead process here, goes.
                if (
                    Directory.Exists(path)
                    && IsOrphan(path)
                    && (!IsOld(path) || Directory.EnumerateDirectories(path, "*", SearchOption.AllDirectories).All(IsOld))
                )
                    Directory.Delete(path, recursive: true);
                // Opening fails while its writer holds it, as one in another container may.
                else if (File.Exists(path) && IsOrphan(path))
                    new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.None, 0, FileOptions.DeleteOnClose).Dispose();
            }
            catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
            {
                // It is in use, gone, or somebody else's.
            }
        }
    }

    private static bool IsOld(string path) => DateTime.UtcNow - File.GetLastWriteTimeUtc(path) > Abandoned;

    private static bool IsOrphan(string path) =>
        Path.GetFileNameWithoutExtension(path).Split('@') is not [_, string machine, string owner]
        || IsOld(path)
        || (machine == Machine && int.TryParse(owner, out int id) && !IsRunning(id));

    private static bool IsRunning(int id)
    {
        try
        {
            using var process = Process.GetProcessById(id);
            return true;
        }
        catch (ArgumentException)
        {
            return false;
        }
    }
}
