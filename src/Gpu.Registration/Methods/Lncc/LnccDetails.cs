namespace Gpu.Registration;

/// <summary>What <see cref="LnccMethod"/> chose from the images.</summary>
public sealed record LnccDetails : MethodDetails
{
    internal LnccDetails() { }

    /// <summary>For each channel, the metric used; never <see cref="DenseMetric.Auto"/>.</summary>
    public IReadOnlyList<DenseMetric> Metrics { get; internal init; } = [];

    /// <summary>Whether the images showed one anatomy, so that the field was kept smooth.</summary>
    public bool IsSameAnatomy { get; internal init; }

    internal override IEnumerable<(string Name, string Value)> Choices =>
        [("metric", string.Join(' ', Metrics).ToLowerInvariant()), ("anatomy", IsSameAnatomy ? "same" : "different")];

    internal override JsonObject Describe() =>
        new() { ["metrics"] = Json.Texts(Metrics.Select(metric => metric.ToString().ToLowerInvariant())), ["sameAnatomy"] = IsSameAnatomy };
}
