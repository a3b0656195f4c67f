namespace Gpu.Registration.Workflows;

/// <summary>What a study's maps show.</summary>
/// <param name="Key">For report.json.</param>
/// <param name="Words">For a sentence, such as "the maps' values".</param>
/// <param name="Unit">Of an effect; empty for the maps' own.</param>
internal sealed record Quantity(string Key, string Words, string Unit)
{
    public bool IsLogVolume { get; init; }

    /// <summary>Whether a mean of zero means anything, so that one sample can be tested.</summary>
    public bool HasZero { get; init; } = true;
}

/// <summary>One who might enter a study.</summary>
/// <param name="Row">Their files.</param>
/// <param name="Cells">Their row of the source's table.</param>
/// <param name="Absence">Why they do not enter; null if they do.</param>
internal sealed record Candidate(SubjectRow Row, TableRow Cells, string? Absence)
{
    /// <summary>Their row of the further table, if there is one.</summary>
    public TableRow? Joined { get; init; }
}

/// <summary>Where a study's subjects, columns and maps come from.</summary>
internal abstract class StudySource
{
    public abstract Quantity Quantity { get; }

    /// <summary>The columns that it has of its own.</summary>
    public abstract Table Table { get; }

    public abstract IReadOnlyList<Candidate> Candidates { get; }

    /// <summary>See <see cref="MorphometryOptions.FloatsToRead"/>.</summary>
    public abstract int FloatsToRead { get; }

    /// <summary>Refuses at once what would stop the reading later, and returns the grid of the maps.</summary>
    public abstract Grid Check(IReadOnlyList<SubjectRow> rows);

    /// <summary>What to test where the user gives no mask; null if one must be given.</summary>
    public virtual Image? Mask => null;

    /// <summary>To show findings on; null for the maps' mean.</summary>
    public virtual Image? Template => null;

    public virtual LabelMap? Labels => null;

    public abstract StudySubject Subject(SubjectRow row);
}
