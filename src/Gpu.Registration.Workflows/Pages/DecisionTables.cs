namespace Gpu.Registration.Workflows;

/// <summary>Decisions as tables of a page.</summary>
internal static class DecisionTables
{
    public static string OfPair(IEnumerable<Decision> decisions) =>
        Table(
            ["Decision", "Question", "Evidence", "Outcome"],
            decisions.Select(one => new[] { one.Name, one.Question, string.Join("\n", one.Evidence.Select(Text)), Outcome(one) })
        );

    /// <summary>For each decision, how many subjects had each outcome, or the range of an amount.</summary>
    public static string OfCohort(IEnumerable<Decision> decisions) =>
        Table(
            ["Decision", "Question", "Outcomes, with their numbers of subjects"],
            decisions
                .GroupBy(one => one.Name)
                .Select(kind => new[] { kind.Key, kind.First().Question, Tally([.. kind.Select(one => one.Outcome)]) })
        );

    private static string Tally(object[] outcomes) =>
        outcomes[0] is double
            ? $"{Word(outcomes.Min()!)} to {Word(outcomes.Max()!)} ({outcomes.Length})"
            : string.Join(", ", outcomes.CountBy(Word).Select(outcome => $"{outcome.Key} ({outcome.Value})"));

    private static string Outcome(Decision decision) =>
        decision.Source == DecisionSource.Images
            ? Word(decision.Outcome)
            : $"{Word(decision.Outcome)}\n({(decision.Source == DecisionSource.Option ? "by an option" : "given")}; the evidence says {Word(decision.Suggested)})";

    private static string Text(Evidence evidence) =>
        Invariant($"{evidence.Name} {evidence.Value:0.###}") + (evidence.Limit is { } limit ? Invariant($", limit {limit:0.###}") : "");

    private static string Word(object outcome) =>
        outcome switch
        {
            bool flag => flag ? "yes" : "no",
            double amount => Invariant($"{amount:0.##}"),
            _ => (string)outcome,
        };

    private static string Table(string[] headings, IEnumerable<string[]> rows) =>
        $"<table class=\"decisions\"><thead><tr>{string.Concat(headings.Select(heading => $"<th>{Page.Text(heading)}</th>"))}</tr></thead><tbody>\n"
        + string.Concat(rows.Select(row => $"<tr>{string.Concat(row.Select(cell => $"<td>{Page.Text(cell)}</td>"))}</tr>\n"))
        + "</tbody></table>";
}
