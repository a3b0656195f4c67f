namespace Gpu.Registration.IO;

/// <summary>A study's columns, from one or two tables that have the same subjects in the same order. The first that has a column gives it.</summary>
/// <param name="tables">Their rows are the subjects.</param>
/// <param name="categorical">Columns that the user calls groups, whatever their cells look like.</param>
/// <param name="warnings">Gets doubts.</param>
internal sealed class StudyTable(IReadOnlyList<Table> tables, IReadOnlyList<string> categorical, ICollection<string> warnings)
{
    /// <summary>So few whole numbers in a row are more likely codes of groups than measurements.</summary>
    private const int MostCodes = 6;

    /// <summary>Columns that say whose scan a row is.</summary>
    private static readonly string[] PersonColumns = ["participant_id", "person", "subject", "subject_id"];

    /// <summary>Besides those of <see cref="Table.IsBlank"/>: what pandas and spreadsheets write for no value.</summary>
    private static readonly string[] Marks = ["NAN", "<NA>", "NAT", "#N/A", "#VALUE!", "#REF!", "#DIV/0!", "#NUM!", "#NAME?"];

    /// <summary>These may be groups too, such as a gene's knockouts.</summary>
    private static readonly string[] LikelyMarks = ["-", "NULL", "?", "."];

    /// <summary>Numbers if most cells are, and else groups.</summary>
    /// <exception cref="InputException">The column is absent, or a cell is missing or mistyped.</exception>
    public Variable Read(string column) => Read(column, null, allowsLone: IsCategorical(column));

    /// <summary>The same where a group of one is never meant. A baseline makes it groups.</summary>
    public Variable ReadTested(string column, string? baseline) => Read(column, baseline, allowsLone: false);

    /// <summary>Groups, of which one with a single subject is no fault.</summary>
    public Variable ReadBlocks(string column)
    {
        (Table table, string name, string[] cells) = Cells(column);
        if (Lone(cells) is [int first, ..] lone)
            warnings.Add(
                table
                    .Fault(table.Rows[first], $"{Shown(cells[first], name)} is a block of one. {lone.Length} such subject(s) add nothing")
                    .Message
            );
        return Groups(table, name, cells, null);
    }

    /// <summary>Refuses two rows of one person, unless the model knows of them.</summary>
    /// <param name="modelled">The covariates and blocks; null for one sample, whose mean no such model can test.</param>
    public void RequireIndependence(IReadOnlyList<Variable>? modelled)
    {
        foreach (Table table in tables)
        {
            foreach (string column in PersonColumns.Where(column => table.Column(column) >= 0))
            {
                IGrouping<string, int>[] repeated =
                [
                    .. Enumerable
                        .Range(0, table.Rows.Count)
                        .GroupBy(i => table.Cell(table.Rows[i], column))
                        .Where(rows => !Table.IsBlank(rows.Key) && rows.Count() > 1),
                ];
                // As blocks or as a covariate, the people must be groups of their own.
                bool IsOfPeople(Variable one) =>
                    one.Groups.Count > 0
                    && repeated.All(rows => one.Values.Count(value => value == one.Values[rows.First()]) == rows.Count())
                    && repeated.All(rows => rows.All(i => one.Values[i] == one.Values[rows.First()]));
                if (repeated is [var first, ..] && modelled?.Any(IsOfPeople) != true)
                    throw table.Fault(
                        table.Rows[first.ElementAt(1)],
                        $"{Shown(first.Key, column)} has several scans, which are not independent; keep one, "
                            + "build the atlas with --person, or "
                            + (modelled is null ? "average each person's maps" : $"test within each person by --blocks {column}")
                    );
            }
        }
    }

    private static string Shown(string cell, string column) => $"'{InputFile.Excerpt(cell)}' in column {InputFile.Excerpt(column)}";

    private static bool IsLikelyMark(string cell) => LikelyMarks.Contains(cell.ToUpperInvariant());

    /// <summary>The rows that are alone in their group.</summary>
    private static int[] Lone(string[] cells) =>
        [.. cells.Index().GroupBy(cell => cell.Item).Where(group => group.Count() == 1).Select(group => group.First().Index)];

    private bool IsCategorical(string column) => categorical.Any(other => Table.Key(other) == Table.Key(column));

    private Variable Read(string column, string? baseline, bool allowsLone)
    {
        (Table table, string name, string[] cells) = Cells(column);
        if (baseline is not null || IsCategorical(column) || 2 * cells.Count(Table.IsNumber) < cells.Length)
        {
            Variable groups = Groups(table, name, cells, baseline);
            return allowsLone || Lone(cells) is not [int first, ..]
                ? groups
                : throw table.Fault(table.Rows[first], $"{Shown(cells[first], name)} is a group of one; mend it, or exclude the subject");
        }

        if (Array.FindIndex(cells, cell => !Table.IsNumber(cell)) is >= 0 and int odd)
            throw table.Fault(table.Rows[odd], $"{Shown(cells[odd], name)} is not a number; mend it, or give --categorical {name}");
        double[] numbers = Array.ConvertAll(table.Numbers(column), row => row[0]),
            distinct = [.. numbers.Distinct().Order()];
        if (
            distinct.Length is > 2 and <= MostCodes
            && distinct[0] is 0 or 1
            && distinct.Select((code, i) => code - i).Distinct().Count() == 1
        )
            warnings.Add($"the column {name} counts as a number; if its values name groups, give --categorical {name}");
        return Variable.Numeric(name, numbers);
    }

    private Variable Groups(Table table, string name, string[] cells, string? baseline)
    {
        static string Plain(string cell) => string.Concat(cell.Where(c => !char.IsWhiteSpace(c))).ToUpperInvariant();
        foreach (IGrouping<string, string> alike in IsCategorical(name) ? [] : cells.GroupBy(Plain))
        {
            if (alike.CountBy(cell => cell).OrderBy(spelling => spelling.Value).ToArray() is [var rare, .., var usual])
                throw table.Fault(
                    table.Rows[Array.IndexOf(cells, rare.Key)],
                    $"{Shown(rare.Key, name)} is also written '{InputFile.Excerpt(usual.Key)}'; "
                        + $"write each group in one way, or if they differ give --categorical {name}"
                );
        }

        return Variable.Categorical(name, cells, baseline?.Normalize());
    }

    private (Table Table, string Name, string[] Cells) Cells(string column)
    {
        Table table = tables.FirstOrDefault(one => one.Column(column) >= 0)
            ?? throw new InputException(
                tables[0].Path,
                $"it has no column '{InputFile.Excerpt(column)}'; the columns are "
                    + string.Join(", ", tables.SelectMany(one => one.Columns).Distinct().Select(InputFile.Excerpt))
                    + (tables.Count == 1 ? ", and --table adds more" : "")
            );
        string name = table.Columns[table.Column(column)];
        string[] cells = [.. table.Rows.Select(row => table.Cell(row, column).Normalize())];
        int[] missing = [.. Enumerable.Range(0, cells.Length).Where(i => IsMissing(cells[i], column))];
        if (missing is not [int first, ..])
            return (table, name, cells);
        throw table.Fault(
            table.Rows[first],
            $"column {InputFile.Excerpt(name)} has no value{(missing.Length > 1 ? $", nor in {missing.Length - 1} more row(s)" : "")}; "
                + "give one, or write exclude in a column review"
                + (IsLikelyMark(cells[first]) ? $"; if '{cells[first]}' is a group, give --categorical {name}" : "")
        );
    }

    private bool IsMissing(string cell, string column) =>
        IsLikelyMark(cell) ? !IsCategorical(column) : Table.IsBlank(cell) || Marks.Contains(cell.ToUpperInvariant());
}
