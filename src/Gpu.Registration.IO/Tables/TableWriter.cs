using CsvHelper;

namespace Gpu.Registration.IO;

/// <summary>Writes CSV in UTF-8 with decimal points. Text that a spreadsheet would run as a formula gets a leading apostrophe.</summary>
internal static class TableWriter
{
    public static void Write(string path, IEnumerable<string> columns, IEnumerable<IEnumerable<object?>> rows) =>
        AtomicFile.WriteText(path, ToText(columns, rows));

    public static string ToText(IEnumerable<string> columns, IEnumerable<IEnumerable<object?>> rows)
    {
        using var text = new StringWriter();
        using (
            var csv = new CsvWriter(
                text,
                new CsvHelper.Configuration.CsvConfiguration(CultureInfo.InvariantCulture) { NewLine = "\n", ShouldQuote = NeedsQuotes }
            )
        )
        {
            foreach (IEnumerable<object?> row in rows.Prepend(columns))
            {
                foreach (object? cell in row)
                    csv.WriteField(Text(cell));
                csv.NextRecord();
            }
        }
        return text.ToString();
    }

    /// <summary>Semicolons and tabs too: spreadsheets in many countries split on them.</summary>
    private static bool NeedsQuotes(ShouldQuoteArgs field) => field.Field?.Any(c => c is ',' or ';' or '\t' or '"' or '\r' or '\n') == true;

    private static string Text(object? cell) =>
        cell switch
        {
            null or double.NaN => "",
            double number => (number + 0.0).ToString("G9", CultureInfo.InvariantCulture),
            IFormattable other => other.ToString(null, CultureInfo.InvariantCulture),
            string text
                when text.TrimStart() is ['=' or '+' or '-' or '@', ..] && !double.TryParse(text, CultureInfo.InvariantCulture, out _) =>
                "'" + text,
            _ => cell.ToString()!,
        };
}
