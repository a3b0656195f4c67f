namespace Gpu.Registration.IO;

/// <summary>The column in which a person accepts or excludes a row.</summary>
internal static class ReviewColumn
{
    public const string Name = "review";

    public static string? Word(Review review) => review == Review.None ? null : review.ToString().ToLowerInvariant();

    /// <summary>From a row's other cells.</summary>
    public static Review In(IEnumerable<KeyValuePair<string, string>> cells) => Parse(cells.FirstOrDefault(Is).Value) ?? Review.None;

    public static bool Is(KeyValuePair<string, string> cell) => cell.Key.Equals(Name, StringComparison.OrdinalIgnoreCase);

    /// <summary>Other words are no fault, since a table may have had a column of this name for its own ends.</summary>
    public static void WarnOfOtherWords(Table table, ICollection<string>? warnings)
    {
        TableRow[] others = [.. table.Rows.Where(row => Parse(table.Cell(row, Name)) is null)];
        if (others is [var first, ..])
            warnings?.Add(
                $"{table.Path}: line {first.Line}: '{InputFile.Excerpt(table.Cell(first, Name))}' in the column {Name} is neither accept nor exclude, "
                    + $"so {others.Length} row(s) count as not reviewed"
            );
    }

    private static Review? Parse(string? cell) =>
        cell?.ToUpperInvariant() switch
        {
            var word when Table.IsBlank(word) => Review.None,
            "ACCEPT" or "ACCEPTED" => Review.Accept,
            "EXCLUDE" or "EXCLUDED" => Review.Exclude,
            _ => null,
        };
}
