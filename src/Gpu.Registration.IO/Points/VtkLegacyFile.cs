namespace Gpu.Registration.IO;

/// <summary>VTK's legacy format up to version 5.1, text or binary: any data set that lists its points.</summary>
internal sealed class VtkLegacyFile
{
    /// <summary>For the warning that both of VTK's formats give.</summary>
    public const string Unturned = "its vectors, tensors and cells' normals are kept as they were, and do not turn with the points";

    private readonly MeshBytes file;
    private readonly List<Slot[]> normals = [];
    private Slot[]? points;

    /// <summary>Of the points or cells whose attributes are being read.</summary>
    private long rows;

    /// <summary>Of the last array.</summary>
    private long components;
    private bool isOfPoints,
        hasDirections;

    private VtkLegacyFile(MeshBytes file) => this.file = file;

    public static Action<Stream> Move(string path, PointMover mover)
    {
        var file = MeshBytes.Read(path);
        InputFile.Require(
            file.Line().TrimStart().StartsWith("# vtk DataFile", StringComparison.OrdinalIgnoreCase),
            "it is not a legacy VTK file"
        );
        Affine? space = SlicerSpace.In(file.Line());
        (file.IsText, file.IsBigEndian) = (file.Accept("ASCII"), true);
        InputFile.Require(file.IsText || file.Accept("BINARY"), "its third line must say ASCII or BINARY");
        InputFile.Require(
            file.Accept("DATASET") && (file.Accept("POLYDATA") || file.Accept("UNSTRUCTURED_GRID") || file.Accept("STRUCTURED_GRID")),
            "it lists no points; VTK's images are not read"
        );
        var reader = new VtkLegacyFile(file);
        while (file.Word() is { } keyword)
            reader.ReadSection(keyword.ToUpperInvariant());
        if (reader.hasDirections)
            mover.Warn(Unturned);
        file.Move(mover, mover.Frame(space), reader.points ?? throw new FormatException("it has no section POINTS"), reader.normals);
        return file.WriteTo;
    }

    private static int SizeOf(string type) =>
        type switch
        {
            "CHAR" or "SIGNED_CHAR" or "UNSIGNED_CHAR" or "VTKTYPEINT8" or "VTKTYPEUINT8" => 1,
            "SHORT" or "UNSIGNED_SHORT" or "VTKTYPEINT16" or "VTKTYPEUINT16" => 2,
            "INT" or "UNSIGNED_INT" or "VTKIDTYPE" or "VTKTYPEINT32" or "VTKTYPEUINT32" or "FLOAT" => 4,
            "LONG" or "UNSIGNED_LONG" or "VTKTYPEINT64" or "VTKTYPEUINT64" or "DOUBLE" => 8,
            _ => throw new FormatException($"its data type '{InputFile.Excerpt(type)}' is unknown"),
        };

    private void ReadSection(string keyword)
    {
        switch (keyword)
        {
            case "POINTS" when points is null:
                points = Vectors(MeshBytes.PointCount(Count()));
                break;
            case "DIMENSIONS":
                (_, _, _) = (Count(), Count(), Count());
                break;
            case "VERTICES" or "LINES" or "POLYGONS" or "TRIANGLE_STRIPS" or "CELLS":
                SkipCells(Count(), Count());
                break;
            case "CELL_TYPES":
                Skip(Count(), "INT");
                break;
            case "POINT_DATA" or "CELL_DATA":
                (rows, isOfPoints) = (Count(), keyword == "POINT_DATA");
                InputFile.Require(!isOfPoints || 3 * rows == points?.Length, "its POINT_DATA does not match its POINTS");
                break;
            case "FIELD":
                SkipFields();
                break;
            case "METADATA":
                SkipMetadata();
                break;
            default:
                ReadAttribute(keyword);
                break;
        }
    }

    private void ReadAttribute(string keyword)
    {
        _ = file.Word();
        hasDirections |= keyword is "VECTORS" or "TENSORS" or "TENSORS6" || (keyword == "NORMALS" && !isOfPoints);
        switch (keyword)
        {
            case "NORMALS" when isOfPoints:
                normals.Add(Vectors((int)rows));
                break;
            case "SCALARS":
                (string type, bool isPlain) = (Word(), file.Accept("LOOKUP_TABLE"));
                components = isPlain ? 1 : Count();
                InputFile.Require(isPlain || file.Accept("LOOKUP_TABLE"), "its SCALARS lack their LOOKUP_TABLE");
                _ = Word();
                Skip(rows * components, type);
                break;
            case "COLOR_SCALARS":
                Skip(rows * Count(), "UNSIGNED_CHAR");
                break;
            case "LOOKUP_TABLE":
                Skip(4 * Count(), "UNSIGNED_CHAR");
                break;
            default:
                components = keyword switch
                {
                    "GLOBAL_IDS" or "PEDIGREE_IDS" or "EDGE_FLAGS" => 1,
                    "VECTORS" or "NORMALS" => 3,
                    "TENSORS6" => 6,
                    "TENSORS" => 9,
                    "TEXTURE_COORDINATES" => Count(),
                    _ => throw new FormatException($"it is damaged: '{InputFile.Excerpt(keyword)}' stands where a section should start"),
                };
                Skip(rows * components, Word());
                break;
        }
    }

    private Slot[] Vectors(int count)
    {
        string type = Word();
        components = 3;
        InputFile.Require(type is "FLOAT" or "DOUBLE", "its points or normals are stored as whole numbers; save them as float");
        StartData();
        return file.Take(3 * count, SizeOf(type));
    }

    /// <summary>Since version 5.1 the two counts are those of two arrays.</summary>
    private void SkipCells(long cells, long size)
    {
        if (!file.Accept("OFFSETS"))
        {
            StartData();
            // MRtrix writes its machine's byte order, against the format. The first cell's count of points shows that.
            if (!file.IsText && size > 0 && file.Rest >= sizeof(int) && new BinaryFields(file.Bytes, true).Get<uint>(file.Position) >= size)
                file.IsBigEndian = false;
            file.Skip(size, sizeof(int));
            return;
        }

        Skip(cells, Word());
        if (file.Accept("METADATA"))
            SkipMetadata();
        InputFile.Require(file.Accept("CONNECTIVITY"), "it is truncated or damaged: its cells lack their CONNECTIVITY");
        Skip(size, Word());
    }

    private void SkipFields()
    {
        _ = Word();
        for (long arrays = Count(); arrays > 0; arrays--)
        {
            if (Word() == "NULL_ARRAY")
                continue;
            components = Count();
            Skip(components * Count(), Word());
            if (file.Accept("METADATA"))
                SkipMetadata();
        }
    }

    /// <summary>It ends with an empty line, but a component without a name has one too.</summary>
    private void SkipMetadata()
    {
        file.Line();
        while (file.Rest > 0 && file.Line().Trim() is { Length: > 0 } line)
        {
            for (long name = 0; line == "COMPONENT_NAMES" && name < components; name++)
                file.Line();
        }
    }

    private void Skip(long count, string type)
    {
        if (type is "STRING" or "UTF8_STRING")
        {
            SkipStrings(count);
            return;
        }

        StartData();
        if (type == "BIT")
            file.Skip(file.IsText ? count : (count + 7) / 8, 1);
        else
            file.Skip(count, SizeOf(type));
    }

    /// <summary>As text each has a line. In binary its length comes first, whose top two bits say how many bytes that has: 8, 4, 2 or 1.</summary>
    private void SkipStrings(long count)
    {
        file.Line();
        for (; count > 0; count--)
        {
            if (file.IsText)
            {
                file.Line();
                continue;
            }

            file.Expect(1, 1);
            int size = 8 >> (file.Bytes[file.Position] >> 6);
            file.Skip(file.Whole(size) & ((1L << (8 * size - 2)) - 1), 1);
        }
    }

    /// <summary>Binary values start on the next line.</summary>
    private void StartData()
    {
        if (!file.IsText && file.Rest > 0)
            file.Line();
    }

    private string Word() => (file.Word() ?? throw new EndOfStreamException()).ToUpperInvariant();

    private long Count() => MeshBytes.Count(Word());
}
