using System.Text.Json;

namespace Gpu.Registration;

/// <summary>Decisions as reports and work files hold them. An outcome keeps every digit, so that a run can be repeated to the byte.</summary>
internal static class DecisionJson
{
    public static JsonArray Write(IEnumerable<Decision> decisions) =>
        [
            .. decisions.Select(decision => new JsonObject
            {
                ["name"] = decision.Name,
                ["question"] = decision.Question,
                ["evidence"] = Numbers(decision.Evidence, one => one.Value),
                ["limit"] = Numbers(decision.Evidence.Where(one => one.Limit is not null), one => one.Limit!.Value),
                ["suggested"] = Node(decision.Suggested),
                ["outcome"] = Node(decision.Outcome),
                ["source"] = decision.Source.ToString().ToLowerInvariant(),
                ["shared"] = decision.IsShared,
            }),
        ];

    /// <summary>An entry needs only its name and outcome, and is then followed in any run.</summary>
    /// <exception cref="FormatException">One of those is missing.</exception>
    public static Decision[] Read(JsonArray list) => [.. list.Select(entry => Read(entry!.AsObject()))];

    /// <summary>The same from the list's text.</summary>
    public static Decision[] Parse(string text)
    {
        try
        {
            return Read(JsonNode.Parse(text)!.AsArray());
        }
        catch (Exception exception) when (exception is JsonException or InvalidOperationException)
        {
            throw new FormatException("the decisions are damaged", exception);
        }
    }

    private static Decision Read(JsonObject json)
    {
        string name = (string?)json["name"] ?? throw new FormatException("a decision has no name");
        object outcome = Value(json["outcome"]) ?? throw new FormatException($"the decision '{name}' has no outcome");
        return new(name, outcome)
        {
            Question = (string?)json["question"] ?? "",
            Evidence =
            [
                .. json["evidence"]
                    ?.AsObject()
                    .Select(one => new Evidence(one.Key, (double?)one.Value ?? double.NaN, (double?)json["limit"]?[one.Key])) ?? [],
            ],
            Suggested = Value(json["suggested"]) ?? outcome,
            Source = Enum.Parse<DecisionSource>((string?)json["source"] ?? nameof(DecisionSource.Given), ignoreCase: true),
            IsShared = json["suggested"] is null || ((bool?)json["shared"] ?? true),
        };
    }

    private static JsonObject Numbers(IEnumerable<Evidence> evidence, Func<Evidence, double> number) =>
        new(evidence.Select(one => KeyValuePair.Create(one.Name, Json.Number(number(one)))));

    private static JsonNode Node(object outcome) =>
        outcome switch
        {
            bool flag => flag,
            double amount => amount,
            _ => (string)outcome,
        };

    private static object? Value(JsonNode? node) =>
        node?.GetValueKind() switch
        {
            JsonValueKind.True or JsonValueKind.False => (bool)node,
            JsonValueKind.Number => (double)node,
            JsonValueKind.String => (string?)node,
            _ => null,
        };
}
