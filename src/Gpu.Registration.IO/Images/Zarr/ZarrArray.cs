using System.Numerics;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Gpu.Registration.IO;

/// <summary>A Zarr array of version 2 or 3 in a folder: its shape, and its chunks, which in version 3 may lie together in shards.</summary>
internal sealed class ZarrArray
{
    /// <summary>In the order of <see cref="VoxelType"/>.</summary>
    public static readonly string[] TypeNames =
    [
        "uint8",
        "int8",
        "uint16",
        "int16",
        "uint32",
        "int32",
        "uint64",
        "int64",
        "float32",
        "float64",
    ];

    private static readonly string[] TypeCodes = ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f4", "f8"];

    private readonly string folder,
        prefix,
        separator;

    /// <summary>The chunks of a shard along each axis; null without shards.</summary>
    private readonly int[]? perShard;
    private readonly bool isIndexFirst,
        isIndexChecked;
    private string? compressor;
    private bool isBigEndian,
        isChecked;

    /// <exception cref="FormatException">It is damaged, or uses what is not read.</exception>
    public ZarrArray(string folder)
    {
        this.folder = folder;
        JsonNode json = Metadata(folder, "zarr.json")
            ?? Metadata(folder, ".zarray")
            ?? throw new FormatException($"its array '{Path.GetFileName(folder)}' is missing");
        Shape = Sizes(json["shape"]);
        Fill =
            json["fill_value"] is not { } fill ? 0
            : fill.GetValueKind() == JsonValueKind.Number ? (double)fill
            : fill.ToString() switch
            {
                "NaN" => double.NaN,
                "true" => 1,
                _ => 0,
            };
        if ((int)json["zarr_format"]! == 2)
        {
            string type = (string)json["dtype"]!;
            (Type, isBigEndian, Chunk) = (TypeOf(TypeCodes, type.TrimStart('<', '>', '|')), type.StartsWith('>'), Sizes(json["chunks"]));
            InputFile.Require(
                (string?)json["order"] == "C" && json["filters"] is null or JsonArray { Count: 0 },
                "it has filters or Fortran's order, which are not read"
            );
            (prefix, separator) = ("", (string?)json["dimension_separator"] ?? ".");
            if (json["compressor"] is { } codec)
                AddCodec((string)codec["id"]!, null);
        }
        else
        {
            (Type, Chunk) = (TypeOf(TypeNames, json["data_type"]!.ToString()), Sizes(json["chunk_grid"]!["configuration"]!["chunk_shape"]));
            bool isDefault = (string?)json["chunk_key_encoding"]!["name"] == "default";
            separator = (string?)json["chunk_key_encoding"]!["configuration"]?["separator"] ?? (isDefault ? "/" : ".");
            (prefix, JsonArray codecs) = (isDefault ? "c" + separator : "", json["codecs"]!.AsArray());
            if (codecs is [{ } only] && (string?)only["name"] == "sharding_indexed" && only["configuration"] is { } shard)
            {
                (int[] outer, Chunk, codecs) = (Chunk, Sizes(shard["chunk_shape"]), shard["codecs"]!.AsArray());
                perShard =
                [
                    .. outer.Zip(Chunk, (whole, part) =>
                        whole % part == 0 ? whole / part : throw new FormatException("its chunks do not fill its shards")
                    ),
                ];
                isIndexFirst = (string?)shard["index_location"] == "start";
                isIndexChecked = shard["index_codecs"]!.AsArray().Any(codec => (string?)codec!["name"] == "crc32c");
            }

            foreach (JsonNode? codec in codecs)
                AddCodec((string)codec!["name"]!, codec["configuration"]);
        }

        InputFile.Require(
            Chunk.Length == Shape.Length && (perShard?.Length ?? Shape.Length) == Shape.Length && separator is "." or "/",
            "its chunks do not fit its shape"
        );
        static double Product(int[]? sizes) => sizes?.Aggregate(1.0, (all, size) => all * size) ?? 1;
        InputFile.Require(
            Product(Chunk) * Type.Bytes() <= 1 << 30 && Product(perShard) <= 1 << 24,
            "it is stored in pieces of over 1 GB; save it in smaller chunks"
        );
    }

    /// <summary>The slowest axis first.</summary>
    public int[] Shape { get; }

    public int[] Chunk { get; }

    public VoxelType Type { get; }

    public double Fill { get; }

    /// <summary>Null if there is no such file.</summary>
    public static JsonNode? Metadata(string folder, string name) =>
        File.Exists(Path.Combine(folder, name)) ? JsonNode.Parse(TextFile.Read(Path.Combine(folder, name))) : null;

    /// <summary>In this machine's byte order; null for a chunk that was never written.</summary>
    public byte[]? Read(int[] index)
    {
        IEnumerable<int> outer = perShard is null ? index : index.Zip(perShard, (at, held) => at / held);
        string path = Path.Combine(folder, prefix + string.Join(separator, outer.Select(at => at.ToString(CultureInfo.InvariantCulture))));
        if (!File.Exists(path))
            return null;
        try
        {
            using FileStream file = InputFile.Open(path);
            if ((perShard is null ? (0, file.Length) : PlaceInShard(file, index)) is not var (start, length))
                return null;
            ArraySegment<byte> packed = isChecked ? Verified(Bytes(file, start, length)) : Bytes(file, start, length);
            var bytes = new byte[Chunk.Aggregate(Type.Bytes(), (all, size) => all * size)];
            InputFile.Require(compressor is not null || packed.Count == bytes.Length, "it has the wrong length");
            if (compressor is null)
                packed.CopyTo(bytes);
            else
                Codecs.Unpack(compressor, packed, bytes);
            if (isBigEndian == BitConverter.IsLittleEndian)
                RawVolume.SwapBytes(bytes, Type.Bytes());
            return bytes;
        }
        catch (Exception fault) when (fault is FormatException or EndOfStreamException or InvalidDataException)
        {
            string cause = fault is FormatException ? fault.Message : "it is truncated or damaged";
            throw new FormatException(
                $"its chunk {Path.GetRelativePath(Path.GetDirectoryName(folder)!, path)} cannot be read: {cause}",
                fault
            );
        }
    }

    private static int[] Sizes(JsonNode? list) =>
        [
            .. list!
                .AsArray()
                .Select(size =>
                    (double)size! is >= 1 and <= 1 << 30 and var value ? (int)value : throw new FormatException("its shape is impossible")
                ),
        ];

    private static VoxelType TypeOf(string[] names, string name) =>
        name is "bool" or "b1" ? VoxelType.Unsigned8
        : Array.IndexOf(names, name) is >= 0 and int type ? (VoxelType)type
        : throw new FormatException($"its data type '{InputFile.Excerpt(name)}' is not read");

    private static byte[] Bytes(FileStream file, long start, long length)
    {
        if (start < 0 || length is < 0 or > int.MaxValue / 2 || start > file.Length - length)
            throw new EndOfStreamException();
        var bytes = new byte[length];
        file.Position = start;
        file.ReadExactly(bytes);
        return bytes;
    }

    /// <summary>Without the CRC-32C that ends them.</summary>
    private static ArraySegment<byte> Verified(byte[] bytes)
    {
        (int length, uint sum) = (bytes.Length - sizeof(uint), uint.MaxValue);
        for (int i = 0; i < length; i++)
            sum = BitOperations.Crc32C(sum, bytes[i]);
        InputFile.Require(length >= 0 && ~sum == BitConverter.ToUInt32(bytes, length), "its checksum is wrong");
        return new(bytes, 0, length);
    }

    private void AddCodec(string name, JsonNode? settings)
    {
        name = name.Replace("numcodecs.", "", StringComparison.Ordinal);
        if (name == "bytes")
            isBigEndian = (string?)settings?["endian"] == "big";
        else if (name == "crc32c" && !isChecked)
            isChecked = true;
        else if (Codecs.Knows(name) && compressor is null && !isChecked)
            compressor = name;
        else if (name != "transpose" || !settings!["order"]!.AsArray().Index().All(axis => (int)axis.Item! == axis.Index))
            throw new FormatException($"its codec '{InputFile.Excerpt(name)}' is not read there; save it with Blosc, zstd or gzip");
    }

    /// <summary>A shard's index has a start and a length for each chunk, with all bits set for one that is absent.</summary>
    private (long Start, long Length)? PlaceInShard(FileStream file, int[] index)
    {
        const int EntryBytes = 2 * sizeof(long);
        int length = perShard!.Aggregate(EntryBytes, (all, held) => all * held) + (isIndexChecked ? sizeof(uint) : 0),
            entry = index.Zip(perShard!).Aggregate(0, (at, axis) => at * axis.Second + axis.First % axis.Second) * EntryBytes;
        byte[] table = Bytes(file, isIndexFirst ? 0 : file.Length - length, length);
        if (isIndexChecked)
            Verified(table);
        return (BitConverter.ToInt64(table, entry), BitConverter.ToInt64(table, entry + sizeof(long))) is var place && place == (-1, -1)
            ? null
            : place;
    }
}
