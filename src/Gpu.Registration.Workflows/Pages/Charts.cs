namespace Gpu.Registration.Workflows;

/// <summary>Small charts as inline SVG and HTML.</summary>
internal static class Charts
{
    private const int Width = 200,
        Height = 90;

    public static string Curves(IEnumerable<Curve> curves, string step) =>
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
                    return Invariant(
                            $"<figure><svg viewBox=\"-4 -4 {Width + 8} {Height + 8}\" role=\"img\"><polyline points=\"{points}\"/></svg><figcaption><b>{Page.Text(curve.Name)}</b><br>"
                        )
                        + Invariant(
                            $"{Page.Text(curve.Measure)}: {curve.Values[0]:G3} to {curve.Values[^1]:G3} in {curve.Values.Count} {step}s</figcaption></figure>"
                        );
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
                $"<figure class=\"histogram\"><svg viewBox=\"0 0 {Side} {Side}\" role=\"img\"><image width=\"{Side}\" height=\"{Side}\" href=\"{Png.DataUri(bins, bins, grey)}\"/>"
            )
            + string.Concat(dots)
            + Invariant(
                $"</svg><figcaption>Moving intensity runs right, from {details.MovingRange.Low:G4} to {details.MovingRange.High:G4}; "
            )
            + Invariant(
                $"fixed intensity runs up, from {low:G4} to {high:G4}. Model: {details.Model}. A curve is thicker where more voxels follow it.</figcaption></figure>"
            );
    }

    private static string Line(IEnumerable<(double X, double Y)> points, int width, int height) =>
        string.Join(' ', points.Select(point => Invariant($"{width * point.X:0.#},{height * (1 - point.Y):0.#}")));
}
