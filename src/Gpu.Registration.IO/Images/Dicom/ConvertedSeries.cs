using System.Text.Json;

namespace Gpu.Registration.IO;

/// <summary>One image that dcm2niix wrote, with its slices stacked as they are, and what its sidecar says.</summary>
internal sealed class ConvertedSeries
{
    private ConvertedSeries(string path, bool wasResampled)
    {
        (Path, WasResampled) = (path, wasResampled);
        try
        {
            using var json = JsonDocument.Parse(File.ReadAllText(System.IO.Path.ChangeExtension(path, ".json")));
            string? Text(string name) => json.RootElement.TryGetProperty(name, out JsonElement value) ? value.ToString() : null;
            (Uid, Description) = (Text("SeriesInstanceUID"), InputFile.Excerpt(Text("SeriesDescription") ?? Text("ProtocolName") ?? ""));
            EchoSeconds = double.TryParse(Text("EchoTime"), CultureInfo.InvariantCulture, out double seconds) ? seconds : null;
        }
        catch (Exception exception) when (exception is JsonException or IOException)
        {
            // It is then listed without a description, and checked against any slices that fit it.
        }
    }

    public string Path { get; }

    /// <summary>The series' number, and whatever dcm2niix adds to tell its images apart.</summary>
    public string Key => System.IO.Path.GetFileNameWithoutExtension(Path);

    public string? Uid { get; }

    public double? EchoSeconds { get; }

    public string Description { get; } = "";

    /// <summary>Whether dcm2niix found its slices tilted or uneven, and wrote a corrected copy. Some versions misplace that.</summary>
    public bool WasResampled { get; }

    public static ConvertedSeries[] In(string folder) =>
        [
            .. Directory
                .GetFiles(folder, "*.nii")
                .GroupBy(path => System.IO.Path.GetFileNameWithoutExtension(path).Split(["_Eq", "_Tilt"], StringSplitOptions.None)[0])
                .Select(copies => new ConvertedSeries(copies.MinBy(path => path.Length)!, copies.Count() > 1))
                .OrderBy(series => series.Key.Length)
                .ThenBy(series => series.Key, StringComparer.Ordinal),
        ];

    /// <summary>For a list of series.</summary>
    public override string ToString()
    {
        try
        {
            return $"#{Key,-7} {FormatDetection.Open(Path).Header.Grid}  {Description}";
        }
        catch (FormatException)
        {
            return $"#{Key,-7} no usable orientation  {Description}";
        }
    }
}
