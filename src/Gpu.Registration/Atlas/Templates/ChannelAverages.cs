namespace Gpu.Registration;

/// <summary>A <see cref="CohortAverage"/> for each channel.</summary>
internal sealed class ChannelAverages(Device device, Grid grid, int channels) : IDisposable
{
    public CohortAverage[] ByChannel { get; } = [.. Enumerable.Range(0, channels).Select(_ => new CohortAverage(device, grid))];

    public void Add(SubjectState state)
    {
        foreach ((CohortAverage average, Contribution? part) in ByChannel.Zip(state.Contributions))
        {
            if (part is not null)
                average.Add(part);
        }
    }

    public void Dispose() => Array.ForEach(ByChannel, average => average.Dispose());
}
