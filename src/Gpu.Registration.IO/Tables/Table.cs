using System.Text.RegularExpressions;
using CsvHelper;
using CsvHelper.Configuration;

namespace Gpu.Registration.IO;

/// <summary>A row's cells, one a column, and the line on which it starts.</summary>
internal sealed record TableRow(int Line, string[] Cells)
{
    /// <summary>What a message calls it, if not by its line.</summary>
    public string? Name { get; init; }
}

/// <summary>A table as a spreadsheet saved it: any common encoding and separator, with titles, comments and blank rows passed over.</summary>
internal sealed partial class Table
{
    private const int LatestHeaderRow = 50;

    private readonly char separator;

    private Table(string path, char separator, string[] columns, List<TableRow> rows) =>
        (Path, this.separator, Columns, Rows) = (path, separator, columns, rows);

    public string Path { get; }

    /// <summary>The names as written.</summary>
    public string[] Columns { get; }

    public List<TableRow> Rows { get; }

    /// <summary>True when the file is not Unicode, so that letters with accents may have been misread.</summary>
    private bool EncodingGuessed { get; set; }

    /// <summary>Reads the table under the first row that names the required columns.</summary>
    public static Table Read(string path, params string[] required) =>
        Read(path, row => Array.TrueForAll(required, name => Has(row, name)), $"the column(s) {string.Join(", ", required)}");

    /// <summary>The same for the first row that names any of some columns.</summary>
    public static Table ReadWithAny(string path, params string[] columns) =>
        Read(path, row => Array.Exists(columns, name => Has(row, name)), $"the column {string.Join(" or ", columns)}");

    /// <summary>Cells that were kept from a table, whose separator is no longer known.</summary>
    public static Table Of(string source, string[] columns, IEnumerable<TableRow> rows) => new(source, ',', columns, [.. rows]);

    /// <summary>Some of its rows, in another order.</summary>
    public Table With(IEnumerable<TableRow> rows) => new(Path, separator, Columns, [.. rows]);

    private static Table Read(string path, Func<TableRow, bool> isHeader, string wanted) => InputFile.Read(path, () =>
        {
            string text = TextFile.Read(path, out bool guessed);
            InputFile.Require(text.Trim().Length > 0, "the file is empty");
            // With a single required column any separator finds it in a one-column table, so the widest header wins.
            (char separator, TableRow? header) = ",;\t|"
                .Select(candidate =>
                    (candidate, Header: Records(text, candidate).Take(LatestHeaderRow).FirstOrDefault(isHeader))
                )
                .MaxBy(found => found.Header?.Cells.Length ?? 0);
            InputFile.Require(header is not null, $"no header row names {wanted}");
            Table table = Below(path, text, separator, header!);
            table.EncodingGuessed = guessed;
            return table;
        });

    public void WarnOfEncoding(ICollection<string>? warnings) => WarnOfEncoding(Path, EncodingGuessed, warnings);

    public static void WarnOfEncoding(string path, bool isGuessed, ICollection<string>? warnings)
    {
        if (isGuessed)
            warnings?.Add($"{path}: it is not Unicode, so it was read as Windows-1252; save it as UTF-8 if letters look wrong");
    }

    /// <summary>A column's place; -1 when absent.</summary>
    public int Column(string name) => Array.FindIndex(Columns, column => Key(column) == Key(name));

    /// <summary>A cell's text; empty when the column is absent.</summary>
    public string Cell(TableRow row, string column) => Column(column) is >= 0 and int index ? row.Cells[index] : "";

    /// <summary>The full path that a cell names, counted from the table's folder; null for an empty cell.</summary>
    public string? File(TableRow row, string column) => Cell(row, column) is { Length: > 0 } cell ? TextFile.Resolve(Path, cell) : null;

    /// <summary>A row's cells in all other columns, by name.</summary>
    public KeyValuePair<string, string>[] Others(TableRow row, IEnumerable<string> known)
    {
        int[] places = [.. known.Select(Column)];
        return
        [
            .. Columns
                .Index()
                .Where(column => !places.Contains(column.Index) && column.Item.Length > 0)
                .Select(column => KeyValuePair.Create(column.Item, row.Cells[column.Index])),
        ];
    }

    /// <summary>Each row's cell in the column id, or else its default. No two may be equal.</summary>
    public string[] Ids(string[] defaults)
    {
        string[] ids = [.. Rows.Select((row, i) => Cell(row, "id") is { Length: > 0 } given ? given.Normalize() : defaults[i])];
        var lines = new Dictionary<string, int>();
        foreach ((string id, TableRow row) in ids.Zip(Rows))
        {
            if (!lines.TryAdd(id, row.Line))
                throw Fault(row, $"the id '{InputFile.Excerpt(id)}' is already on line {lines[id]}");
        }
        return ids;
    }

    /// <summary>Whether a cell is absent, empty, or one of the usual marks for that.</summary>
    public static bool IsBlank(string? cell) => cell?.ToUpperInvariant() is null or "" or "NA" or "N/A" or "-";

    public InputException Fault(TableRow row, string cause) => new(Path, $"{row.Name ?? $"line {row.Line}"}: {cause}");

    /// <summary>Whether a cell is a number, with whichever marks for decimals and thousands.</summary>
    public static bool IsNumber(string cell) =>
        double.TryParse(string.Concat(Tidy(cell).Split(',')), NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
        && double.IsFinite(value);

    /// <summary>The numbers of some columns, by row. They must agree on a decimal point or comma.</summary>
    public double[][] Numbers(params string[] columns)
    {
        int[] places = Array.ConvertAll(columns, Column);
        string[] cells = [.. Rows.SelectMany(row => places.Select(place => Tidy(row.Cells[place])))];
        // 1,234 or 1.234 may have a thousands separator; any other use of the mark proves it a decimal one.
        bool Proves(char mark) =>
            Array.Exists(cells, cell =>
                cell.LastIndexOfAny(['.', ',']) is >= 0 and int last
                && cell[last] == mark
                && !(cell.Count(c => c is '.' or ',') == cell.Count(mark) && Grouped().IsMatch(cell))
            );
        char? mark =
            Proves(',') ? ','
            : Proves('.') ? '.'
            : separator == ';' && !cells.Any(cell => cell.Contains('.', StringComparison.Ordinal)) ? ','
            : null;
        return [.. Rows.Select(row => Array.ConvertAll(places, place => Number(row, place, mark)))];
    }

    /// <summary>What counts of a name: its letters and digits, in any case.</summary>
    public static string Key(string name) => string.Concat(Unit().Replace(name, "").Where(char.IsLetterOrDigit)).ToUpperInvariant();

    private static bool Has(TableRow header, string column) => Array.Exists(header.Cells, cell => Key(cell) == Key(column));

    private static string Tidy(string cell) =>
        string.Concat(
            cell.Where(c => !char.IsWhiteSpace(c) && c is not ('\'' or '\u2019')).Select(c => c is '\u2212' or '\u2013' ? '-' : c)
        );

    /// <summary>Without the apostrophe that <see cref="TableWriter"/> sets before what a spreadsheet would run as a formula.</summary>
    private static string Unguarded(string cell) => cell is ['\'', '=' or '+' or '-' or '@', ..] ? cell[1..] : cell;

    private static IEnumerable<TableRow> Records(string text, char separator)
    {
        var configuration = new CsvConfiguration(CultureInfo.InvariantCulture)
        {
            Delimiter = separator.ToString(),
            BadDataFound = null,
            IgnoreBlankLines = false,
            TrimOptions = TrimOptions.Trim,
        };
        using var parser = new CsvParser(new StringReader(text), configuration);
        for (int line = 1; parser.Read(); line = parser.RawRow + 1)
        {
            string[] cells = Array.ConvertAll(parser.Record!, cell => Unguarded(cell.Trim().Trim('\u200b')));
            if (Array.Exists(cells, cell => cell.Length > 0))
                yield return new(line, cells);
        }
    }

    private static Table Below(string path, string text, char separator, TableRow header)
    {
        string[] columns = header.Cells[..(Array.FindLastIndex(header.Cells, cell => cell.Length > 0) + 1)];
        string? twice = columns.Where(column => Key(column).Length > 0).GroupBy(Key).FirstOrDefault(group => group.Count() > 1)?.First();
        InputFile.Require(twice is null, $"line {header.Line}: the column '{InputFile.Excerpt(twice ?? "")}' appears twice");
        List<TableRow> rows = [];
        foreach (TableRow row in Records(text, separator).Where(row => row.Line > header.Line))
        {
            int filled = Array.FindLastIndex(row.Cells, cell => cell.Length > 0) + 1;
            if (row.Cells[0].StartsWith("# ", StringComparison.Ordinal) || row.Cells.AsSpan(0, filled).SequenceEqual(columns))
                continue;
            InputFile.Require(
                filled <= columns.Length,
                $"line {row.Line}: it has {filled} cells, but the header has {columns.Length}; a value that holds '{separator}' needs quotes"
            );
            rows.Add(row with { Cells = [.. Enumerable.Range(0, columns.Length).Select(i => i < filled ? row.Cells[i] : "")] });
        }
        InputFile.Require(rows.Count > 0, "it has no rows under its header");
        return new(path, separator, columns, rows);
    }

    private double Number(TableRow row, int place, char? mark)
    {
        string cell = Tidy(row.Cells[place]),
            shown = $"'{InputFile.Excerpt(row.Cells[place])}' in column {Columns[place]}";
        char other = mark == ',' ? '.' : ',';
        if (cell.Contains(other, StringComparison.Ordinal))
        {
            // Thousands separators are accepted only before a decimal mark, where they cannot be mistaken.
            int decimals = mark is null ? -1 : cell.IndexOf(mark.Value, StringComparison.Ordinal);
            if (decimals < 0 || !Grouped().IsMatch(cell[..decimals]))
                throw Fault(row, $"{shown} is ambiguous or not a number; write numbers with a decimal point and no thousands separator");
            cell = cell.Replace(other.ToString(), "", StringComparison.Ordinal);
        }
        return
            double.TryParse(cell.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
            && double.IsFinite(value)
            ? value
            : throw Fault(row, cell.Length == 0 ? $"column {Columns[place]} is empty" : $"{shown} is not a number");
    }

    [GeneratedRegex(@"^[-+]?[1-9][0-9]{0,2}([.,][0-9]{3})+$")]
    private static partial Regex Grouped();

    [GeneratedRegex(@"[(\[]mm[)\]]", RegexOptions.IgnoreCase)]
    private static partial Regex Unit();
}
