using System.Text;
using System.Xml.Linq;

namespace Gpu.Registration.IO;

/// <summary>VTK's XML formats. An array is text, Base64, or a stretch of the data that is appended after the XML; binary ones may be zlib blocks.</summary>
internal sealed class VtkXmlFile
{
    private readonly XDocument document;
    private readonly bool isBigEndian,
        isCompressed,
        isAppendedRaw;

    /// <summary>The bytes of each count before an array's data.</summary>
    private readonly int countSize;

    /// <summary>The appended arrays by their offsets, as stored.</summary>
    private readonly SortedDictionary<long, byte[]> appended = [];

    private VtkXmlFile(byte[] bytes)
    {
        int tag = bytes.AsSpan().IndexOf("<AppendedData"u8),
            mark = tag < 0 ? -1 : Array.IndexOf(bytes, (byte)'_', tag),
            end = bytes.AsSpan().LastIndexOf("</AppendedData>"u8);
        InputFile.Require(tag < 0 || (mark > tag && end > mark), "the file is truncated: it ends inside its appended data");
        document = XmlFile.Parse(tag < 0 ? bytes : [.. bytes.AsSpan(0, mark + 1), .. bytes.AsSpan(end)]);
        XElement root = document.Root!;
        InputFile.Require(root.Name == "VTKFile", "it is not a VTK file");
        string compressor = (string?)root.Attribute("compressor") ?? "";
        InputFile.Require(
            compressor is "" or "vtkZLibDataCompressor",
            $"it is packed by {InputFile.Excerpt(compressor)}; save it with zlib"
        );
        (isBigEndian, isCompressed) = ((string?)root.Attribute("byte_order") == "BigEndian", compressor != "");
        countSize = (string?)root.Attribute("header_type") == "UInt64" ? sizeof(long) : sizeof(int);
        isAppendedRaw = (string?)root.Element("AppendedData")?.Attribute("encoding") == "raw";
        long[] offsets = [.. AppendedArrays.Select(OffsetOf).Distinct().Order(), tag < 0 ? -1 : end - mark - 1];
        InputFile.Require(offsets is [_] || offsets[^2] <= offsets[^1], "the file is truncated: an array lies beyond its appended data");
        for (int i = 0; i + 1 < offsets.Length; i++)
            appended[offsets[i]] = bytes[(mark + 1 + (int)offsets[i])..(mark + 1 + (int)offsets[i + 1])];
    }

    private IEnumerable<XElement> AppendedArrays => document.Descendants().Where(array => FormatOf(array) == "appended");

    public static Action<Stream> Move(string path, PointMover mover)
    {
        var file = new VtkXmlFile(MeshBytes.Read(path).Bytes);
        XElement[] pieces = [.. file.document.Descendants("Piece")];
        InputFile.Require(pieces.Any(piece => piece.Element("Points") is not null), "it lists no points; VTK's images are not read");
        Affine frame = mover.Frame(file.Space());
        foreach (XElement piece in pieces)
            file.Move(piece, mover, frame);
        return file.WriteTo;
    }

    private static string? FormatOf(XElement array) => (string?)array.Attribute("format");

    private static long OffsetOf(XElement array) => MeshBytes.Count((string?)array.Attribute("offset"));

    /// <summary>An array's own, without that of the elements within it.</summary>
    private static string TextOf(XElement array) => string.Concat(array.Nodes().OfType<XText>().Select(text => text.Value));

    /// <summary>Slicer's, which is a string among the field data.</summary>
    private Affine? Space()
    {
        if (
            document.Descendants("FieldData").Elements().FirstOrDefault(array => (string?)array.Attribute("Name") == "SPACE")
            is not { } space
        )
            return null;
        MeshBytes data = Data(space);
        byte[] letters = data.IsText ? [.. InputFile.Numbers(TextOf(space), "its SPACE").Select(code => (byte)code)] : data.Bytes;
        return SlicerSpace.Named(Encoding.Latin1.GetString(letters).TrimEnd('\0'));
    }

    private void Move(XElement piece, PointMover mover, Affine frame)
    {
        int count = MeshBytes.PointCount(MeshBytes.Count((string?)piece.Attribute("NumberOfPoints")));
        if (count == 0)
            return;
        (XElement? ofPoints, XElement? ofCells) = (piece.Element("PointData"), piece.Element("CellData"));
        if (
            ofCells?.Attribute("Normals") is not null
            || new[] { ofPoints, ofCells }.Any(data => (data?.Attribute("Vectors") ?? data?.Attribute("Tensors")) is not null)
        )
            mover.Warn(VtkLegacyFile.Unturned);
        XElement points = piece.Element("Points")?.Element("DataArray") ?? throw new FormatException("a piece of it lacks its points");
        XElement? normals = ofPoints
            ?.Elements()
            .FirstOrDefault(array => ofPoints.Attribute("Normals") is { } name && (string?)array.Attribute("Name") == name.Value);
        Change(points, count, places =>
        {
            if (normals is not null)
                Change(normals, count, directions => mover.Turn(directions, places, frame));
            mover.Move(places, frame, frame);
        });
    }

    private void Change(XElement array, int count, Action<Vector3D[]> change)
    {
        string? type = (string?)array.Attribute("type");
        InputFile.Require(
            type is "Float32" or "Float64" && (string?)array.Attribute("NumberOfComponents") == "3",
            "its points or normals are not three floating-point numbers each"
        );
        MeshBytes data = Data(array);
        Slot[] slots = data.Take(3 * count, type == "Float32" ? sizeof(float) : sizeof(double));
        InputFile.Require(data.IsText ? data.Word() is null : data.Rest == 0, "it holds more points than it announces");
        Vector3D[] vectors = data.Vectors(slots);
        change(vectors);
        data.Set(slots, vectors);
        // VTK keeps the values' range, which no longer holds.
        array.Attributes().Where(attribute => attribute.Name == "RangeMin" || attribute.Name == "RangeMax").Remove();
        array.Elements().Where(key => ((string?)key.Attribute("name"))?.StartsWith("L2_NORM", StringComparison.Ordinal) == true).Remove();
        array.Nodes().OfType<XText>().Remove();
        if (FormatOf(array) == "appended")
            appended[OffsetOf(array)] = isAppendedRaw
                ? [.. Packed(data.Bytes).SelectMany(run => run)]
                : Encoding.ASCII.GetBytes(Base64(data.Bytes));
        else
            array.AddFirst(data.IsText ? Encoding.UTF8.GetString(data.ToArray()) : $"\n{Base64(data.Bytes)}\n");
    }

    private MeshBytes Data(XElement array)
    {
        if (FormatOf(array) == "ascii")
            return new(Encoding.UTF8.GetBytes(TextOf(array))) { IsText = true };
        InputFile.Require(FormatOf(array) is "binary" or "appended", "the format of one of its arrays is unknown");
        byte[] bytes =
            FormatOf(array) == "binary" ? XmlFile.FromBase64(TextOf(array))
            : isAppendedRaw ? appended[OffsetOf(array)]
            : XmlFile.FromBase64(Encoding.Latin1.GetString(appended[OffsetOf(array)]));
        return new(Unpacked(new(bytes) { IsBigEndian = isBigEndian })) { IsBigEndian = isBigEndian };
    }

    /// <summary>Plain data follows its length. Blocks follow their number, their size, the last one's (0 if whole), and each one's as packed.</summary>
    private byte[] Unpacked(MeshBytes stored)
    {
        ArraySegment<byte> Next(long length)
        {
            stored.Skip(length, 1);
            return new(stored.Bytes, stored.Position - (int)length, (int)length);
        }

        long first = stored.Whole(countSize);
        if (!isCompressed)
            return [.. Next(first)];
        (long size, long last) = (stored.Whole(countSize), stored.Whole(countSize));
        stored.Expect(first, countSize);
        InputFile.Require((first - 1.0) * size + last <= MeshBytes.MostBytes, "its compressed data claims to hold over 1 GB");
        long[] lengths = [.. Enumerable.Range(0, (int)first).Select(_ => stored.Whole(countSize))];
        using var data = new MemoryStream();
        foreach ((int i, long length) in lengths.Index())
            data.Write(XmlFile.Inflate(Next(length), i == first - 1 && last > 0 ? last : size));
        return data.ToArray();
    }

    /// <summary>The runs that Base64 pads apart.</summary>
    private byte[][] Packed(byte[] data)
    {
        byte[] Counts(params int[] counts)
        {
            var fields = new BinaryFields(new byte[counts.Length * countSize], isBigEndian);
            if (countSize == sizeof(long))
                fields.Set<long>(0, Array.ConvertAll(counts, count => (long)count));
            else
                fields.Set<int>(0, counts);
            return fields.Bytes;
        }

        return isCompressed && XmlFile.Deflate(data) is var block
            ? [Counts(1, data.Length, 0, block.Length), block]
            :
            [
                [.. Counts(data.Length), .. data],
            ];
    }

    private string Base64(byte[] data) => string.Concat(Packed(data).Select(run => Convert.ToBase64String(run)));

    private void WriteTo(Stream stream)
    {
        (Dictionary<long, long> moved, long next) = ([], 0);
        foreach ((long offset, byte[] data) in appended)
            (moved[offset], next) = (next, next + data.Length);
        foreach (XElement array in AppendedArrays)
            array.SetAttributeValue("offset", moved[OffsetOf(array)]);
        byte[] xml = XmlFile.ToBytes(document);
        int end = appended.Count == 0 ? xml.Length : xml.AsSpan().LastIndexOf("</AppendedData>"u8);
        InputFile.Require(end >= 0, "its appended data is misplaced");
        stream.Write(xml, 0, end);
        foreach (byte[] data in appended.Values)
            stream.Write(data);
        stream.Write(appended.Count == 0 ? [] : "\n"u8);
        stream.Write(xml.AsSpan(end));
    }
}
