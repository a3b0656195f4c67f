using System.Net;

namespace Gpu.Registration.Perf;

/// <summary>Dice against time on a logarithmic axis.</summary>
internal static class DicePlot
{
    private const int Left = 60,
        Right = 600,
        Top = 20,
        Bottom = 330;

    public static string Svg((string Name, double Seconds, double Dice, bool IsPeer)[] runs)
    {
        (int first, int last) = (
            (int)Math.Floor(Math.Log10(runs.Min(run => run.Seconds))),
            (int)Math.Log10(runs.Max(run => run.Seconds)) + 1
        );
        (int low, int high) = ((int)(20 * runs.Min(run => run.Dice)), (int)(20 * runs.Max(run => run.Dice)) + 1);
        double X(double decade) => Math.Round(double.Lerp(Left, Right, (decade - first) / (last - first)), 1);
        double Y(double twentieths) => Math.Round(double.Lerp(Bottom, Top, (twentieths - low) / (high - low)), 1);
        static string Text(double x, double y, string anchor, object text) =>
            $"<text x='{x}' y='{y}' text-anchor='{anchor}'>{WebUtility.HtmlEncode($"{text}")}</text>";
        (double X, double Y)[] dots = Array.ConvertAll(runs, run => (X(Math.Log10(run.Seconds)), Y(20 * run.Dice)));
        List<(double X, double Y, double HalfWidth)> taken = [.. dots.Select(dot => (dot.X, dot.Y, 4.0))];

        // A label takes the first free place: right of its dot, left, below or above.
        string Label(string name, double x, double y)
        {
            double half = 3.5 * name.Length;
            (double X, double Y)[] places = [(x + half + 6, y), (x - half - 6, y), (x, y + 13), (x, y - 13)];
            (x, y) = places.FirstOrDefault(
                at => !taken.Exists(box => Math.Abs(box.X - at.X) < box.HalfWidth + half && Math.Abs(box.Y - at.Y) < 11),
                places[^1]
            );
            taken.Add((x, y, half));
            return Text(Math.Round(x, 1), Math.Round(y + 4, 1), "middle", name);
        }

        IEnumerable<string> parts =
        [
            "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 640 380' width='640' font-family='sans-serif' font-size='12'>",
            "<rect width='640' height='380' fill='white'/>",
            .. Enumerable
                .Range(first, last - first + 1)
                .Select(decade =>
                    $"<path d='M{X(decade)} {Top}V{Bottom}' stroke='#ddd'/>" + Text(X(decade), Bottom + 18, "middle", Math.Pow(10, decade))
                ),
            .. Enumerable
                .Range(low, high - low + 1)
                .Select(step =>
                    $"<path d='M{Left} {Y(step)}H{Right}' stroke='#ddd'/>" + Text(Left - 6, Y(step) + 4, "end", $"{step / 20.0:0.00}")
                ),
            Text((Left + Right) / 2, Bottom + 40, "middle", "seconds a pair"),
            Text(4, Top - 8, "start", "Dice"),
            .. runs.Zip(
                dots,
                (run, dot) =>
                    $"<circle cx='{dot.X}' cy='{dot.Y}' r='4' fill='{(run.IsPeer ? "#d92b2b" : "#2457c5")}'/>"
                    + Label(run.Name, dot.X, dot.Y)
            ),
            "</svg>\n",
        ];
        return string.Join('\n', parts);
    }
}
