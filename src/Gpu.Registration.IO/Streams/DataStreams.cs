using System.IO.Compression;
using System.Text;
using ICSharpCode.SharpZipLib;
using ICSharpCode.SharpZipLib.BZip2;

namespace Gpu.Registration.IO;

/// <summary>Opens the data of image files, refusing at once what a file is too small to hold.</summary>
internal static class DataStreams
{
    /// <summary>Deflate cannot compress by more than this.</summary>
    private const int DeflateRatio = 1032;

    private const int LongestLine = 1 << 20;

    public static Stream OpenMaybeGzip(string path)
    {
        FileStream file = InputFile.Open(path);
        return IsGzip(file) ? new GZipStream(file, CompressionMode.Decompress) : file;
    }

    /// <summary>Data at an offset in a file that may be gzipped as a whole.</summary>
    public static Stream OpenAt(string path, long offset, long bytes) =>
        Owning(InputFile.Open(path), file => IsGzip(file) ? Skip(Inflate(file, offset + bytes), offset) : Raw(file, offset, bytes));

    /// <summary>Runs a step that wraps a stream, and closes the stream if the step fails.</summary>
    public static Stream Owning(Stream stream, Func<Stream, Stream> wrap)
    {
        try
        {
            return wrap(stream);
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    /// <summary>Skips bytes of a seekable stream; -1 means that the data are its last bytes.</summary>
    public static Stream Raw(Stream stream, long skip, long bytes)
    {
        long rest = stream.Length - stream.Position;
        InputFile.Require(
            rest - Math.Max(skip, 0) >= bytes,
            $"the file is truncated: its header announces {bytes} bytes of voxels, and it holds {Math.Max(rest - Math.Max(skip, 0), 0)}"
        );
        stream.Position += skip < 0 ? rest - bytes : skip;
        return stream;
    }

    /// <summary>Decompresses gzip or zlib data from a seekable stream's position.</summary>
    public static Stream Inflate(Stream stream, long bytes)
    {
        long rest = stream.Length - stream.Position;
        InputFile.Require(
            rest * DeflateRatio >= bytes,
            $"the file is truncated: its header announces {bytes} bytes, which {rest} compressed bytes cannot hold"
        );
        return IsGzip(stream) ? new GZipStream(stream, CompressionMode.Decompress) : new ZLibStream(stream, CompressionMode.Decompress);
    }

    public static MemoryStream Unbzip(Stream stream, long mostBytes)
    {
        try
        {
            using var decoder = new BZip2InputStream(stream);
            return InMemory(decoder, mostBytes);
        }
        catch (Exception exception) when (exception is SharpZipBaseException or IndexOutOfRangeException)
        {
            throw new InvalidDataException(exception.Message, exception);
        }
    }

    /// <summary>Up to so many bytes of a stream, which it closes. Memory grows with what arrives, not with what was claimed.</summary>
    public static MemoryStream InMemory(Stream stream, long mostBytes)
    {
        using Stream source = stream;
        InputFile.Require(mostBytes < Array.MaxLength, $"it needs {mostBytes >> 20} MB, and this encoding is read only up to 2 GB");
        var memory = new MemoryStream();
        var buffer = new byte[1 << 16];
        for (int read; memory.Length < mostBytes && (read = source.Read(buffer)) > 0;)
            memory.Write(buffer, 0, read);
        memory.Position = 0;
        return memory;
    }

    public static Stream Skip(Stream stream, long bytes)
    {
        var buffer = new byte[Math.Min(bytes, 1 << 16)];
        for (; bytes > 0; bytes -= buffer.Length)
            stream.ReadExactly(buffer, 0, (int)Math.Min(bytes, buffer.Length));
        return stream;
    }

    /// <summary>Values written as text, in this machine's byte order.</summary>
    public static MemoryStream FromText(Stream stream, VoxelType type, long count)
    {
        using var reader = new StreamReader(stream, Encoding.Latin1);
        string[] words = reader.ReadToEnd().Split([' ', '\t', ',', '\r', '\n', '\v', '\f'], StringSplitOptions.RemoveEmptyEntries);
        InputFile.Require(
            words.Length >= count,
            $"the file is truncated: its header announces {count} values, and it holds {words.Length}"
        );
        RawVolume values = type.IsInteger()
            ? RawVolume.From<decimal>(type, Array.ConvertAll(words[..(int)count], Whole))
            : RawVolume.From<double>(type, Array.ConvertAll(words[..(int)count], Real));
        return new(values.Bytes.ToArray());
    }

    public static MemoryStream FromHex(Stream stream)
    {
        using var reader = new StreamReader(stream, Encoding.Latin1);
        string digits = string.Concat(reader.ReadToEnd().Where(c => !char.IsWhiteSpace(c)));
        InputFile.Require(digits.All(char.IsAsciiHexDigit), "its hexadecimal data holds other characters");
        return new(Convert.FromHexString(digits.AsSpan(0, digits.Length & ~1)));
    }

    /// <summary>A line of a text header, read byte by byte so that the stream stays at what follows. Null at the end.</summary>
    public static string? ReadLine(Stream stream)
    {
        var line = new List<byte>();
        int next;
        while ((next = stream.ReadByte()) is not (-1 or '\n'))
        {
            InputFile.Require(line.Count < LongestLine, "its header is damaged: a line never ends");
            line.Add((byte)next);
        }
        return next == -1 && line.Count == 0 ? null : Encoding.UTF8.GetString([.. line]).TrimEnd('\r').TrimStart('\uFEFF');
    }

    /// <summary>A data file that a header names, relative to the header.</summary>
    public static string Beside(string header, string name)
    {
        string path = name.Contains('\0', StringComparison.Ordinal) ? "" : Path.Combine(Path.GetDirectoryName(header) ?? "", name);
        InputFile.Require(File.Exists(path), $"its data file '{InputFile.Excerpt(name)}' is missing");
        InputFile.Require(new FileInfo(path).Length > 0, $"its data file '{InputFile.Excerpt(name)}' is empty");
        return path;
    }

    /// <summary>File names from a printf pattern with one integer, and a first, last and step value.</summary>
    public static List<string> Numbered(string pattern, double[] range)
    {
        var match = System.Text.RegularExpressions.Regex.Match(pattern, "%(0?)([0-9]?)d");
        InputFile.Require(
            match.Success && range.Length >= 3 && range[2] != 0 && (range[1] - range[0]) / range[2] is >= 0 and < 100_000,
            "its pattern for data files is malformed"
        );
        int width = match.Groups[2].Length == 0 ? 0 : match.Groups[2].Value[0] - '0';
        return
        [
            .. Enumerable
                .Range(0, (int)((range[1] - range[0]) / range[2]) + 1)
                .Select(i =>
                    pattern.Replace(
                        match.Value,
                        Invariant($"{range[0] + i * range[2]:0}").PadLeft(width, match.Groups[1].Length == 0 ? ' ' : '0'),
                        StringComparison.Ordinal
                    )
                ),
        ];
    }

    /// <summary>One stream from files that each hold an equal part of the data.</summary>
    public static Stream Joined(IReadOnlyList<string> files, long bytes, Func<string, long, Stream> open)
    {
        if (files.Count == 1)
            return open(files[0], bytes);
        InputFile.Require(
            files.Count > 0 && bytes % files.Count == 0,
            $"its {files.Count} data files cannot hold equal parts of the image"
        );
        InputFile.Require(bytes < Array.MaxLength, $"it needs {bytes >> 20} MB, and data in several files is read only up to 2 GB");
        var joined = new MemoryStream();
        foreach (string file in files)
        {
            using MemoryStream part = InMemory(open(file, bytes / files.Count), bytes / files.Count);
            InputFile.Require(part.Length >= bytes / files.Count, $"its data file '{file}' is truncated");
            joined.Write(part.GetBuffer(), 0, (int)(bytes / files.Count));
        }
        joined.Position = 0;
        return joined;
    }

    private static bool IsGzip(Stream stream)
    {
        long position = stream.Position;
        bool isGzip = stream.ReadByte() == 0x1f && stream.ReadByte() == 0x8b && stream.ReadByte() == 8;
        stream.Position = position;
        return isGzip;
    }

    private static decimal Whole(string word) =>
        decimal.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out decimal value)
            ? value
            : throw new FormatException($"its data holds '{InputFile.Excerpt(word)}', which is not a whole number");

    private static double Real(string word) =>
        word.ToUpperInvariant() switch
        {
            var text when text.Contains("NAN", StringComparison.Ordinal) => double.NaN,
            var text when text.Contains("INF", StringComparison.Ordinal) => text[0] == '-'
                ? double.NegativeInfinity
                : double.PositiveInfinity,
            _ => InputFile.Numbers(word, "its data")[0],
        };
}
