namespace Gpu.Registration;

/// <summary>The weighted sum of several metrics, which it takes over. It follows convergence by the first.</summary>
internal sealed class WeightedMetrics : IDenseMetric
{
    private readonly List<(IDenseMetric Metric, double Weight)> parts = [];
    private readonly List<IDisposable> owned = [];

    public string Description => parts[0].Metric.Description;

    public void Add(IDenseMetric metric, double weight) => parts.Add((metric, weight));

    /// <summary>Takes over something that a metric will work on.</summary>
    public T Own<T>(T resource)
        where T : IDisposable
    {
        owned.Add(resource);
        return resource;
    }

    public double Value(Mapping mapping) => parts.Sum(part => part.Weight * part.Metric.Value(mapping));

    public void AddForce(Mapping mapping, Volume sum, Blend blend, MeanLog? log = null, Region? region = null)
    {
        foreach ((int i, (IDenseMetric metric, double weight)) in parts.Index())
            metric.AddForce(mapping, sum, new(i == 0 ? blend.Keep : 1, blend.Gain * (float)weight), i == 0 ? log : null, region);
    }

    public void Dispose()
    {
        foreach ((IDenseMetric metric, _) in parts)
            metric.Dispose();
        owned.ForEach(resource => resource.Dispose());
    }
}
