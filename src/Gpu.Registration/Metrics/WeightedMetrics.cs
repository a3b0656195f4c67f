namespace Gpu.Registration;

/// <summary>The weighted sum of several metrics, which it takes over. It follows convergence by the first.</summary>
internal sealed class WeightedMetrics : IDenseMetric
{
    private readonly List<(IDenseMetric Metric, double Weight, int Period)> parts = [];
    private readonly List<IDisposable> owned = [];
    private int calls;

    public string Description => parts[0].Metric.Description;

    /// <summary>A later metric may give its force only once in a period of so many iterations, that much stronger, for momentum to even out.</summary>
    public void Add(IDenseMetric metric, double weight, int period = 1) => parts.Add((metric, weight, period));

    /// <summary>Takes over something that a metric will work on.</summary>
    public T Own<T>(T resource)
        where T : IDisposable
    {
        owned.Add(resource);
        return resource;
    }

    public double Value(Mapping mapping) => parts.Sum(part => part.Weight * part.Metric.Value(mapping));

    public void AddForce(Mapping mapping, Volume sum, Blend blend, MeanLog? log = null, Footprint? footprint = null)
    {
        foreach ((int i, (IDenseMetric metric, double weight, int period)) in parts.Index())
        {
            var share = new Blend(i == 0 ? blend.Keep : 1, blend.Gain * (float)weight * period);
            if (calls % period == 0)
                metric.AddForce(mapping, sum, share, i == 0 ? log : null, footprint);
        }
        calls++;
    }

    public void Dispose()
    {
        foreach ((IDenseMetric metric, _, _) in parts)
            metric.Dispose();
        owned.ForEach(resource => resource.Dispose());
    }
}
