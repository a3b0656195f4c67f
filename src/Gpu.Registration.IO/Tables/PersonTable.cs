namespace Gpu.Registration.IO;

/// <summary>One person of a longitudinal cohort.</summary>
/// <param name="Id">The cell that names them.</param>
/// <param name="Folder">That as a safe folder name.</param>
/// <param name="Visits">From the earliest on; without times, in the order of their ids.</param>
/// <param name="Times">Of each visit, as written; empty without any.</param>
internal sealed record PersonRow(string Id, string Folder, IReadOnlyList<SubjectRow> Visits, IReadOnlyList<string> Times)
{
    /// <summary>In years; null without times.</summary>
    public double[]? Years => Times.Count == 0 ? null : VisitTimes.Parse(Times, Id);

    /// <summary>The years from the first visit to the last; null without times.</summary>
    public double? Span => Years?.Max() - Years?.Min();

    /// <summary>The cells on which all visits agree that have one. The others are empty.</summary>
    public KeyValuePair<string, string>[] Others => [.. Visits[0].Others.Select(cell => KeyValuePair.Create(cell.Key, Agreed(cell)))];

    /// <summary>By a review of all the visits.</summary>
    public bool IsExcluded => Visits.All(visit => visit.Review == Review.Exclude);

    private string Agreed(KeyValuePair<string, string> column) =>
        Visits
            .Select(visit => (ReviewColumn.Is(column) ? ReviewColumn.Word(visit.Review) : null) ?? visit.Other(column.Key))
            .Where(text => !Table.IsBlank(text))
            .Distinct()
            .ToArray() is [{ } only] ? only : "";
}

/// <summary>Sorts a cohort's scans into people, in an order that the table's has no part in.</summary>
internal static class PersonTable
{
    /// <param name="rows">A visit that a review excludes is dropped, unless all of its person's are.</param>
    /// <param name="person">The column that says whose scan a row is.</param>
    /// <param name="time">The column of the times; null for none.</param>
    /// <param name="input">What to name in a message.</param>
    public static PersonRow[] Group(IReadOnlyList<SubjectRow> rows, string person, string? time, string input)
    {
        foreach (string column in new[] { person, time }.OfType<string>())
            InputException.Require(
                rows[0].Other(column) is not null,
                input,
                $"it has no further column '{column}'; those are "
                    + string.Join(", ", rows[0].Others.Select(cell => InputFile.Excerpt(cell.Key)))
            );
        if (rows.FirstOrDefault(row => Table.IsBlank(row.Other(person))) is { } nameless)
            throw new InputException(input, $"the scan {nameless.Id} has no {person}");
        // Folders are given anew, since those of ids that look alike depend on their order.
        IGrouping<string, SubjectRow>[] people =
        [
            .. SubjectTable
                .WithFolders([.. rows.OrderBy(row => row.Id, StringComparer.Ordinal)])
                .GroupBy(row => row.Other(person)!)
                .OrderBy(visits => visits.Key, StringComparer.Ordinal),
        ];
        string[] folders = Names.Folders(Array.ConvertAll(people, visits => visits.Key));
        return [.. people.Select((visits, i) => Of(visits.Key, folders[i], [.. visits], time, input))];
    }

    private static PersonRow Of(string id, string folder, SubjectRow[] visits, string? time, string input)
    {
        if (Array.FindAll(visits, visit => visit.Review != Review.Exclude) is [_, ..] kept)
            visits = kept;
        if (time is null || visits.Length == 1)
            return new(id, folder, visits, []);
        if (Array.Find(visits, visit => Table.IsBlank(visit.Other(time))) is { } timeless)
            return timeless.Review == Review.Exclude
                ? new(id, folder, visits, [])
                : throw new InputException(input, $"the scan {timeless.Id} has no {time}, and {id} has several visits");
        double[] years = VisitTimes.Parse([.. visits.Select(visit => visit.Other(time)!)], $"{input}: the {time} of {id}");
        SubjectRow[] ordered = [.. visits.Index().OrderBy(visit => years[visit.Index]).Select(visit => visit.Item)];
        return new(id, folder, ordered, Array.ConvertAll(ordered, visit => visit.Other(time)!));
    }
}
