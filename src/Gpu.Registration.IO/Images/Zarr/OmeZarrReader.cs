using System.Text.Json;
using System.Text.Json.Nodes;

namespace Gpu.Registration.IO;

/// <summary>OME-Zarr up to 0.5: one level of a pyramid, whose axes are time, channel and space, in that order.</summary>
internal sealed class OmeZarrReader : ChunkedImage
{
    /// <summary>Our own attribute, which says where the image lies, since OME knows no anatomy, and whether its channels are colours.</summary>
    public const string OwnKey = "gpureg";

    private readonly ZarrArray array;

    /// <summary>For each of the array's axes: 0 to 2 for ours of space, or one of these.</summary>
    private readonly int[] roles;
    private const int Channel = 3,
        Time = 4;

    private OmeZarrReader(ImageHeader header, ZarrArray array, int[] roles, string name)
        : base(header, new(Along(array.Chunk, roles, 0), Along(array.Chunk, roles, 1), Along(array.Chunk, roles, 2)), name) =>
        (this.array, this.roles) = (array, roles);

    public override IEnumerable<Func<BlockImage>> Pyramid => Coarser;

    protected override double Fill => array.Fill;

    private Func<BlockImage>[] Coarser { get; set; } = [];

    public static bool Recognises(string folder) =>
        ((string[])["zarr.json", ".zgroup", ".zarray"]).Any(name => File.Exists(Path.Combine(folder, name)));

    /// <summary>In an order that does not depend on the file system.</summary>
    public static string[] Files(string folder) =>
        [.. Directory.EnumerateFiles(folder, "*", SearchOption.AllDirectories).Order(StringComparer.Ordinal)];

    /// <summary>A group's.</summary>
    public static JsonNode? Attributes(string folder) =>
        Guarded(() => ZarrArray.Metadata(folder, "zarr.json")?["attributes"] ?? ZarrArray.Metadata(folder, ".zattrs"));

    public static ImageSource Open(string folder) =>
        Guarded(() =>
        {
            static JsonArray? Scales(JsonNode? attributes) => (attributes?["ome"] ?? attributes)?["multiscales"]?.AsArray();
            // bioformats2raw keeps each image in a numbered group.
            string group = Scales(Attributes(folder)) is null ? Path.Combine(folder, "0") : folder;
            JsonNode? attributes = Attributes(group);
            JsonNode scales = Scales(attributes)?.FirstOrDefault()
                ?? throw new FormatException("it is no OME-Zarr image: it has no multiscales; give the folder that has");
            InputFile.Require(scales["coordinateSystems"] is null, "it is an OME-Zarr after version 0.5, which needs a newer gpureg");
            InputFile.Require(((int?)attributes![OwnKey]?["formatVersion"] ?? 1) <= 1, "its placement needs a newer gpureg");
            string[] warnings =
                group != folder && Directory.Exists(Path.Combine(folder, "1"))
                    ? ["it holds several images, of which the first is read"]
                    : [];
            Func<OmeZarrReader>[] levels =
            [
                .. scales["datasets"]!
                    .AsArray()
                    .Select(level =>
                        (Func<OmeZarrReader>)(
                            () => InputFile.Naming(folder, () => Guarded(() => Level(group, scales, level!, attributes[OwnKey], folder)))
                        )
                    ),
            ];
            InputFile.Require(levels.Length > 0, "its pyramid has no level");
            OmeZarrReader Finest()
            {
                OmeZarrReader finest = levels[0]();
                finest.Coarser = levels[1..];
                return finest;
            }

            return ImageSource.Of(Finest().Header with { Warnings = warnings }, [], Finest);
        });

    protected override byte[]? Decode(VoxelBox box, int volume)
    {
        int channels = Along(array.Shape, roles, Channel);
        (int time, int channel) = Header.Components > 1 ? (volume % Header.Frames, volume / Header.Frames) : Math.DivRem(volume, channels);
        int[] places = Array.ConvertAll(roles, role => role == Channel ? channel
            : role == Time ? time
            : box.Start(role));
        if (array.Read([.. places.Zip(array.Chunk, (at, side) => at / side)]) is not { } bytes)
            return null;
        // A chunk may hold several channels or times.
        int length = box.Count * Header.Type.Bytes(),
            part = Enumerable
                .Range(0, roles.Length)
                .Where(axis => roles[axis] >= Channel)
                .Aggregate(0, (at, axis) => at * array.Chunk[axis] + places[axis] % array.Chunk[axis]);
        return bytes.Length == length ? bytes : bytes[(part * length)..((part + 1) * length)];
    }

    private static int Along(int[] sizes, int[] roles, int role) => Array.IndexOf(roles, role) is >= 0 and int axis ? sizes[axis] : 1;

    private static T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception fault) when (fault is JsonException or InvalidOperationException or NullReferenceException or ArgumentException)
        {
            throw new FormatException("its Zarr metadata is damaged", fault);
        }
    }

    private static OmeZarrReader Level(string group, JsonNode scales, JsonNode level, JsonNode? own, string name)
    {
        string path = (string)level["path"]!;
        InputFile.Require(!Path.IsPathRooted(path) && !path.Split('/', '\\').Contains(".."), "a level of it lies outside its folder");
        var array = new ZarrArray(Path.Combine(group, path));
        // Before 0.4 an axis is a name alone, and before 0.3 there are always five.
        (string Name, string? Type, string? Unit)[] axes = scales["axes"] is JsonArray listed
            ?
            [
                .. listed.Select(axis =>
                    axis is JsonObject ? ((string)axis["name"]!, (string?)axis["type"], (string?)axis["unit"]) : ((string)axis!, null, null)
                ),
            ]
            : [.. "tczyx".Select(axis => ($"{axis}", (string?)null, (string?)null))];
        int Named(int axis) =>
            "XYZ".IndexOf(axes[axis].Name, StringComparison.OrdinalIgnoreCase) is var way && axes[axis].Name.Length == 1 ? way : -1;
        int[] roles =
        [
            .. axes.Select(
                (axis, i) =>
                    axis.Type == "space" || (axis.Type is null && Named(i) >= 0) ? axes.Length - 1 - i
                    : (axis.Type ?? axis.Name) is "time" or "t" ? Time
                    : Channel
            ),
        ];
        int spatial = roles.Count(role => role < Channel);
        InputFile.Require(
            axes.Length == array.Shape.Length
                && spatial is 2 or 3
                && roles.Distinct().Count() == roles.Length
                && roles.TakeLast(spatial).All(role => role < spatial),
            "its axes are not time, channel and two or three of space, in that order"
        );

        (double[] scale, double[] shift) = ([.. axes.Select(_ => 1.0)], new double[axes.Length]);
        foreach (JsonNode? step in new[] { level, scales }.SelectMany(node => node["coordinateTransformations"]?.AsArray() ?? []))
        {
            InputFile.Require(
                (string?)step!["type"] is "scale" or "translation" or "identity",
                "it has a transformation other than a scale or a shift"
            );
            bool isScale = (string?)step["type"] == "scale";
            for (int i = 0; i < axes.Length && (string?)step["type"] != "identity"; i++)
                (scale[i], shift[i]) =
                    (double)step[isScale ? "scale" : "translation"]![i]! is var by && isScale
                        ? (scale[i] * by, shift[i] * by)
                        : (scale[i], shift[i] + by);
        }

        double?[] units = [.. Enumerable.Range(0, spatial).Select(role => LengthUnits.Millimetres(axes[^(role + 1)].Unit))];
        bool lacksSize = units.Index().Any(unit => unit.Item is null && array.Shape[^(unit.Index + 1)] > 1),
            isByName = Enumerable
                .Range(0, spatial)
                .Select(role => Named(axes.Length - 1 - role))
                .Order()
                .SequenceEqual(Enumerable.Range(0, spatial));
        Vector3D Way(int role) => Vector3D.Unit(isByName ? Named(axes.Length - 1 - role) : role) * (units[role] ?? units[0] ?? 1);
        Vector3D Step(int role) =>
            role < spatial ? Way(role) * scale[^(role + 1)] : Vector3D.Unit(2) * Math.Min(Step(0).Length, Step(1).Length);
        var place = new Affine(
            Step(0),
            Step(1),
            Step(2),
            Enumerable.Range(0, spatial).Aggregate(default(Vector3D), (sum, role) => sum + Way(role) * shift[^(role + 1)])
        );
        if (own?["toLps"] is JsonArray matrix)
            place = PlainMatrix.Of([.. matrix.Select(value => (double)value!)]) * place;

        (int channels, int times, bool isColour) = (
            Along(array.Shape, roles, Channel),
            Along(array.Shape, roles, Time),
            (bool?)own?["colour"] == true
        );
        long[] sizes = [.. Enumerable.Range(0, 3).Select(role => (long)Along(array.Shape, roles, role))];
        ImageHeader header = ImageHeader
            .Checked(sizes, (long)times * (isColour ? 1 : channels), isColour ? channels : 1, array.Type, place)
            .Noted(0, isFlat: true) with
        {
            Format = "OME-Zarr",
            Kind = isColour ? ComponentKind.Colour : ComponentKind.Plain,
            Channels = isColour ? 1 : channels,
            FrameSeconds =
                Array.IndexOf(roles, Time) is >= 0 and int time && scale[time] > 0
                    ? scale[time]
                        * (
                            axes[time].Unit switch
                            {
                                "millisecond" => 1e-3,
                                "minute" => 60,
                                _ => 1,
                            }
                        )
                    : 1,
            GeometrySource =
                lacksSize ? "nothing"
                : own is null ? "its scale and translation"
                : "gpureg's annotation",
            LacksSize = lacksSize,
            IsMicroscopy = true,
        };
        return new(header, array, roles, name);
    }
}
