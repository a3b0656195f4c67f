using System.Text.RegularExpressions;

namespace Gpu.Registration.IO;

/// <summary>What a colour table says of a label.</summary>
/// <param name="Name">As written.</param>
/// <param name="Colour">As #rrggbb; null where the table has none.</param>
internal sealed record LabelName(string Name, string? Colour);

/// <summary>Reads labels' names: FreeSurfer's and Slicer's colour tables, ITK-SNAP's label descriptions, and tables with a header such as BIDS' dseg.tsv.</summary>
internal static partial class ColourTable
{
    private static readonly string[] IdColumns = ["index", "id", "label number", "label"],
        NameColumns = ["name", "label name"];

    public static Dictionary<long, LabelName> Read(string path, ICollection<string>? warnings = null) => InputFile.Read(path, () =>
        {
            (int Number, string Text)[] lines =
            [
                .. TextFile
                    .Read(path, out bool guessed)
                    .ReplaceLineEndings("\n")
                    .Split('\n')
                    .Select((line, i) => (Number: i + 1, Text: line.Trim().Trim('\u200b')))
                    .Where(line => line.Text is not ("" or ['#', ..])),
            ];
            InputFile.Require(lines.Length > 0, "it names no label");
            Table.WarnOfEncoding(path, guessed, warnings);
            Dictionary<long, LabelName> names = [];
            foreach ((int line, string id, LabelName name) in char.IsAsciiDigit(lines[0].Text[0]) ? lines.Select(OfLine) : OfTable(path))
            {
                InputFile.Require(
                    long.TryParse(id, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out long label),
                    $"line {line}: the label '{InputFile.Excerpt(id)}' is not a whole number"
                );
                InputFile.Require(names.TryAdd(label, name) || names[label] == name, $"line {line}: label {label} is named twice");
            }

            return names;
        });

    private static (int, string, LabelName) OfLine((int Number, string Text) line)
    {
        Match match = Snap().Match(line.Text) is { Success: true } snap ? snap : FreeSurfer().Match(line.Text);
        InputFile.Require(
            match.Success,
            $"line {line.Number}: it is neither FreeSurfer's 'label name R G B A' nor ITK-SNAP's; "
                + "any other table needs a header with index and name"
        );
        int[] colour = [.. match.Groups["part"].Captures.Select(part => int.Parse(part.Value, CultureInfo.InvariantCulture))];
        InputFile.Require(colour.Max() <= byte.MaxValue, $"line {line.Number}: a colour's parts end at 255");
        return (
            line.Number,
            match.Groups["id"].Value,
            new(match.Groups["name"].Value, Invariant($"#{colour[0]:x2}{colour[1]:x2}{colour[2]:x2}"))
        );
    }

    private static IEnumerable<(int, string, LabelName)> OfTable(string path)
    {
        var table = Table.ReadWithAny(path, NameColumns);
        string? Among(string[] columns) => Array.Find(columns, column => table.Column(column) >= 0);
        (string? id, string name, string colour) = (Among(IdColumns), Among(NameColumns)!, Among(["color", "colour"]) ?? "color");
        InputFile.Require(id is not null, "it has no column index");
        string? Colour(string cell) => Hexadecimal().IsMatch(cell) ? cell : null;
        return table.Rows.Select(row =>
            (row.Line, table.Cell(row, id!), new LabelName(table.Cell(row, name), Colour(table.Cell(row, colour))))
        );
    }

    [GeneratedRegex(@"^(?<id>[0-9]+)(\s+(?<part>[0-9]{1,3})){3}\s+[0-9.]+\s+[01]\s+[01]\s+""(?<name>.*)""\z")]
    private static partial Regex Snap();

    // Some of FreeSurfer's tables have a tissue type after the transparency.
    [GeneratedRegex(@"^(?<id>[0-9]+)\s+(?<name>\S+)(\s+(?<part>[0-9]{1,3})){3}(\s+[0-9]+){1,2}(\s+#.*)?\z")]
    private static partial Regex FreeSurfer();

    [GeneratedRegex(@"^#[0-9a-fA-F]{6}\z")]
    private static partial Regex Hexadecimal();
}
