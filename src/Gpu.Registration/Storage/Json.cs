using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace Gpu.Registration;

/// <summary>What our JSON files have in common: a format name and a version, and numbers that any parser reads.</summary>
internal static class Json
{
    public static JsonObject Start(string format, int version = 1) =>
        new()
        {
            ["format"] = format,
            ["formatVersion"] = version,
            ["gpureg"] = Release.Version,
        };

    /// <summary>Null for NaN and infinity, which JSON lacks.</summary>
    public static JsonNode? Number(double value) => double.IsFinite(value) ? (float)value : null;

    public static JsonArray Numbers(IEnumerable<double> values) => [.. values.Select(Number)];

    public static JsonArray Texts(IEnumerable<string> values) => [.. values.Select(value => (JsonNode)value)];

    public static JsonObject Texts(IEnumerable<KeyValuePair<string, string>> texts) =>
        new(texts.Select(pair => KeyValuePair.Create(pair.Key, (JsonNode?)pair.Value)));

    public static JsonArray Point(Vector3D point) => Numbers([point.X, point.Y, point.Z]);

    public static JsonArray Matrix(Affine map) =>
        [.. Enumerable.Range(0, 3).Select(row => Numbers(Enumerable.Range(0, 4).Select(column => map[column][row])))];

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
}
