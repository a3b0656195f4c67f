namespace Gpu.Registration.IO;

/// <summary>Stanford's PLY, binary or text: a header of elements with properties, then each element's rows.</summary>
internal static class PlySurface
{
    private const int MostHeaderLines = 10_000;

    private static readonly string[] Coordinates = ["x", "y", "z"],
        Normals = ["nx", "ny", "nz"];

    public static Action<Stream> Move(string path, PointMover mover)
    {
        var file = MeshBytes.Read(path);
        (List<Element> elements, Affine? space) = ReadHeader(file);
        InputFile.Require(elements.Count(element => element.Name == "vertex") == 1, "it has no element 'vertex', or several");
        (Slot[] points, Slot[]? normals) = ([], null);
        foreach (Element element in elements)
        {
            if (element.Name != "vertex")
            {
                ReadRows(file, element, []);
                continue;
            }

            bool IsReal(string name) =>
                element.Properties.Count(property => property.Name == name && property is { CountSize: 0, IsReal: true }) == 1;
            InputFile.Require(Coordinates.All(IsReal), "its vertices lack x, y and z as floating-point numbers");
            MeshBytes.PointCount(element.Count);
            Slot[][] found = ReadRows(file, element, Normals.All(IsReal) ? [Coordinates, Normals] : [Coordinates]);
            (points, normals) = (found[0], found.ElementAtOrDefault(1));
        }

        InputFile.Require(!file.IsText || file.Word() is null, "it is damaged: it holds more values than its header announces");
        file.Move(mover, mover.Frame(space), points, normals is null ? [] : [normals]);
        return file.WriteTo;
    }

    private static (List<Element> Elements, Affine? Space) ReadHeader(MeshBytes file)
    {
        InputFile.Require(file.Line().Trim() == "ply", "it is not a PLY file");
        (List<Element> elements, Affine? space, bool hasFormat) = ([], null, false);
        for (int lines = 0; lines < MostHeaderLines; lines++)
        {
            string line = file.Line();
            switch (line.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries))
            {
                case ["end_header"] when hasFormat:
                    return (elements, space);
                case ["format", ("ascii" or "binary_little_endian" or "binary_big_endian") and string format, _]:
                    (file.IsText, file.IsBigEndian, hasFormat) = (format == "ascii", format == "binary_big_endian", true);
                    break;
                case [] or ["comment" or "obj_info", ..]:
                    space ??= SlicerSpace.In(line);
                    break;
                case ["element", string name, string count]:
                    elements.Add(new(name, MeshBytes.Count(count), []));
                    break;
                case ["property", "list", string countType, string type, string name] when elements.Count > 0:
                    elements[^1].Properties.Add(new(name, SizeOf(type), SizeOf(countType), IsReal: false));
                    break;
                case ["property", string type, string name] when elements.Count > 0:
                    elements[^1].Properties.Add(new(name, SizeOf(type), 0, type is "float" or "float32" or "double" or "float64"));
                    break;
                default:
                    throw new FormatException($"its header is damaged at '{InputFile.Excerpt(line)}'");
            }
        }

        throw new FormatException("its header never ends");
    }

    /// <summary>Passes an element's rows, and gives the slots of some triples of its properties.</summary>
    private static Slot[][] ReadRows(MeshBytes file, Element element, string[][] triples)
    {
        long rows = element.Properties.Count == 0 ? 0 : element.Count;
        file.Expect(rows * element.Properties.Count, 1);
        Slot[][] slots = Array.ConvertAll(triples, _ => new Slot[3 * rows]);
        string[] wanted = [.. triples.SelectMany(names => names)];
        int[] places = [.. element.Properties.Select(property => Array.IndexOf(wanted, property.Name))];
        for (long row = 0; row < rows; row++)
        {
            for (int i = 0; i < places.Length; i++)
            {
                Property property = element.Properties[i];
                if (places[i] >= 0 && property.IsReal)
                    slots[places[i] / 3][3 * row + places[i] % 3] = file.Take(property.Size);
                else
                    file.Skip(property.CountSize > 0 ? file.Whole(property.CountSize) : 1, property.Size);
            }
        }

        return slots;
    }

    private static int SizeOf(string type) =>
        type switch
        {
            "char" or "uchar" or "int8" or "uint8" => 1,
            "short" or "ushort" or "int16" or "uint16" => 2,
            "int" or "uint" or "int32" or "uint32" or "float" or "float32" => 4,
            "double" or "float64" or "int64" or "uint64" => 8,
            _ => throw new FormatException($"its type '{InputFile.Excerpt(type)}' is unknown"),
        };

    private sealed record Element(string Name, long Count, List<Property> Properties);

    /// <summary>A list starts with its length, in CountSize bytes; that is 0 for a single value.</summary>
    private sealed record Property(string Name, int Size, int CountSize, bool IsReal);
}
