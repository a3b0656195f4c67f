namespace Gpu.Registration.Workflows;

/// <summary>Which subjects make each template of a series, and with what weights.</summary>
internal sealed class SeriesPlan
{
    private const int MostTemplates = 200;

    /// <summary>In widths. A subject that lies farther from a template's value has about 1% of the greatest weight, and is not read.</summary>
    private const double Reach = 3;

    public SeriesPlan(AtlasManifest manifest, string column, IReadOnlyList<double> at, double? width, ICollection<string> warnings)
    {
        IReadOnlyList<SubjectRow> all = [.. manifest.Included.Where(row => row.Review != Review.Exclude)];
        SubjectRow[] rows = [.. all.Where(row => row.Other(column) is null || !Table.IsBlank(row.Other(column)))];
        InputException.Require(rows.Length > 0, "--along", $"the column {column} is empty");
        (double[] values, double[] weights) = (SubjectTable.Numbers(rows, column, "--along"), manifest.Settings.WeightsOf(rows));
        if (rows.Length < all.Count)
            warnings.Add($"{all.Count - rows.Length} subject(s) have no {column} and are left out, first {all.Except(rows).First().Id}");
        (double[] sorted, double mean) = ([.. values.Order()], values.Average());
        InputException.Require(sorted[0] < sorted[^1], "--along", $"all subjects have the same {column}");
        Width = width
            ?? Math.Sqrt(values.Sum(value => (value - mean) * (value - mean)) / (values.Length - 1)) / Math.Pow(values.Length, 0.2);
        InputException.Require(Width is > 0 and < 1e30, "--width", "it must be a positive number, in the column's unit");
        (double low, double high) = (sorted[sorted.Length / 10], sorted[^(1 + sorted.Length / 10)]);
        int digits = Math.Clamp(1 - (int)Math.Floor(Math.Log10(sorted[^1] - sorted[0])), 0, 15);
        at =
        [
            .. (at.Count > 0 ? at : Enumerable.Range(0, 5).Select(i => Math.Round(low + (high - low) * i / 4, digits))).Distinct().Order(),
        ];
        InputException.Require(at.Count <= MostTemplates, "--at", $"the limit is {MostTemplates} templates");
        foreach (double value in at)
        {
            int[] near = [.. Enumerable.Range(0, rows.Length).Where(i => Math.Abs(values[i] - value) <= Reach * Width)];
            InputException.Require(
                near.Length >= 2,
                "--at",
                Invariant(
                    $"fewer than two subjects lie near {value}; their {column} runs from {sorted[0]} to {sorted[^1]}, so choose other values or a greater --width"
                )
            );
            double[] says = Array.ConvertAll(near, i => weights[i] * Math.Exp(-Math.Pow((values[i] - value) / Width, 2) / 2));
            var template = new TemplateInSeries(
                value,
                near.Zip(says, (i, say) => say * values[i]).Sum() / says.Sum(),
                says.Sum() * says.Sum() / says.Sum(say => say * say),
                Invariant($"{value + 0.0:R}")
            );
            if (Math.Abs(template.Mean - value) > Width / 2 || template.Subjects < 3)
                warnings.Add(
                    Invariant(
                        $"the template at {value} rests on as good as {template.Subjects:0.#} subjects, whose mean {column} is {template.Mean:G4}"
                    )
                );
            Templates.Add((template, [.. near.Zip(says, (i, say) => (rows[i], say))]));
        }
    }

    public double Width { get; }

    public List<(TemplateInSeries Template, (SubjectRow Row, double Weight)[] Members)> Templates { get; } = [];
}
