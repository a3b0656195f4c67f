using System.Text;
using System.Xml.Linq;

namespace Gpu.Registration.IO;

/// <summary>The description of an OME-TIFF.</summary>
internal static class OmeXml
{
    /// <summary>OME knows no anatomy, so our own annotation says where the image lies. The name ends with its format's version.</summary>
    private const string PlacementName = "gpureg/placement/1";

    private const int MostPlanes = 10_000_000;

    /// <summary>In the order of <see cref="VoxelType"/>.</summary>
    private static readonly string?[] TypeNames = ["uint8", "int8", "uint16", "int16", "uint32", "int32", null, null, "float", "double"];

    private static readonly XNamespace Schema = "http://www.openmicroscopy.org/Schemas/OME/2016-06";

    public static bool Supports(VoxelType type) => TypeNames[(int)type] is not null;

    /// <summary>Null if the description is not OME's, or leaves all to another file.</summary>
    public static TiffLayout? Read(string path, string description, int samples)
    {
        if (!description.Contains("<OME", StringComparison.Ordinal) && !description.Contains(":OME ", StringComparison.Ordinal))
            return null;
        XElement root = XmlFile.Parse(Encoding.UTF8.GetBytes(description)).Root!;
        XNamespace own = root.Name.Namespace;
        if (root.Descendants(own + "Pixels").ToArray() is not [XElement pixels, ..] images)
            return null;
        static int Whole(XElement element, string name, int otherwise) =>
            element.Attribute(name) is { } value ? (int)MeshBytes.Count(value.Value) : otherwise;
        string order = ((string?)pixels.Attribute("DimensionOrder") ?? "XYZCT").Replace("XY", "", StringComparison.Ordinal);
        Dictionary<char, int> sizes = "ZCT".ToDictionary(
            axis => axis,
            axis => Math.Max(Whole(pixels, $"Size{axis}", 1) / (axis == 'C' ? samples : 1), 1)
        );
        double count = sizes.Values.Aggregate(1.0, (all, size) => all * size);
        InputFile.Require(
            order.Order().SequenceEqual("CTZ") && count <= MostPlanes,
            "its OME description is damaged, or claims over ten million planes"
        );
        long Plane(int z, int c, int t) =>
            order
                .Reverse()
                .Aggregate(0L, (index, axis) => index * sizes[axis]
                    + (
                        axis == 'Z' ? z
                        : axis == 'C' ? c
                        : t
                    ));

        var pages = new (string? Path, int Page)[(int)count];
        foreach (XElement data in pixels.Elements(own + "TiffData").DefaultIfEmpty(new("TiffData")))
        {
            // A file that was renamed still names itself as it was.
            XElement? id = data.Element(own + "UUID");
            string file =
                id?.Attribute("FileName") is not { } name || id.Value == (string?)root.Attribute("UUID")
                    ? path
                    : TextFile.Resolve(path, Path.GetFileName(name.Value));
            long first = Plane(Whole(data, "FirstZ", 0), Whole(data, "FirstC", 0), Whole(data, "FirstT", 0));
            (int planes, int page) = (Whole(data, "PlaneCount", data.Attribute("IFD") is null ? pages.Length : 1), Whole(data, "IFD", 0));
            for (long i = 0; i < planes && first + i is >= 0 and var plane && plane < pages.Length; i++)
                pages[plane] = (file, (int)Math.Min(page + i, int.MaxValue));
        }

        InputFile.Require(Array.TrueForAll(pages, page => page.Path is not null), "its OME description lacks some of its planes");
        double Number(string name) =>
            InputFile.Numbers((string?)pixels.Attribute(name) ?? "", $"its {name}") is [> 0 and var value] ? value : double.NaN;
        double Size(int axis) =>
            Number($"PhysicalSize{"XYZ"[axis]}")
            * (LengthUnits.Millimetres((string?)pixels.Attribute($"PhysicalSize{"XYZ"[axis]}Unit") ?? "um") ?? double.NaN);
        XElement? placement = root.Descendants(own + "CommentAnnotation")
            .FirstOrDefault(note => (string?)note.Attribute("Namespace") == PlacementName);
        return new("OME-TIFF", sizes['Z'], sizes['C'], sizes['T'], (z, c, t) => pages[Plane(z, c, t)]!)
        {
            VoxelSize = Vector3D.Of(Size),
            Placement = placement is null ? null : PlainMatrix.Of(InputFile.Numbers(placement.Value, "its placement")),
            FrameSeconds = Number("TimeIncrement") is > 0 and var step
                ? step
                    * (
                        (string?)pixels.Attribute("TimeIncrementUnit") switch
                        {
                            "ms" => 1e-3,
                            "min" => 60,
                            _ => 1,
                        }
                    )
                : 1,
            Files = [.. pages.Select(page => page.Path!).Distinct()],
            Warnings = images.Length > 1 ? [$"it holds {images.Length} images, of which the first is read"] : [],
        };
    }

    /// <summary>Pages run through the slices, then the channels, then the times. Micrometres are OME's default unit.</summary>
    public static string Write(ImageHeader header)
    {
        (LargeGrid grid, int samples) = (header.Extent, header.Components);
        XElement Element(string name, params object?[] content) => new(Schema + name, content);
        var ome = Element(
            "OME",
            new XAttribute("Creator", $"gpureg {Release.Version}"),
            Element(
                "Image",
                new XAttribute("ID", "Image:0"),
                Element(
                    "Pixels",
                    new XAttribute("ID", "Pixels:0"),
                    new XAttribute("DimensionOrder", "XYZCT"),
                    new XAttribute("Type", TypeNames[(int)header.Type]!),
                    "XYZ".Select((axis, i) => new XAttribute($"Size{axis}", (int)grid.Sizes[i])),
                    new XAttribute("SizeC", header.Channels * samples),
                    new XAttribute("SizeT", header.Frames / header.Channels),
                    samples > 1 ? new XAttribute("Interleaved", true) : null,
                    "XYZ".Select((axis, i) => new XAttribute($"PhysicalSize{axis}", LengthUnits.Micrometres(grid.Spacing[i]))),
                    header.Frames > header.Channels ? new XAttribute("TimeIncrement", header.FrameSeconds) : null,
                    Enumerable
                        .Range(0, header.Channels)
                        .Select(c =>
                            Element(
                                "Channel",
                                new XAttribute("ID", Invariant($"Channel:0:{c}")),
                                new XAttribute("SamplesPerPixel", samples)
                            )
                        ),
                    Element("TiffData", new XAttribute("IFD", 0), new XAttribute("PlaneCount", (long)grid.SizeZ * header.Frames))
                ),
                Element("AnnotationRef", new XAttribute("ID", "Annotation:0"))
            ),
            Element(
                "StructuredAnnotations",
                Element(
                    "CommentAnnotation",
                    new XAttribute("ID", "Annotation:0"),
                    new XAttribute("Namespace", PlacementName),
                    Element(
                        "Value",
                        string.Join(
                            ' ',
                            PlainMatrix
                                .Numbers(grid.Directions with { Offset = grid.VoxelToWorld.Offset })
                                .Select(value => Invariant($"{value:R}"))
                        )
                    )
                )
            )
        );
        return "<?xml version=\"1.0\" encoding=\"UTF-8\"?>" + ome.ToString(SaveOptions.DisableFormatting);
    }
}
