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

    public void Force(Mapping mapping, Volume force, MeanLog? log = null)
    {
        parts[0].Metric.Force(mapping, force, log);
        if (parts.Count == 1 && parts[0].Weight != 1)
            force.RescaleInPlace(0, (float)parts[0].Weight);
        for (int i = 1; i < parts.Count; i++)
        {
            using Volume own = force.AllocateLike();
            parts[i].Metric.Force(mapping, own);
            force.AddInPlace(own, (float)parts[i].Weight, i == 1 ? (float)parts[0].Weight : 1);
        }
    }

    public void Dispose()
    {
        foreach ((IDenseMetric metric, _) in parts)
            metric.Dispose();
        owned.ForEach(resource => resource.Dispose());
    }
}
