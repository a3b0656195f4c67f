using System.Text;
using System.Text.Unicode;

namespace Gpu.Registration.IO;

/// <summary>Decodes text as editors and spreadsheets save it.</summary>
internal static class TextFile
{
    private const int MostBytes = 512 << 20;

    public static string Read(string path) => Read(path, out _);

    /// <param name="path">The file.</param>
    /// <param name="guessed">True when the bytes were not Unicode, so that Windows' Western code page was assumed.</param>
    public static string Read(string path, out bool guessed)
    {
        InputFile.Require(new FileInfo(path).Length <= MostBytes, "it is over 512 MB, too large for a text file");
        string text = Decode(File.ReadAllBytes(path), out guessed).TrimEnd('\x1a', '\0');
        InputFile.Require(
            !text.StartsWith("PK\x03\x04", StringComparison.Ordinal),
            "this is a workbook or an archive; save the table as CSV"
        );
        InputFile.Require(!text.Contains('\0', StringComparison.Ordinal), "it is not a text file");
        return text;
    }

    public static string Decode(ReadOnlySpan<byte> bytes, out bool guessed)
    {
        Encoding? marked = bytes switch
        {
            [0xff, 0xfe, 0, 0, ..] => Encoding.UTF32,
            [0, 0, 0xfe, 0xff, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
            [0xff, 0xfe, ..] or [not 0, 0, not 0, 0, ..] => Encoding.Unicode,
            [0xfe, 0xff, ..] or [0, not 0, 0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => Utf8.IsValid(bytes) ? Encoding.UTF8 : null,
        };
        guessed = marked is null;
        return (marked ?? CodePagesEncodingProvider.Instance.GetEncoding(1252)!)
            .GetString(bytes)
            .Replace("\uFEFF", "", StringComparison.Ordinal);
    }

    /// <summary>The full path of a file that a text file names. Such files travel between systems, which differ in their slashes and in how they store accents.</summary>
    public static string Resolve(string textFile, string name)
    {
        string folder = Path.GetDirectoryName(Path.GetFullPath(textFile))!;
        string[] spellings = [name, name.Replace('\\', '/'), name.Normalize(), name.Normalize(NormalizationForm.FormD)];
        string[] paths = Array.ConvertAll(spellings, spelling => Path.GetFullPath(spelling, folder));
        return Array.Find(paths, File.Exists) ?? paths[0];
    }
}
