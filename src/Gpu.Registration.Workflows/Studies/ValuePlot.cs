namespace Gpu.Registration.Workflows;

/// <summary>The subjects' values in a cluster against the tested variable, as SVG: with the line through them, or with each group's mean.</summary>
internal static class ValuePlot
{
    private const int Width = 240,
        Height = 150,
        Margin = 48;

    /// <summary>The share of its strip over which a group's dots are spread.</summary>
    private const double Spread = 0.5;

    /// <param name="tested">Null for one sample.</param>
    /// <param name="ids">The subjects'.</param>
    /// <param name="values">NaN is left out.</param>
    /// <param name="unit">Theirs.</param>
    public static string Of(Variable? tested, IReadOnlyList<string> ids, IReadOnlyList<double> values, string unit)
    {
        (string Id, double X, double Y)[] dots =
        [
            .. ids.Select((id, i) => (id, tested?.Values[i] ?? 0, Y: values[i])).Where(dot => double.IsFinite(dot.Y)),
        ];
        IReadOnlyList<string> groups = tested?.Groups ?? ["all"];
        (double left, double right) = groups.Count > 0 ? (-0.5, groups.Count - 0.5) : (dots.Min(dot => dot.X), dots.Max(dot => dot.X));
        (double low, double high) = (dots.Min(dot => dot.Y), dots.Max(dot => dot.Y));
        double X(double x) => Width * (0.03 + 0.94 * (x - left) / (right - left));
        double Y(double y) => Height * (0.97 - 0.94 * (y - low) / (high - low + 1e-300));
        string Line(double x1, double y1, double x2, double y2) =>
            Invariant($"<line x1=\"{X(x1):0.#}\" y1=\"{Y(y1):0.#}\" x2=\"{X(x2):0.#}\" y2=\"{Y(y2):0.#}\"/>");
        string Below(double x, string text) => Charts.Label((int)X(x), Height + 13, "middle", Page.Text(text));

        string Dot((string Id, double X, double Y) dot, int i) =>
            Invariant($"<circle cx=\"{X(dot.X + (groups.Count == 0 ? 0 : Spread * (i * 0.618034 % 1 - 0.5))):0.#}\" cy=\"{Y(dot.Y):0.#}\" ")
            + Invariant($"r=\"{(dots.Length > 200 ? 1.5 : 3)}\"><title>{Page.Text(dot.Id)}</title></circle>");
        string OfGroup(IGrouping<double, (string Id, double X, double Y)> group)
        {
            (double mean, string name, int room) = (group.Average(dot => dot.Y), groups[(int)group.Key], Math.Max(40 / groups.Count, 2));
            return Line(group.Key - Spread * 0.7, mean, group.Key + Spread * 0.7, mean)
                + Below(group.Key, name.Length > room ? name[..(room - 1)] + "…" : name);
        }

        string OfNumbers()
        {
            double slope = Trend.SlopeWeights([.. dots.Select(dot => dot.X)]).Zip(dots, (weight, dot) => weight * dot.Y).Sum(),
                start = dots.Average(dot => dot.Y - slope * dot.X);
            return Line(left, start + slope * left, right, start + slope * right)
                + Below(left, StudyPage.Number(left))
                + Below(right, StudyPage.Number(right));
        }

        return Invariant($"<figure class=\"values\"><svg viewBox=\"-{Margin} -8 {Width + Margin + 14} {Height + 26}\" role=\"img\">")
            + Invariant($"<path class=\"axes\" d=\"M0 0V{Height}H{Width}\"/>")
            + string.Concat(dots.Select(Dot))
            + (groups.Count == 0 ? OfNumbers() : string.Concat(dots.GroupBy(dot => dot.X).Select(OfGroup)))
            + Charts.Label(-4, (int)Y(high) + 4, "end", StudyPage.Number(high))
            + Charts.Label(-4, (int)Y(low) + 4, "end", StudyPage.Number(low))
            + "</svg><figcaption>"
            + Page.Text($"Each subject's mean{(unit.Length == 0 ? "" : $" in {unit}")}{(tested is null ? "" : $", by {tested.Name}")}")
            + "; any covariates and blocks are taken out.</figcaption></figure>";
    }
}
