using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace Gpu.Registration.Cli;

/// <summary>What our JSON files have in common: a format name and a version, and numbers that any parser reads.</summary>
internal static class Reports
{
    public static JsonObject Start(string format, int version = 1) =>
        new()
        {
            ["format"] = format,
            ["formatVersion"] = version,
            ["gpureg"] = Program.Version,
        };

    /// <summary>Null for NaN and infinity, which JSON lacks.</summary>
    public static JsonNode? Number(double value) => double.IsFinite(value) ? (float)value : null;

    public static JsonArray Numbers(IEnumerable<double> values) => [.. values.Select(Number)];

    public static JsonArray Texts(IEnumerable<string> values) => [.. values.Select(value => (JsonNode)value)];

    public static JsonArray Point(Vector3D point) => Numbers([point.X, point.Y, point.Z]);

    public static JsonArray Matrix(Affine map) =>
        [.. Enumerable.Range(0, 3).Select(row => Numbers(Enumerable.Range(0, 4).Select(column => map[column][row])))];

    public static JsonObject Of(Device device) =>
        new()
        {
            ["name"] = device.Name,
            ["description"] = device.Description,
            ["threads"] = device.Threads,
        };

    public static JsonObject Of(Diagnostics d) =>
        new()
        {
            ["similarity"] = new JsonObject { ["linear"] = Number(d.SimilarityBefore), ["final"] = Number(d.SimilarityAfter) },
            ["overlap"] = Number(d.Overlap),
            ["jacobian"] = new JsonObject
            {
                ["min"] = Number(d.JacobianMin),
                ["max"] = Number(d.JacobianMax),
                ["foldedVoxels"] = d.FoldedVoxels,
                ["foldedAt"] = new JsonArray([.. d.FoldedAt.Select(Point)]),
            },
            ["roundTripMm"] = new JsonObject { ["mean"] = Number(d.RoundTripMean), ["percentile99"] = Number(d.RoundTrip99) },
        };

    /// <summary>Moves every property of <paramref name="more"/> into the object.</summary>
    public static JsonObject With(this JsonObject json, JsonObject more)
    {
        foreach (string key in more.Select(property => property.Key).ToArray())
        {
            JsonNode? value = more[key];
            more.Remove(key);
            json[key] = value;
        }
        return json;
    }

    public static string ToText(JsonNode json)
    {
        using var bytes = new MemoryStream();
        using (
            var writer = new Utf8JsonWriter(
                bytes,
                new()
                {
                    Indented = true,
                    NewLine = "\n",
                    Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
                }
            )
        )
            json.WriteTo(writer);
        return Encoding.UTF8.GetString(bytes.ToArray()) + "\n";
    }

    public static void Save(string path, JsonNode json) => AtomicFile.WriteText(path, ToText(json));

    /// <exception cref="InputException">The file is of another format, or from a newer release.</exception>
    public static T Load<T>(string path, string format, Func<JsonObject, T> read, int version = 1) =>
        InputFile.Read(
            path,
            () =>
            {
                try
                {
                    JsonObject json = JsonNode.Parse(TextFile.Read(path))!.AsObject();
                    InputFile.Require((string?)json["format"] == format, $"it is not a {format} file");
                    InputFile.Require(
                        (int)json["formatVersion"]! <= version,
                        $"it has format version {json["formatVersion"]}, which needs a newer gpureg"
                    );
                    return read(json);
                }
                catch (Exception exception)
                    when (exception is JsonException or InvalidOperationException or NullReferenceException or ArgumentException)
                {
                    throw new FormatException($"it is damaged, or not a {format} file", exception);
                }
            }
        );
}
