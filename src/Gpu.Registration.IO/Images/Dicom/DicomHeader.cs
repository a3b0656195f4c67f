using System.Text;

namespace Gpu.Registration.IO;

/// <summary>What one DICOM file says of where its slices lie, in LPS millimetres, and of their echo. Nothing else of it is read.</summary>
internal sealed class DicomHeader
{
    private const uint TransferSyntax = 0x0002_0010,
        Echo = 0x0018_0081,
        SeriesUid = 0x0020_000e,
        InstanceNumber = 0x0020_0013,
        Position = 0x0020_0032,
        Orientation = 0x0020_0037,
        RowCount = 0x0028_0010,
        ColumnCount = 0x0028_0011,
        PixelSpacing = 0x0028_0030,
        Item = 0xfffe_e000,
        ItemEnd = 0xfffe_e00d,
        SequenceEnd = 0xfffe_e0dd,
        PixelGroup = 0x7fe0,
        UndefinedLength = uint.MaxValue;

    private const int DeepestSequence = 32,
        LongestValue = 1024;

    /// <summary>Where a file of many frames keeps the same elements: the shared and per-frame groups, and their position, orientation and measures.</summary>
    private static readonly uint[] FrameSequences = [0x5200_9229, 0x5200_9230, 0x0020_9113, 0x0020_9116, 0x0028_9110];

    /// <summary>The value representations whose length has four bytes.</summary>
    private static readonly string[] LongKinds = ["OB", "OD", "OF", "OL", "OV", "OW", "SQ", "SV", "UC", "UN", "UR", "UT", "UV"];

    private readonly Stream file;
    private readonly long fileLength;
    private bool isBigEndian;

    private DicomHeader(string path, Stream file) => (Path, this.file, fileLength) = (path, file, file.Length);

    public string Path { get; }

    public string Series { get; private set; } = "";

    public double Instance { get; private set; }

    public double? EchoSeconds { get; private set; }

    public int Rows { get; private set; }

    public int Columns { get; private set; }

    /// <summary>Between two rows, then between two columns.</summary>
    public double[] Spacing { get; private set; } = [];

    /// <summary>For each frame, or once for all: the directions along a row, and down a column.</summary>
    public List<(Vector3D Along, Vector3D Down)> Orientations { get; } = [];

    /// <summary>Of each frame's first pixel.</summary>
    public List<Vector3D> Positions { get; } = [];

    /// <summary>Null for a file that is no DICOM image, or is damaged.</summary>
    public static DicomHeader? Read(string path)
    {
        try
        {
            // A pipe or a device has no length, and opening it could wait for ever.
            if (new FileInfo(path).Length == 0)
                return null;
            using FileStream file = InputFile.Open(path);
            var header = new DicomHeader(path, file);
            file.Position = InputFile.Head(file, 132).AsSpan().EndsWith("DICM"u8) ? 132 : 0;
            header.ReadAll();
            return header is { Rows: > 0, Columns: > 0 } ? header : null;
        }
        catch (Exception exception) when (exception is FormatException or IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    /// <summary>The group 0002 is always explicit and little-endian. What follows it shows by its first element whether it is explicit.</summary>
    private void ReadAll()
    {
        byte[] Next()
        {
            byte[] next = Bytes(6);
            file.Position -= next.Length;
            return next;
        }

        string syntax = "";
        while (Next() is [2, 0, ..] && Element(isExplicit: true) is var (tag, _, length))
        {
            if (tag == TransferSyntax)
                syntax = Text(length);
            else
                file.Position += length;
        }

        isBigEndian = syntax == "1.2.840.10008.1.2.2";
        Walk(fileLength, Next() is [.., >= (byte)'A' and <= (byte)'Z', >= (byte)'A' and <= (byte)'Z'], isWanted: true, depth: 0);
    }

    /// <summary>Reads elements up to a place, a delimiter or the pixels.</summary>
    private void Walk(long end, bool isExplicit, bool isWanted, int depth)
    {
        InputFile.Require(depth <= DeepestSequence, "its sequences are nested too deeply");
        while (file.Position < end)
        {
            (uint tag, string kind, uint length) = Element(isExplicit);
            if (tag is ItemEnd or SequenceEnd || (depth == 0 && tag >> 16 >= PixelGroup))
                return;
            InputFile.Require(tag != 0, "it holds zeros in place of elements");
            bool isInto = isWanted && (tag == Item || FrameSequences.Contains(tag));
            long next = length == UndefinedLength ? end : file.Position + length;
            // A sequence that was stored as unknown is implicit within.
            if (isInto || length == UndefinedLength)
                Walk(next, isExplicit && kind != "UN", isInto, depth + 1);
            else if (isWanted)
                Keep(tag, length);
            if (length != UndefinedLength)
                file.Position = next;
        }
    }

    private void Keep(uint tag, uint length)
    {
        double[] Numbers() => InputFile.Numbers(Text(length).Replace('\\', ' '), "it") is var all && all.All(double.IsFinite) ? all : [];
        switch (tag)
        {
            case SeriesUid:
                Series = Text(length);
                break;
            case Echo when Numbers() is [var milliseconds]:
                EchoSeconds = milliseconds / 1000;
                break;
            case InstanceNumber:
                Instance = Numbers().FirstOrDefault();
                break;
            case Position when Numbers() is [var x, var y, var z]:
                Positions.Add(new(x, y, z));
                break;
            case Orientation when Numbers() is { Length: 6 } d:
                Orientations.Add((new(d[0], d[1], d[2]), new(d[3], d[4], d[5])));
                break;
            case RowCount:
                Rows = Whole<ushort>();
                break;
            case ColumnCount:
                Columns = Whole<ushort>();
                break;
            case PixelSpacing:
                Spacing = Numbers();
                break;
        }
    }

    private (uint Tag, string Kind, uint Length) Element(bool isExplicit)
    {
        uint tag = (uint)Whole<ushort>() << 16 | Whole<ushort>();
        if (!isExplicit || tag >> 16 == Item >> 16)
            return (tag, "", Whole<uint>());
        (string kind, ushort length) = (Encoding.Latin1.GetString(Bytes(2)), Whole<ushort>());
        return (tag, kind, LongKinds.Contains(kind) ? Whole<uint>() : length);
    }

    private T Whole<T>()
        where T : unmanaged => new BinaryFields(Bytes(System.Runtime.CompilerServices.Unsafe.SizeOf<T>()), isBigEndian).Get<T>(0);

    private string Text(uint length) =>
        length <= LongestValue
            ? Encoding.Latin1.GetString(Bytes((int)length)).Trim(' ', '\0')
            : throw new FormatException("a value is too long");

    private byte[] Bytes(int count)
    {
        var bytes = new byte[count];
        file.ReadExactly(bytes);
        return bytes;
    }
}
