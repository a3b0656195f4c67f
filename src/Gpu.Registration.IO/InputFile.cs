namespace Gpu.Registration.IO;

/// <summary>Turns every way in which reading can fail into one message that names the file.</summary>
internal static class InputFile
{
    /// <summary>Readers throw <see cref="FormatException"/> with the cause alone; the path is added here.</summary>
    public static T Read<T>(string path, Func<T> read)
    {
        InputException.Require(
            !string.IsNullOrWhiteSpace(path) && !path.Contains('\0', StringComparison.Ordinal),
            $"'{path}'",
            "this is not a file name"
        );
        InputException.Require(!Directory.Exists(path), path, "this is a folder, not a file");
        InputException.Require(File.Exists(path), path, "no such file");
        return Naming(path, read);
    }

    /// <summary>The same for an input that is not one file.</summary>
    public static T Naming<T>(string path, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception exception) when (Cause(exception) is { } cause)
        {
            throw new InputException(path, cause, exception);
        }
    }

    public static FileStream Open(string path) =>
        new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 1 << 16);

    /// <summary>Up to so many bytes from the start of a stream.</summary>
    public static byte[] Head(Stream stream, int length)
    {
        var head = new byte[length];
        return head[..stream.ReadAtLeast(head, length, throwOnEndOfStream: false)];
    }

    public static void Require(bool condition, string cause)
    {
        if (!condition)
            throw new FormatException(cause);
    }

    /// <summary>Numbers separated by blanks or commas.</summary>
    public static double[] Numbers(string text, string what) =>
        Array.ConvertAll(
            text.Split([' ', '\t', ',', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries),
            word =>
                double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
                    ? value
                    : throw new FormatException($"{what} holds '{Excerpt(word)}', which is not a number")
        );

    /// <summary>A file's own text, made fit for a one-line message.</summary>
    public static string Excerpt(string text) =>
        string.Concat(text.Take(60).Select(c => char.IsControl(c) ? '?' : c)) + (text.Length > 60 ? "..." : "");

    private static string? Cause(Exception exception) =>
        exception switch
        {
            FormatException => exception.Message,
            EndOfStreamException => "the file is truncated: it ends before all that its header announces",
            InvalidDataException => "its compressed data is damaged",
            UnauthorizedAccessException => "permission denied",
            IOException => $"it cannot be read: {exception.Message}",
            _ => null,
        };
}
