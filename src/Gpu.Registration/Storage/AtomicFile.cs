using System.Text;

namespace Gpu.Registration;

/// <summary>Writes under a temporary name and renames, so that a file is either whole or as it was.</summary>
internal static class AtomicFile
{
    public static void WriteText(string path, string text) => Write(path, stream => stream.Write(Encoding.UTF8.GetBytes(text)));

    /// <exception cref="IOException">The message names the file and the cause.</exception>
    public static void Write(string path, Action<Stream> write)
    {
        string folder = Path.GetDirectoryName(Path.GetFullPath(path))!;
        string temporary = PartialFiles.NewPath(folder);
        try
        {
            Directory.CreateDirectory(folder);
            using (var stream = new FileStream(temporary, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.None, 1 << 16))
                write(stream);
            File.Move(temporary, path, overwrite: true);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            throw new IOException($"{path}: cannot be written: {Cause(exception, temporary)}", exception);
        }
        finally
        {
            if (File.Exists(temporary))
                File.Delete(temporary);
        }
    }

    /// <summary>The same for a folder. An earlier one is set aside only when the new one is whole, and then deleted.</summary>
    public static void WriteFolder(string path, Action<string> write)
    {
        string whole = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)),
            temporary = PartialFiles.NewPath(Path.GetDirectoryName(whole)!),
            earlier = PartialFiles.NewPath(Path.GetDirectoryName(whole)!);
        try
        {
            write(Directory.CreateDirectory(temporary).FullName);
            if (Directory.Exists(whole))
                Directory.Move(whole, earlier);
            Directory.Move(temporary, whole);
            temporary = earlier;
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            throw new IOException($"{path}: cannot be written: {Cause(exception, temporary)}", exception);
        }
        finally
        {
            if (Directory.Exists(temporary))
                Directory.Delete(temporary, recursive: true);
        }
    }

    /// <summary>28 is ENOSPC, 122 EDQUOT, and 0x70 Windows' ERROR_DISK_FULL.</summary>
    private static string Cause(Exception exception, string temporary) =>
        exception switch
        {
            IOException { HResult: 28 or 122 or unchecked((int)0x80070070) } => "the disk is full",
            UnauthorizedAccessException => "permission denied",
            _ => exception.Message.Replace($" : '{temporary}'", "", StringComparison.Ordinal),
        };
}
