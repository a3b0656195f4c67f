namespace Gpu.Registration.Workflows;

/// <summary>A scan's place along the modes of shape.</summary>
/// <param name="Id">The subject's id, or a new scan's path.</param>
/// <param name="Group">Its group, if it has one.</param>
/// <param name="Scores">In standard deviations.</param>
public sealed record ShapeScores(string Id, string? Group, IReadOnlyList<double> Scores);

/// <summary>What a <see cref="StatsJob"/> found.</summary>
public sealed class ShapeStatistics
{
    internal ShapeStatistics(ShapeModel model) => Model = model;

    /// <summary>The modes.</summary>
    public ShapeModel Model { get; }

    /// <summary>The names in the column of groups, in the order in which they first occur.</summary>
    public IReadOnlyList<string> Groups { get; internal init; } = [];

    /// <summary>Null unless there are two groups.</summary>
    public GroupComparison? Comparison { get; internal init; }

    /// <summary>The atlas's subjects.</summary>
    public IReadOnlyList<ShapeScores> Subjects { get; internal init; } = [];

    /// <summary>The scans that were scored afterwards.</summary>
    public IReadOnlyList<ShapeScores> NewScans { get; internal init; } = [];

    internal void SaveScores(string path) =>
        TableWriter.Write(
            path,
            [
                "id",
                "group",
                .. Model.VarianceShares.Select((_, k) => Invariant($"mode_{k + 1}")),
                "discriminant",
                "probability_of_second_group",
            ],
            Subjects
                .Concat(NewScans)
                .Select(row =>
                    (IEnumerable<object?>)
                        [
                            row.Id,
                            row.Group,
                            .. row.Scores.Cast<object>(),
                            Comparison?.Score(row.Scores),
                            Comparison?.ProbabilityOfSecond(row.Scores),
                        ]
                )
        );

    internal JsonObject ToJson(int permutations) =>
        Json.Start("gpureg-stats")
            .With(
                new()
                {
                    ["subjects"] = Subjects.Count,
                    ["varianceShares"] = Json.Numbers(Model.VarianceShares),
                    ["comparison"] = Comparison is null ? null : Describe(Comparison, permutations),
                }
            );

    private JsonObject Describe(GroupComparison comparison, int permutations) =>
        new()
        {
            ["groups"] = Json.Texts(Groups),
            ["sizes"] = Json.Numbers(Groups.Select(name => (double)Subjects.Count(subject => subject.Group == name))),
            ["tSquared"] = Json.Number(comparison.TSquared),
            ["pValue"] = Json.Number(comparison.PValue),
            ["permutations"] = permutations,
            ["discriminant"] = Json.Numbers(comparison.Weights),
            ["leaveOneOutAccuracy"] = Json.Number(comparison.LeaveOneOutAccuracy),
        };
}
