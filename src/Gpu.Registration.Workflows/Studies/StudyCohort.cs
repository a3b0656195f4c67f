namespace Gpu.Registration.Workflows;

/// <summary>Who enters a study, in the order of their ids so that no table's order changes a result; and who does not, and why.</summary>
/// <param name="Rows">Those who do.</param>
/// <param name="LeftOut">The others.</param>
/// <param name="Tables">The entrants' rows of the further table, if there is one, and of the source's.</param>
internal sealed record StudyCohort(
    IReadOnlyList<SubjectRow> Rows,
    IReadOnlyList<(string Id, string Reason)> LeftOut,
    IReadOnlyList<Table> Tables
)
{
    public const string Excluded = "excluded by a review";

    private const string ParticipantColumn = "participant_id";

    public static StudyCohort Of(StudySource source, string? furtherTable, JobRun run)
    {
        Table? further = furtherTable is null ? null : Table.ReadWithAny(furtherTable, "id", ParticipantColumn);
        Candidate[] all =
            [.. (further is null ? source.Candidates : Join(source, further, run)).OrderBy(one => one.Row.Id, StringComparer.Ordinal)],
            entrants = Array.FindAll(all, one => one.Absence is null);
        (string Id, string Reason)[] leftOut = [.. all.Where(one => one.Absence is not null).Select(one => (one.Row.Id, one.Absence!))];
        foreach (IGrouping<string, (string Id, string)> same in leftOut.GroupBy(one => one.Reason))
        {
            Action<string> tell = same.Key == Excluded ? run.Say : run.Warnings.Add;
            tell($"{same.Count()} subject(s) do not count, first {same.First().Id}: {same.Key}");
        }

        InputException.Require(entrants.Length > 0, source.Table.Path, "no subject is left to test");
        Table own = source.Table.With(entrants.Select(one => one.Cells));
        return new(
            Array.ConvertAll(entrants, one => one.Row),
            leftOut,
            further is null ? [own] : [further.With(entrants.Select(one => one.Joined!)), own]
        );
    }

    private static Candidate[] Join(StudySource source, Table further, JobRun run)
    {
        further.WarnOfEncoding(run.Warnings);
        ReviewColumn.WarnOfOtherWords(further, run.Warnings);
        string key = further.Column("id") >= 0 ? "id" : ParticipantColumn;
        Dictionary<string, TableRow> rows = [];
        foreach (TableRow row in further.Rows)
        {
            string id = further.Cell(row, key).Normalize();
            if (id.Length == 0)
                throw further.Fault(row, $"the column {key} is empty");
            if (!rows.TryAdd(id, row))
                throw further.Fault(row, $"the {key} '{InputFile.Excerpt(id)}' is already on line {rows[id].Line}");
        }

        Candidate Joined(Candidate one) =>
            (rows.GetValueOrDefault(one.Row.Id) ?? rows.GetValueOrDefault(one.Row.Other(ParticipantColumn) ?? "")) is { } row
                ? one with
                {
                    Joined = row,
                    Absence = one.Absence ?? (ReviewColumn.In(further.Others(row, [])) == Review.Exclude ? Excluded : null),
                }
                : one;
        Candidate[] joined = [.. source.Candidates.Select(Joined)];
        static bool IsUnlisted(Candidate one) => one is { Joined: null, Absence: null };
        // A table may hold more subjects or fewer; both at once is a mistyped id.
        if (
            Array.Find(joined, IsUnlisted) is { } unlisted
            && further.Rows.Except(joined.Select(one => one.Joined)).FirstOrDefault() is { } spare
        )
            throw further.Fault(
                spare,
                $"'{InputFile.Excerpt(further.Cell(spare, key))}' is no subject of the study, and '{unlisted.Row.Id}' has no row; "
                    + "mend the id, or give that subject a row with exclude in a column review"
            );
        return Array.ConvertAll(joined, one =>
            IsUnlisted(one) ? one with { Absence = $"has no row in {Path.GetFileName(further.Path)}" } : one
        );
    }
}
