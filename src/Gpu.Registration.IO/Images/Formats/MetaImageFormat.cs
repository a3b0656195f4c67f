using System.Text;

namespace Gpu.Registration.IO;

/// <summary>ITK's MetaImage: a text header in LPS, with the data after it (.mha) or in other files (.mhd).</summary>
internal static class MetaImageFormat
{
    /// <summary>In the order of <see cref="VoxelType"/>.</summary>
    private static readonly string[] TypeNames =
    [
        "MET_UCHAR",
        "MET_CHAR",
        "MET_USHORT",
        "MET_SHORT",
        "MET_UINT",
        "MET_INT",
        "MET_ULONG_LONG",
        "MET_LONG_LONG",
        "MET_FLOAT",
        "MET_DOUBLE",
    ];

    public static ImageSource Open(string path)
    {
        using FileStream file = InputFile.Open(path);
        var fields = new TextFields();
        while (fields["ElementDataFile"] is null)
        {
            string line =
                DataStreams.ReadLine(file)
                ?? throw new FormatException("its header has no ElementDataFile line, so it is truncated or damaged");
            if (line.Split('=', 2, StringSplitOptions.TrimEntries) is [string key, string value])
                fields.Add(key, value);
        }
        ImageHeader header = Header(fields);
        bool isText = fields["BinaryData"] is not null && !IsTrue(fields["BinaryData"]),
            isLocal = fields["ElementDataFile"]!.Equals("LOCAL", StringComparison.OrdinalIgnoreCase);
        long dataStart = file.Position,
            skip = fields.Whole("HeaderSize") ?? 0;
        List<string> files = isLocal
            ? [path]
            : [.. DataFiles(fields["ElementDataFile"]!, file, header).Select(name => DataStreams.Beside(path, name))];

        Stream OpenPart(string part, long bytes) =>
            DataStreams.Owning(
                InputFile.Open(part),
                stream =>
                {
                    stream.Position =
                        skip > 0 ? Math.Min(skip, stream.Length)
                        : isLocal ? dataStart
                        : 0;
                    return isText ? DataStreams.FromText(stream, header.Type, bytes / header.Type.Bytes())
                        : IsTrue(fields["CompressedData"]) ? DataStreams.Inflate(stream, bytes)
                        : DataStreams.Raw(stream, Math.Min(skip, 0), bytes);
                }
            );
        bool bigEndian = isText ? !BitConverter.IsLittleEndian : IsTrue(fields["BinaryDataByteOrderMSB"] ?? fields["ElementByteOrderMSB"]);
        return new(
            header,
            [.. files.Prepend(path).Distinct()],
            () => DataStreams.Joined(files, header.DataBytes, OpenPart),
            bigEndian,
            header.Components > 1
        );
    }

    /// <summary>Where the voxels of a file to be written go, unless into that file.</summary>
    public static string? DataFileOf(string path) =>
        path.EndsWith(".mhd", StringComparison.OrdinalIgnoreCase) ? Path.ChangeExtension(path, ".raw") : null;

    public static void Write(string path, StoredImage image, WriteSettings settings)
    {
        image = image.Unscaled(_ => true);
        ImageHeader header = image.Header;
        InputException.Require(
            header.Frames == 1 || header.Components == 1,
            path,
            "a series of vector images can only be written as NIfTI"
        );
        Grid grid = header.Grid;
        // A 2-D header has no z, so only the plane z = 0 fits one.
        int rank =
            header.Frames > 1 ? 4
            : grid.Notes.IsFlat && grid.VoxelToWorld is { X.Z: 0, Y.Z: 0, Offset.Z: 0 } ? 2
            : 3;
        string Row(Func<int, double> value, int length) =>
            string.Join(' ', Enumerable.Range(0, length).Select(i => Invariant($"{value(i) + 0.0:R}")));
        string? raw = DataFileOf(path);
        string text =
            $"""
            ObjectType = Image
            NDims = {rank}
            BinaryData = True
            BinaryDataByteOrderMSB = False
            CompressedData = False
            TransformMatrix = {Row(
                i =>
                    i / rank < 3 && i % rank < 3 ? grid.VoxelToWorld[i / rank].Normalised()[i % rank]
                    : i == 15 ? 1
                    : 0,
                rank * rank
            )}
            Offset = {Row(i => i < 3 ? grid.VoxelToWorld.Offset[i] : 0, rank)}
            ElementSpacing = {Row(i => i < 3 ? grid.Spacing[i] : header.FrameSeconds, rank)}
            DimSize = {Row(i => i < 3 ? grid.Size(i) : header.Frames, rank)}
            ElementNumberOfChannels = {header.Components}
            ElementType = {TypeNames[(int)header.Type]}
            ElementDataFile = {Path.GetFileName(raw) ?? "LOCAL"}

            """.ReplaceLineEndings(
                "\n"
            );
        var voxels = new VoxelWriter(image, settings, interleaved: true);
        if (raw is not null)
            AtomicFile.Write(raw, voxels.WritePlain);
        AtomicFile.Write(
            path,
            stream =>
            {
                stream.Write(Encoding.UTF8.GetBytes(text));
                if (raw is null)
                    voxels.WritePlain(stream);
            }
        );
    }

    private static ImageHeader Header(TextFields fields)
    {
        long claimed = fields.Whole("NDims") ?? 0;
        InputFile.Require(claimed is >= 1 and <= 4, "its header must give NDims between 1 and 4");
        int rank = (int)claimed,
            space = Math.Min(rank, 3);
        long[] sizes = [.. fields.Sizes("DimSize", rank), 1, 1, 1];
        double[]? spacing = fields.Numbers(rank, "ElementSpacing", "ElementSize"),
            origin = fields.Numbers(rank, "Offset", "Origin", "Position");
        double[]? directions = fields.Numbers(rank * rank, "TransformMatrix", "Orientation", "Rotation");
        Affine map = Affine.Of(
            (row, column) =>
                (row < space, column < space) switch
                {
                    (true, true) => (directions?[column * rank + row] ?? (row == column ? 1 : 0)) * (spacing?[column] ?? 1),
                    (true, false) when column == 3 => origin?[row] ?? 0,
                    _ => row == column ? 1 : 0,
                }
        );

        // MetaIO's LONG has 32 bits on every platform.
        string name = (fields["ElementType"] ?? "").ToUpperInvariant().Replace("_ARRAY", "", StringComparison.Ordinal);
        int type = Array.IndexOf(
            TypeNames,
            name switch
            {
                "MET_LONG" => "MET_INT",
                "MET_ULONG" => "MET_UINT",
                _ => name,
            }
        );
        InputFile.Require(type >= 0, $"its ElementType '{InputFile.Excerpt(name)}' is unknown");
        long components = fields.Whole("ElementNumberOfChannels") ?? 1;

        InputFile.Require(components == 1 || sizes[3] == 1, "it is a series of vector images, which is read only from NIfTI");
        return ImageHeader.Checked(sizes, sizes[3], components, (VoxelType)type, map).Noted(0, rank == 2) with
        {
            Kind = components > 1 && type == (int)VoxelType.Unsigned8 ? ComponentKind.Colour : ComponentKind.Plain,
            Format = "MetaImage",
            FrameSeconds = rank == 4 && spacing?[3] > 0 ? spacing[3] : 1,
        };
    }

    private static List<string> DataFiles(string value, Stream rest, ImageHeader header)
    {
        string[] words = value.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        if (words is ["LIST", ..])
            return TextFields.RemainingLines(rest);
        if (!value.Contains('%', StringComparison.Ordinal) || words.Length > 4)
            return [value];
        double[] given = InputFile.Numbers(string.Join(' ', words[1..]), "ElementDataFile");
        double first = given.ElementAtOrDefault(0) + (given.Length == 0 ? 1 : 0);
        return DataStreams.Numbered(
            words[0],
            [first, given.Length > 1 ? given[1] : first + header.Grid.SizeZ - 1, given.Length > 2 ? given[2] : 1]
        );
    }

    private static bool IsTrue(string? value) => value is ['T' or 't' or '1', ..];
}
