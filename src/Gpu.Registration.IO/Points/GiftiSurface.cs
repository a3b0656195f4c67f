using System.Text;
using System.Xml.Linq;

namespace Gpu.Registration.IO;

/// <summary>GIFTI surfaces. Their points are RAS: the scanner's, or in FreeSurfer's own conversions that of its surfaces.</summary>
internal static class GiftiSurface
{
    private const string Unknown = "NIFTI_XFORM_UNKNOWN",
        Scanner = "NIFTI_XFORM_SCANNER_ANAT";

    public static Action<Stream> Move(string path, PointMover mover)
    {
        XDocument document = XmlFile.Parse(MeshBytes.Read(path).Bytes);
        InputFile.Require(document.Root!.Name == "GIFTI", "it is not a GIFTI file");
        XElement[] arrays = [.. document.Root.Elements("DataArray")],
            sets = Array.FindAll(arrays, array => Attribute(array, "Intent") == "NIFTI_INTENT_POINTSET");
        InputFile.Require(
            sets.Length > 0,
            "it holds values for a surface's vertices, but no points; such a file fits the moved surface as it is"
        );
        InputFile.Require(
            !arrays.Any(array => Coding(array, "Encoding") == "ExternalFileBinary"),
            "its data lie in another file; save it as one file"
        );
        if (arrays.Any(array => Attribute(array, "Intent") == "NIFTI_INTENT_VECTOR"))
            mover.Warn("its vectors are kept as they were, and do not turn with the points");
        foreach (XElement set in sets)
            Move(set, mover);
        return stream => stream.Write(XmlFile.ToBytes(document));
    }

    private static string? Attribute(XElement array, string name) => ((string?)array.Attribute(name))?.Trim();

    /// <summary>Some programs write the names of the C library's constants.</summary>
    private static string? Coding(XElement array, string name) =>
        Attribute(array, name) switch
        {
            "GIFTI_ENCODING_ASCII" => "ASCII",
            "GIFTI_ENCODING_B64BIN" => "Base64Binary",
            "GIFTI_ENCODING_B64GZ" => "GZipBase64Binary",
            "GIFTI_ENCODING_EXTBIN" => "ExternalFileBinary",
            "GIFTI_ENDIAN_BIG" => "BigEndian",
            var other => other,
        };

    private static void Move(XElement array, PointMover mover)
    {
        (string? type, string? encoding) = (Attribute(array, "DataType"), Coding(array, "Encoding"));
        InputFile.Require(
            type is "NIFTI_TYPE_FLOAT32" or "NIFTI_TYPE_FLOAT64" && Attribute(array, "Dim1") == "3",
            "its points are not three floating-point numbers each"
        );
        (int count, int size) = (
            MeshBytes.PointCount(MeshBytes.Count(Attribute(array, "Dim0"))),
            type == "NIFTI_TYPE_FLOAT32" ? sizeof(float) : sizeof(double)
        );
        XElement text = array.Element("Data") ?? throw new FormatException("its points lack their data");
        var data = new MeshBytes(
            encoding switch
            {
                "ASCII" => Encoding.UTF8.GetBytes(text.Value),
                "Base64Binary" => XmlFile.FromBase64(text.Value),
                "GZipBase64Binary" => XmlFile.Inflate(XmlFile.FromBase64(text.Value), 3L * count * size),
                _ => throw new FormatException($"its encoding '{InputFile.Excerpt(encoding ?? "")}' is unknown"),
            }
        )
        {
            IsText = encoding == "ASCII",
            IsBigEndian = Coding(array, "Endian") == "BigEndian",
        };
        Slot[] slots = data.Take(3 * count, size);
        InputFile.Require(data.IsText ? data.Word() is null : data.Rest == 0, "it holds more points than it announces");
        // Text that has a line for each point is in that order whatever it declares, as nibabel writes and reads it.
        bool hasRows = data.IsText && count > 1 && text.Value.AsSpan().Trim().Count('\n') == count - 1;
        if (Attribute(array, "ArrayIndexingOrder") == "ColumnMajorOrder" && !hasRows)
            slots = [.. Enumerable.Range(0, slots.Length).Select(i => slots[i % 3 * count + i / 3])];

        Vector3D[] points = data.Vectors(slots);
        (Affine input, Affine output) = mover.Given is { } given ? (given, given) : Frames(array, mover.Reference);
        mover.Move(points, input, output);
        data.Set(slots, points);
        text.Value = data.IsText
            ? Encoding.UTF8.GetString(data.ToArray())
            : Convert.ToBase64String(encoding == "Base64Binary" ? data.Bytes : XmlFile.Deflate(data.Bytes));
    }

    /// <summary>
    /// From the input's and the output's coordinates to LPS. FreeSurfer leaves its own unnamed, and gives their volume, or a matrix to
    /// the scanner's, or both; with a reference, those are moved to its centre.
    /// </summary>
    private static (Affine Input, Affine Output) Frames(XElement array, Grid? reference)
    {
        static string Space(XElement system, string name) => system.Element(name)?.Value.Trim() is { Length: > 0 } space ? space : Unknown;
        XElement[] systems = [.. array.Elements("CoordinateSystemTransformMatrix")];
        if (systems.Any(system => Space(system, "DataSpace") != Unknown))
            return (Affine.FlipRas, Affine.FlipRas);
        XElement? matrix = Array.Find(systems, system => Space(system, "TransformedSpace") == Scanner)?.Element("MatrixData");
        XElement?[] Values(char vector) =>
            [
                .. "RAS".Select(axis =>
                    array
                        .Descendants("MD")
                        .FirstOrDefault(entry => entry.Element("Name")?.Value.Trim() == $"VolGeom{vector}_{axis}")
                        ?.Element("Value")
                ),
            ];
        Vector3D? Vector(char name) =>
            Values(name) is [{ } r, { } a, { } s]
            && InputFile.Numbers($"{r.Value} {a.Value} {s.Value}", "its VolGeom") is [var x, var y, var z]
                ? new(x, y, z)
                : null;
        Affine input =
            matrix is not null ? Affine.FlipRas * PlainMatrix.Of(InputFile.Numbers(matrix.Value, "its MatrixData"))
            : Vector('C') is { } centre
                ? SurfaceRas.ToLps(new(Vector('X') ?? new(-1, 0, 0), Vector('Y') ?? new(0, 0, -1), Vector('Z') ?? new(0, 1, 0), centre))
            : Affine.FlipRas;
        // A centre of 0 marks points that a pipeline has moved into the scanner's RAS, and whose readers add nothing.
        if (reference is null || Vector('C') is not { Length: > 0 })
            return (input, input);

        Affine toRas = (Affine.FlipRas * input) with { Offset = SurfaceRas.CentreOf(reference) };
        foreach ((int axis, XElement? value) in Values('C').Index())
            value!.ReplaceNodes(new XCData(Invariant($"{toRas.Offset[axis]:G9}")));
        matrix?.SetValue(
            string.Concat(
                Enumerable
                    .Range(0, 3)
                    .Select(row => Invariant($"\n{toRas.X[row]:G9} {toRas.Y[row]:G9} {toRas.Z[row]:G9} {toRas.Offset[row]:G9}"))
            ) + "\n0 0 0 1\n"
        );
        return (input, Affine.FlipRas * toRas);
    }
}
