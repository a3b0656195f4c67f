namespace Gpu.Registration.Workflows;

/// <summary>How to write a table of measures.</summary>
public enum TableFormat
{
    /// <summary>The columns measure, label and value.</summary>
    Csv,

    /// <summary>One key a measure, and a list of labels.</summary>
    Json,
}

/// <summary>What an <see cref="EvaluateJob"/> measured.</summary>
public sealed class Measurements
{
    internal Measurements(IReadOnlyList<(string Measure, long? Label, double Value)> rows) => Rows = rows;

    /// <summary>Each measure by name, such as "mean_dice", with its label if it belongs to one.</summary>
    public IReadOnlyList<(string Measure, long? Label, double Value)> Rows { get; }

    /// <summary>The text of the file that holds them.</summary>
    public string ToText(TableFormat format) =>
        format == TableFormat.Csv
            ? TableWriter.ToText(
                ["measure", "label", "value"],
                Rows.Select(row => (IEnumerable<object?>)[row.Measure, row.Label, row.Value])
            )
            : Json.ToText(
                Json.Start("gpureg-evaluation").With(AsJson(Rows.Where(row => row.Label is null))).With(new() { ["labels"] = ByLabel() })
            );

    private static JsonObject AsJson(IEnumerable<(string Measure, long? Label, double Value)> rows) =>
        new(rows.Select(row => KeyValuePair.Create(row.Measure, Json.Number(row.Value))));

    private JsonArray ByLabel() =>
        [
            .. Rows.Where(row => row.Label is not null)
                .GroupBy(row => row.Label)
                .Select(label => new JsonObject { ["label"] = label.Key }.With(AsJson(label))),
        ];
}
