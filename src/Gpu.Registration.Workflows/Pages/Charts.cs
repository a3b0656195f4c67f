namespace Gpu.Registration.Workflows;

/// <summary>Small charts as inline SVG and HTML.</summary>
internal static class Charts
{
    private const int Width = 200,
        Height = 90,
        Margin = 52;

    /// <summary>The steps along the horizontal axis are numbered from <paramref name="first"/>.</summary>
    public static string Curves(IEnumerable<Curve> curves, string step, int first = 1) =>
        "<div class=\"charts\">"
        + string.Concat(
            curves
                .Where(curve => curve.Values.Count > 1)
                .Select(curve =>
                {
                    (double low, double high) = (curve.Values.Min(), curve.Values.Max());
                    string points = Line(
                        curve.Values.Select((value, i) => (i / (curve.Values.Count - 1.0), (value - low) / (high - low + 1e-300))),
                        Width,
                        Height
                    );

                    // Enough digits to tell the ends of the axis apart.
                    string format = Invariant(
                        $"G{Enumerable.Range(3, 4).FirstOrDefault(digits => Text(low, $"G{digits}") != Text(high, $"G{digits}"), 3)}"
                    );
                    return Invariant($"<figure><svg viewBox=\"-{Margin} -8 {Width + Margin + 10} {Height + 26}\" role=\"img\">")
                        + Invariant($"<path class=\"axes\" d=\"M0 0V{Height}H{Width}\"/><polyline points=\"{points}\"/>")
                        + Label(-4, 4, "end", Text(high, format))
                        + Label(-4, Height + 2, "end", Text(low, format))
                        + Label(0, Height + 13, "middle", Text(first, "0"))
                        + Label(Width / 2, Height + 13, "middle", step)
                        + Label(Width, Height + 13, "middle", Text(first + curve.Values.Count - 1, "0"))
                        + $"</svg><figcaption><b>{Page.Text(curve.Name)}</b><br>{Page.Text(curve.Measure)}</figcaption></figure>";
                })
        )
        + "</div>";

    public static string Times(IEnumerable<StageTime> stages)
    {
        double longest = stages.Max(stage => stage.Seconds) + 1e-9;
        return "<table class=\"bars\">"
            + string.Concat(
                stages.Select(stage =>
                    Invariant(
                        $"<tr><th>{Page.Text(stage.Name)}</th><td><i style=\"width:{80 * stage.Seconds / longest:0.#}%\"></i> {stage.Seconds:0.00} s</td></tr>"
                    )
                )
            )
            + "</table>";
    }

    /// <summary>The joint histogram on a logarithmic scale, with the fitted curves where voxels follow them.</summary>
    public static string JointHistogram(JointHistogram details)
    {
        const int Side = 320;
        int bins = details.Counts.Length;
        double top = Math.Log(1 + details.Counts.Max(row => row.Max())) + 1e-9;
        byte[] grey = [.. details.Counts.Reverse().SelectMany(row => row.Select(count => (byte)(255 - 230 * Math.Log(1 + count) / top)))];
        (double low, double high) = details.FixedRange;
        IEnumerable<string> dots = details.Curves.SelectMany(
            (curve, which) =>
                curve.Select(
                    (point, i) =>
                        Invariant(
                            $"<circle class=\"curve{which}\" cx=\"{Side * i / (curve.Length - 1.0):0.#}\" cy=\"{Side * (1 - (point.Value - low) / (high - low)):0.#}\" r=\"{0.3 + 1.7 * point.Share:0.#}\"/>"
                        )
                )
        );
        return Invariant(
                $"<figure class=\"histogram\"><svg viewBox=\"-{Margin} -8 {Side + Margin + 10} {Side + 26}\" role=\"img\"><image width=\"{Side}\" height=\"{Side}\" href=\"{Png.DataUri(bins, bins, grey)}\"/>"
            )
            + string.Concat(dots)
            + Label(-4, 4, "end", Text(high, "G4"))
            + Label(-4, Side + 2, "end", Text(low, "G4"))
            + Label(-4, Side / 2, "end", "fixed")
            + Label(0, Side + 13, "start", Text(details.MovingRange.Low, "G4"))
            + Label(Side / 2, Side + 13, "middle", "moving")
            + Label(Side, Side + 13, "end", Text(details.MovingRange.High, "G4"))
            + Invariant(
                $"</svg><figcaption>How often each two intensities meet. Model: {details.Model}. A curve is thicker where more voxels follow it.</figcaption></figure>"
            );
    }

    /// <summary>The text must be encoded already.</summary>
    public static string Label(int x, int y, string anchor, string text) =>
        Invariant($"<text x=\"{x}\" y=\"{y}\" text-anchor=\"{anchor}\">{text}</text>");

    private static string Text(double value, string format) => value.ToString(format, System.Globalization.CultureInfo.InvariantCulture);

    private static string Line(IEnumerable<(double X, double Y)> points, int width, int height) =>
        string.Join(' ', points.Select(point => Invariant($"{width * point.X:0.#},{height * (1 - point.Y):0.#}")));
}
