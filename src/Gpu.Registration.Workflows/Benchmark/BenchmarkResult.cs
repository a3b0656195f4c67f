namespace Gpu.Registration.Workflows;

/// <summary>What a <see cref="BenchmarkJob"/> found.</summary>
public sealed class BenchmarkResult
{
    internal BenchmarkResult(IReadOnlyList<string> faults, string json) => (Faults, Json) = (faults, json);

    /// <summary>A sentence for each trial that failed, with its device; empty when all passed.</summary>
    public IReadOnlyList<string> Faults { get; }

    /// <summary>Every figure, as the text of the JSON file.</summary>
    public string Json { get; }
}
