using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Gpu.Registration.IO;

/// <summary>Slicer's .mrk.json: lists, lines, angles and curves, each with its control points, its coordinate system and its unit.</summary>
internal static class SlicerMarkups
{
    private static readonly JsonSerializerOptions Layout = new()
    {
        WriteIndented = true,
        IndentSize = 4,
        NewLine = "\n",
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static Action<Stream> Move(string path, PointMover mover)
    {
        try
        {
            var lenient = new JsonDocumentOptions { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip };
            JsonNode? root = JsonNode.Parse(TextFile.Read(path), null, lenient);
            foreach (
                JsonObject markup in (
                    root?["markups"] as JsonArray ?? throw new FormatException("it holds no markups of Slicer")
                ).Cast<JsonObject>()
            )
                Move(markup ?? throw new JsonException(), mover);
            byte[] text = Encoding.UTF8.GetBytes(root!.ToJsonString(Layout) + "\n");
            return stream => stream.Write(text);
        }
        catch (Exception fault) when (fault is JsonException or InvalidOperationException or InvalidCastException or ArgumentException)
        {
            string where = fault is JsonException { LineNumber: { } line } ? $": line {line + 1} is no valid JSON" : "";
            throw new FormatException($"it is damaged, or holds no markups of Slicer{where}", fault);
        }
    }

    private static void Move(JsonObject markup, PointMover mover)
    {
        string? type = (string?)markup["type"],
            system = (string?)markup["coordinateSystem"] ?? "LPS",
            unit = (string?)(markup["coordinateUnits"] is JsonArray coded ? coded.FirstOrDefault() : markup["coordinateUnits"]) ?? "mm";
        InputFile.Require(
            type is not ("ROI" or "Plane"),
            $"it holds a markup of the type {type}, which a warp would bend; only points, lines, angles and curves are moved"
        );
        double millimetres = unit switch
        {
            "mm" => 1,
            "um" => 1e-3,
            _ => throw new FormatException($"its unit '{InputFile.Excerpt(unit)}' is neither mm nor um"),
        };
        Affine frame = (
            mover.Given
            ?? SlicerSpace.Named(system)
            ?? throw new FormatException($"its coordinateSystem is '{InputFile.Excerpt(system)}'; save it in RAS or LPS")
        ).Scaled(millimetres);
        InputFile.Require(markup["controlPoints"] is JsonArray, "a markup has no list controlPoints");
        // A point that was never placed has no position, or one of no meaning.
        JsonNode[] placed =
        [
            .. markup["controlPoints"]!
                .AsArray()
                .OfType<JsonNode>()
                .Where(point => (string?)point["positionStatus"] is not ("undefined" or "missing")),
        ];
        Vector3D[] points = Array.ConvertAll(placed, point =>
            point["position"] is JsonArray and [{ } x, { } y, { } z]
            && new Vector3D((double)x, (double)y, (double)z) is { IsFinite: true } position
                ? position
                : throw new FormatException("a control point's position is not three numbers")
        );
        mover.Move(points, frame, frame);
        foreach ((JsonNode point, Vector3D moved) in placed.Zip(points))
            point["position"] = new JsonArray(moved.X + 0.0, moved.Y + 0.0, moved.Z + 0.0);
    }
}
