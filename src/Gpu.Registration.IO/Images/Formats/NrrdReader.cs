using System.Text.RegularExpressions;

namespace Gpu.Registration.IO;

/// <summary>Reads NRRD, attached or detached, in every encoding.</summary>
internal static partial class NrrdReader
{
    /// <summary>The spellings of each type without blanks, in the order of <see cref="VoxelType"/>.</summary>
    public static readonly string[][] TypeNames =
    [
        ["uint8", "uchar", "unsignedchar", "uint8_t"],
        ["int8", "signedchar", "int8_t"],
        ["uint16", "ushort", "unsignedshort", "unsignedshortint", "uint16_t"],
        ["int16", "short", "shortint", "signedshort", "signedshortint", "int16_t"],
        ["uint32", "uint", "unsignedint", "uint32_t"],
        ["int32", "int", "signedint", "int32_t"],
        ["uint64", "ulonglong", "unsignedlonglong", "unsignedlonglongint", "uint64_t"],
        ["int64", "longlong", "longlongint", "signedlonglong", "signedlonglongint", "int64_t"],
        ["float"],
        ["double"],
    ];

    public static ImageSource Open(string path)
    {
        using FileStream file = InputFile.Open(path);
        InputFile.Require(
            DataStreams.ReadLine(file)?.StartsWith("NRRD", StringComparison.Ordinal) == true,
            "a NRRD file cannot be gzipped as a whole; gunzip it first"
        );
        var fields = new TextFields();
        while (
            fields["data file"]?.StartsWith("LIST", StringComparison.Ordinal) != true && DataStreams.ReadLine(file) is { Length: > 0 } line
        )
        {
            // "name:=value" is a free key, never a field.
            if (line[0] != '#' && line.Split(':', 2) is [string name, not ['=', ..] and string value])
                fields.Add(name, value.Trim());
        }
        (ImageHeader header, bool interleaved) = Header(fields);
        long dataStart = fields["data file"] is null ? file.Position : 0;
        List<string> files = fields["data file"] is { } named
            ? [.. DataFiles(named, file).Select(name => DataStreams.Beside(path, name))]
            : [path];

        string encoding = (fields["encoding"] ?? "").ToUpperInvariant();
        bool isText = encoding is "ASCII" or "TEXT" or "TXT";
        InputFile.Require(
            isText || encoding is "RAW" or "HEX" or "GZIP" or "GZ" or "BZIP2" or "BZ2",
            $"its encoding '{InputFile.Excerpt(fields["encoding"] ?? "")}' is unknown"
        );
        string endian = (fields["endian"] ?? "").ToUpperInvariant();
        InputFile.Require(
            isText || header.Type.Bytes() == 1 || endian is "BIG" or "LITTLE",
            "its header does not give the byte order (endian)"
        );
        long lines = fields.Whole("line skip") ?? 0,
            skip = fields.Whole("byte skip") ?? 0;
        InputFile.Require(lines >= 0 && skip >= -1, "its line skip or byte skip is negative");

        Stream OpenPart(string part, long bytes) =>
            DataStreams.Owning(
                InputFile.Open(part),
                stream =>
                {
                    stream.Position = dataStart;
                    for (long line = 0; line < lines; line++)
                        _ = DataStreams.ReadLine(stream) ?? throw new EndOfStreamException();
                    // Lines are skipped before decompression and bytes after it.
                    return encoding switch
                    {
                        "RAW" => DataStreams.Raw(stream, skip, bytes),
                        "GZIP" or "GZ" when skip >= 0 => DataStreams.Skip(DataStreams.Inflate(stream, skip + bytes), skip),
                        "GZIP" or "GZ" => DataStreams.Raw(
                            DataStreams.InMemory(DataStreams.Inflate(stream, bytes), bytes + (16 << 20)),
                            skip,
                            bytes
                        ),
                        "BZIP2" or "BZ2" => DataStreams.Raw(DataStreams.Unbzip(stream, bytes + (skip < 0 ? 16 << 20 : skip)), skip, bytes),
                        "HEX" => DataStreams.Raw(DataStreams.FromHex(DataStreams.Skip(stream, Math.Max(skip, 0))), 0, bytes),
                        _ => DataStreams.FromText(DataStreams.Skip(stream, Math.Max(skip, 0)), header.Type, bytes / header.Type.Bytes()),
                    };
                }
            );
        return new(
            header,
            [.. files.Prepend(path).Distinct()],
            () => DataStreams.Joined(files, header.DataBytes, OpenPart),
            isText ? !BitConverter.IsLittleEndian : endian == "BIG",
            interleaved
        );
    }

    private static (ImageHeader Header, bool Interleaved) Header(TextFields fields)
    {
        string typeName = (fields["type"] ?? "").Replace(" ", "", StringComparison.Ordinal);
        int type = Array.FindIndex(TypeNames, names => names.Contains(typeName, StringComparer.OrdinalIgnoreCase));
        InputFile.Require(type >= 0, $"its type '{InputFile.Excerpt(fields["type"] ?? "")}' is unknown");
        long claimed = fields.Whole("dimension") ?? 0;
        InputFile.Require(claimed is >= 1 and <= 4, "its header must give a dimension between 1 and 4");
        int rank = (int)claimed;
        long[] sizes = fields.Sizes("sizes", rank);
        string[] kinds = (fields["kinds"] ?? "").ToUpperInvariant().Split(' ', StringSplitOptions.RemoveEmptyEntries);

        InputFile.Require(!kinds.Contains("COMPLEX"), "it holds complex voxels; take their magnitude first");

        Vector3D?[]? directions = fields["space directions"] is { } text ? Vectors(text) : null;
        InputFile.Require(directions is null || directions.Length == rank, "its space directions do not match its dimension");
        bool IsSpatial(int axis) =>
            kinds.ElementAtOrDefault(axis) is null or "DOMAIN" or "SPACE" or "???" or "NONE"
            && (directions is null || directions[axis] is not null);
        int[] spatial = [.. Enumerable.Range(0, rank).Where(IsSpatial).Take(3)],
            others = [.. Enumerable.Range(0, rank).Except(spatial)];
        InputFile.Require(
            spatial.Length > 0 && (others is [] || (others is [int only] && (only == 0 || only == rank - 1))),
            "its axes cannot be read as space and one list or vector axis"
        );
        string extra = others is [int last] ? kinds.ElementAtOrDefault(last) ?? "" : "";
        ComponentKind meaning =
            extra.Contains("COLOR", StringComparison.Ordinal) ? ComponentKind.Colour
            : extra == "3D-SYMMETRIC-MATRIX" ? ComponentKind.UpperTensor
            : ComponentKind.Plain;
        bool isVector = meaning != ComponentKind.Plain || extra.Contains("VECTOR", StringComparison.Ordinal);
        long count = others is [int other] ? sizes[other] : 1;

        List<string> warnings = [];
        Affine toLps = Space(fields, warnings);
        bool hasOwnFrame =
            fields["measurement frame"] is { } frame
            && !Vectors(frame).SequenceEqual([Vector3D.Unit(0), Vector3D.Unit(1), Vector3D.Unit(2)]);
        if (isVector && meaning != ComponentKind.Colour && (toLps != Affine.Identity || hasOwnFrame))
            warnings.Add("its space or measurement frame is not LPS; as in ITK, its vectors are still taken as LPS");
        string[] units = Quoted(fields["space units"]) is [_, ..] given
            ? given
            : [.. spatial.Select(i => Quoted(fields["units"]).ElementAtOrDefault(i) ?? "")];
        double millimetres = Millimetres(units[0]);
        if (millimetres != 1)
            warnings.Add(
                $"its unit is {units[0]}, which gpureg converts to millimetres and ITK ignores; transforms of ANTs or Slicer for this file will not fit it"
            );
        long[] spatialSizes = [.. spatial.Select(axis => sizes[axis]), 1, 1];
        Affine map =
            toLps * ImageHeader.Completed(Geometry(fields, sizes, spatial, directions, warnings), spatialSizes).Scaled(millimetres);
        ImageHeader header = ImageHeader.Checked(spatialSizes, isVector ? 1 : count, isVector ? count : 1, (VoxelType)type, map);
        return (
            header.Noted(0, spatial.Length == 2) with
            {
                Format = "NRRD",
                Warnings = warnings,
                Kind = meaning,
                FrameSeconds = others is [int time] && !isVector ? Seconds(fields, rank, time) : 1,
            },
            others is [0]
        );
    }

    private static Affine Geometry(TextFields fields, long[] sizes, int[] spatial, Vector3D?[]? directions, List<string> warnings)
    {
        string[] centres = (fields["centers"] ?? fields["centerings"] ?? "").Split(' ', StringSplitOptions.RemoveEmptyEntries);
        double Given(string name, int i) => i < spatial.Length ? fields.Numbers(sizes.Length, name)?[spatial[i]] ?? double.NaN : double.NaN;
        // An axis's minimum is the outer face of its first voxel, unless the samples are said to be nodes.
        double Inset(int i) => centres.ElementAtOrDefault(spatial[i]) == "node" ? 0 : 0.5;
        double Spacing(int i)
        {
            if (!double.IsNaN(Given("spacings", i)))
                return Given("spacings", i);
            double span = Given("axis maxs", i) - Given("axis mins", i);
            if (double.IsNaN(span) || sizes[spatial[i]] == 1)
                return 1;
            warnings.Add($"the voxel size along axis {i + 1} follows from its range, which ITK ignores");
            return span / (sizes[spatial[i]] - 1 + 2 * Inset(i));
        }

        Vector3D Axis(int i) =>
            directions is null ? Vector3D.Unit(i) * Spacing(i)
            : i < spatial.Length ? directions[spatial[i]]!.Value
            : default;
        var linear = new Affine(Axis(0), Axis(1), Axis(2), default);
        Vector3D? origin = fields["space origin"] is { } text ? Vectors(text).FirstOrDefault() : null;
        return linear with
        {
            Offset = origin is { IsFinite: true } given
                ? given
                : Vector3D.Of(i => double.IsNaN(Given("axis mins", i)) ? 0 : Given("axis mins", i) + Inset(i) * linear[i][i]),
        };
    }

    /// <summary>Between frames: the axis's spacing, or its direction in a space that has time as a fourth coordinate.</summary>
    private static double Seconds(TextFields fields, int rank, int axis)
    {
        double[] direction = InputFile.Numbers(
            VectorOrNone().Matches(fields["space directions"] ?? "").ElementAtOrDefault(axis)?.Groups[1].Value ?? "",
            "a vector of its header"
        );
        double step = direction is [_, _, _, double fourth] ? fourth : fields.Numbers(rank, "spacings")?[axis] ?? 1;
        string? unit =
            direction.Length == 4 ? Quoted(fields["space units"]).ElementAtOrDefault(3) : Quoted(fields["units"]).ElementAtOrDefault(axis);
        return step > 0 && double.IsFinite(step) ? step * (unit is "ms" or "msec" ? 1e-3 : 1) : 1;
    }

    private static string[] Quoted(string? text) => [.. (text ?? "").Split('"').Where((_, i) => i % 2 == 1)];

    private static Affine Space(TextFields fields, List<string> warnings)
    {
        switch ((fields["space"] ?? "").ToUpperInvariant().Replace("-TIME", "", StringComparison.Ordinal))
        {
            case "RIGHT-ANTERIOR-SUPERIOR" or "RAS" or "RAST":
                return Affine.FlipRas;
            case "LEFT-ANTERIOR-SUPERIOR" or "LAS" or "LAST":
                return Affine.Scaling(new(1, -1, 1));
            case "LEFT-POSTERIOR-SUPERIOR" or "LPS" or "LPST":
                return Affine.Identity;
            default:
                warnings.Add("it names no anatomical space, so left and right are unknown; the axes are taken as LPS");
                return Affine.Identity;
        }
    }

    private static double Millimetres(string unit) =>
        unit.Trim() switch
        {
            "m" or "meters" or "metres" => 1000,
            "cm" => 10,
            "um" or "\u00b5m" or "\u03bcm" or "micron" or "microns" => 1e-3,
            "nm" => 1e-6,
            _ => 1,
        };

    /// <summary>Null for "none".</summary>
    private static Vector3D?[] Vectors(string text) =>
        [
            .. VectorOrNone()
                .Matches(text)
                .Select(match =>
                {
                    if (!match.Groups[1].Success)
                        return (Vector3D?)null;
                    double[] numbers = InputFile.Numbers(match.Groups[1].Value, "a vector of its header");
                    return Vector3D.Of(numbers.ElementAtOrDefault);
                }),
        ];

    private static List<string> DataFiles(string value, Stream rest)
    {
        string[] words = value.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        return words is ["LIST", ..] ? TextFields.RemainingLines(rest)
            : words.Length >= 4 && words[0].Contains('%', StringComparison.Ordinal)
                ? DataStreams.Numbered(words[0], InputFile.Numbers(string.Join(' ', words[1..]), "its field 'data file'"))
            : [value];
    }

    [GeneratedRegex(@"\(([^()]*)\)|none", RegexOptions.IgnoreCase)]
    private static partial Regex VectorOrNone();
}
