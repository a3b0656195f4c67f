namespace Gpu.Registration.IO;

/// <summary>ITK's text form of transforms.</summary>
internal static class ItkTextFile
{
    public static bool Recognises(string start) =>
        start.Contains("Insight Transform File", StringComparison.OrdinalIgnoreCase)
        || start.TrimStart().StartsWith("Transform:", StringComparison.OrdinalIgnoreCase);

    public static ItkEntry[] Read(string text)
    {
        List<TextFields> entries = [];
        foreach (
            string line in text.ReplaceLineEndings("\n")
                .Split('\n', StringSplitOptions.TrimEntries)
                .Where(line => line is not ([] or ['#', ..]))
        )
        {
            string[] parts = line.Split(':', 2, StringSplitOptions.TrimEntries);
            InputFile.Require(parts.Length == 2, $"its line '{InputFile.Excerpt(line)}' is not of the form 'Name: values'");
            if (parts[0].Equals("Transform", StringComparison.OrdinalIgnoreCase))
                entries.Add(new());
            entries.LastOrDefault()?.Add(parts[0], parts[1]);
        }
        return
        [
            .. entries.Select(entry => new ItkEntry(
                entry["Transform"]!,
                entry.Numbers(0, "Parameters") ?? [],
                entry.Numbers(0, "FixedParameters") ?? []
            )),
        ];
    }

    public static string Write(AffineTransform transform)
    {
        (string className, double[] parameters, double[] centre) = ItkParameters.Of(transform);
        return $"#Insight Transform File V1.0\n#Transform 0\nTransform: {className}\nParameters: {Join(parameters)}\nFixedParameters: {Join(centre)}\n";
    }

    private static string Join(double[] values) => string.Join(' ', values.Select(value => Invariant($"{value + 0.0:R}")));
}
