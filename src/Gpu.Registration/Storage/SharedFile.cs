using System.Runtime.InteropServices;

namespace Gpu.Registration;

/// <summary>Gives a file a second name, at no cost in time or disk. Our files are replaced and never edited, so neither name can change the other.</summary>
internal static partial class SharedFile
{
    /// <summary>It copies where there are no hard links: between file systems, and on Windows.</summary>
    public static void Add(string source, string target)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(target)!);
        File.Delete(target);
        if (!OperatingSystem.IsWindows() && Link(File.ResolveLinkTarget(source, returnFinalTarget: true)?.FullName ?? source, target) == 0)
            return;
        using FileStream original = File.OpenRead(source);
        AtomicFile.Write(target, original.CopyTo);
    }

    [LibraryImport("libc", EntryPoint = "link", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Link(string existing, string added);
}
