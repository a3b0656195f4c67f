namespace Gpu.Registration;

/// <summary>Means that wait on the device until all are read at once, so that an iteration never waits for its own.</summary>
/// <param name="device">Where the volumes are.</param>
/// <param name="width">Their size along x.</param>
/// <param name="capacity">The most means to come.</param>
internal sealed class MeanLog(Device device, int width, int capacity) : IDisposable
{
    private readonly Volume rows = device.Allocate(Grid.Plain(width, 1, 1), capacity);
    private readonly List<double> scales = [];

    public void Add(Volume values, double factor = 1)
    {
        values.SumTo(rows.Component(scales.Count));
        scales.Add(factor / values.Grid.Count);
    }

    public IEnumerable<double> Read() => rows.ToArray().Chunk(width).Zip(scales, (row, scale) => scale * row.Sum(value => (double)value));

    public void Dispose() => rows.Dispose();
}
