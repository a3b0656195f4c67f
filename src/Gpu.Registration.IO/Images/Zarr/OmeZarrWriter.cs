using System.Text.Json.Nodes;

namespace Gpu.Registration.IO;

/// <summary>Writes OME-Zarr 0.5 in micrometres, with zstd chunks and a pyramid. The folder appears whole, or not at all.</summary>
internal sealed class OmeZarrWriter
{
    /// <summary>The pyramid ends with a level that is at most so many voxels long.</summary>
    private const int CoarsestSide = 256;

    private readonly string folder;
    private readonly ImageHeader header;
    private readonly WriteSettings settings;
    private readonly JsonArray levels = [];

    /// <summary>From millimetres along the image's axes to LPS. Other programs do not read it, so it is the identity if that will do.</summary>
    private readonly Affine toLps;

    private OmeZarrWriter(string folder, ImageHeader header, WriteSettings settings) =>
        (this.folder, this.header, this.settings, toLps) = (folder, header, settings, header.Extent.Directions);

    private int Channels => header.Components * header.Channels;

    private int Times => header.Frames / header.Channels;

    private Sides Chunk => header.Extent.SizeZ == 1 ? new(512, 512, 1) : new(64, 64, 64);

    /// <summary>Refuses to replace a folder that holds anything but such a result.</summary>
    public static void CheckReplaceable(string path) =>
        InputException.Require(
            !Path.Exists(path) || (Directory.Exists(path) && InputFile.Naming(path, () => HoldsOnlyOurs(path))),
            path,
            "it exists, and holds more than an image that gpureg wrote; delete it, or choose another name"
        );

    public static void Write(string path, BlockImage image, WriteSettings settings)
    {
        CheckReplaceable(path);
        AtomicFile.WriteFolder(path, folder => new OmeZarrWriter(folder, image.Unscaled().Header, settings).Write(image.Unscaled()));
    }

    private static bool HoldsOnlyOurs(string path) =>
        Directory.GetFileSystemEntries(path).Select(entry => Path.GetFileName(entry)).ToArray() is var names
        && (
            names is []
            || (
                OmeZarrReader.Attributes(path)?[OmeZarrReader.OwnKey] is not null
                && names.All(name => name is "zarr.json" or ".DS_Store" || name.All(char.IsAsciiDigit))
            )
        );

    /// <summary>Each level is made from the one before it as that was written.</summary>
    private void Write(BlockImage finest)
    {
        for (BlockImage image = finest; ;)
        {
            WriteLevel(image);
            WriteGroup();
            LargeGrid grid = image.Header.Extent;
            if (grid.Sizes.Largest <= CoarsestSide)
                return;
            BlockImage root = OmeZarrReader.Open(folder).Blocks(folder),
                shrunk = new ShrunkImage(
                    root.Pyramid.LastOrDefault()?.Invoke() ?? root,
                    grid.FactorsFor(2 * grid.FinestSpacing),
                    settings.IsLabels
                )
                {
                    OnRead = _ => settings.Cancellation.ThrowIfCancellationRequested(),
                };
            image = BlockImage.Computed(header.On(grid.Shrunk(grid.FactorsFor(2 * grid.FinestSpacing))), (box, volume) =>
                shrunk.Read(box, volume) is var part && part.Type == header.Type
                    ? part
                    : RawVolume.Rounded(header.Type, (float[])part.Storage)
            );
        }
    }

    /// <summary>One entry for each axis that the array has, the slowest first.</summary>
    private JsonArray ByAxis(JsonNode time, JsonNode channel, Func<int, JsonNode> space) =>
        [
            .. Times > 1 ? [time] : Array.Empty<JsonNode>(),
            .. Channels > 1 ? [channel] : Array.Empty<JsonNode>(),
            space(2),
            space(1),
            space(0),
        ];

    private void WriteLevel(BlockImage image)
    {
        (LargeGrid grid, string name) = (image.Header.Extent, Invariant($"{levels.Count}"));
        Sides chunk = new(Math.Min(Chunk.X, grid.SizeX), Math.Min(Chunk.Y, grid.SizeY), Math.Min(Chunk.Z, grid.SizeZ));
        for (int volume = 0; volume < header.Volumes; volume++)
        {
            // Blocks about as wide as thick need the least of a source that is being resampled.
            foreach (VoxelBox block in LargeGrid.Blocks(grid.Whole, new(4 * chunk.X, 4 * chunk.Y, 2 * chunk.Z), 1))
            {
                (RawVolume values, VoxelBox[] chunks, int own) = (
                    image.Read(block, volume),
                    [.. LargeGrid.Blocks(block, chunk, 1)],
                    volume
                );
                Workers.For(chunks.Length, settings.Threads, (i, _) => WriteChunk(name, own, values, block, chunks[i], chunk));
            }
        }

        Json.Save(
            Path.Combine(folder, name, "zarr.json"),
            new JsonObject
            {
                ["zarr_format"] = 3,
                ["node_type"] = "array",
                ["shape"] = ByAxis(Times, Channels, axis => (int)grid.Sizes[axis]),
                ["data_type"] = ZarrArray.TypeNames[(int)header.Type],
                ["chunk_grid"] = Named("regular", new()
                {
                    ["chunk_shape"] = ByAxis(1, 1, axis => axis == 0 ? chunk.X
                            : axis == 1 ? chunk.Y
                            : chunk.Z)
                }),
                ["chunk_key_encoding"] = Named("default", new() { ["separator"] = "/" }),
                ["fill_value"] = 0,
                ["codecs"] = new JsonArray(
                    Named("bytes", new() { ["endian"] = "little" }),
                    Named("zstd", new() { ["level"] = 1, ["checksum"] = true })
                ),
                ["dimension_names"] = ByAxis("t", "c", axis => $"{"xyz"[axis]}"),
            }
        );
        Vector3D origin = toLps.Inverse().Apply(grid.VoxelToWorld.Offset);
        levels.Add(
            new JsonObject
            {
                ["path"] = name,
                ["coordinateTransformations"] = new JsonArray(
                    new JsonObject
                    {
                        ["type"] = "scale",
                        ["scale"] = ByAxis(header.FrameSeconds, 1.0, axis => LengthUnits.Micrometres(grid.Spacing[axis])),
                    },
                    new JsonObject
                    {
                        ["type"] = "translation",
                        ["translation"] = ByAxis(0.0, 0.0, axis => Math.Round(1000 * origin[axis], 6) + 0.0),
                    }
                ),
            }
        );
    }

    private static JsonObject Named(string name, JsonObject configuration) => new() { ["name"] = name, ["configuration"] = configuration };

    /// <summary>One of zeros is left out.</summary>
    private void WriteChunk(string level, int volume, RawVolume values, VoxelBox block, VoxelBox box, Sides chunk)
    {
        VoxelBox whole = box with { EndX = box.X + chunk.X, EndY = box.Y + chunk.Y, EndZ = box.Z + chunk.Z };
        var bytes = new byte[whole.Count * header.Type.Bytes()];
        BlockImage.Copy(values.Bytes, block, bytes, whole, header.Type.Bytes());
        if (!bytes.AsSpan().ContainsAnyExcept((byte)0))
            return;
        (int time, int channel) = header.Components > 1 ? (volume % header.Frames, volume / header.Frames) : Math.DivRem(volume, Channels);
        JsonArray index = ByAxis(time, channel, axis => box.Start(axis) / whole.Size(axis));
        string path = Path.Combine([folder, level, "c", .. index.Select(at => at!.ToJsonString())]);
        using var encoder = new ZstdSharp.Compressor(1);
        encoder.SetParameter(ZstdSharp.Unsafe.ZSTD_cParameter.ZSTD_c_checksumFlag, 1);
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        File.WriteAllBytes(path, encoder.Wrap(bytes));
    }

    private void WriteGroup()
    {
        static JsonObject Axis(string name, string type, string unit) =>
            new()
            {
                ["name"] = name,
                ["type"] = type,
                ["unit"] = unit,
            };
        var scales = new JsonObject
        {
            ["axes"] = ByAxis(Axis("t", "time", "second"), new JsonObject { ["name"] = "c", ["type"] = "channel" }, axis =>
                Axis($"{"xyz"[axis]}", "space", "micrometer")
            ),
            ["datasets"] = levels.DeepClone(),
            ["type"] = settings.IsLabels ? "nearest" : "mean",
        };
        var attributes = new JsonObject
        {
            ["ome"] = new JsonObject { ["version"] = "0.5", ["multiscales"] = new JsonArray(scales) },
            [OmeZarrReader.OwnKey] = new JsonObject
            {
                ["formatVersion"] = 1,
                ["toLps"] = new JsonArray([.. PlainMatrix.Numbers(toLps).Select(value => (JsonNode)value)]),
                ["colour"] = header.Components > 1,
            },
        };
        Json.Save(
            Path.Combine(folder, "zarr.json"),
            new JsonObject
            {
                ["zarr_format"] = 3,
                ["node_type"] = "group",
                ["attributes"] = attributes,
            }
        );
    }
}
