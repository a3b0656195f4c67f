namespace Gpu.Registration;

/// <summary>A <see cref="CohortAverage"/> for each channel.</summary>
internal sealed class ChannelAverages(Device device, Grid grid, int channels) : IDisposable
{
    public CohortAverage[] ByChannel { get; } = [.. Enumerable.Range(0, channels).Select(_ => new CohortAverage(device, grid))];

    /// <param name="state">A subject's.</param>
    /// <param name="share">As how many it counts.</param>
    /// <param name="mirrors">True to add its mirror image as another subject.</param>
    public void Add(SubjectState state, float share, bool mirrors = false)
    {
        foreach ((CohortAverage average, Contribution? part) in ByChannel.Zip(state.Contributions))
        {
            if (part is not null)
                average.Add(part, share);
            if (part is not null && mirrors)
                average.Add(new(part.Values.Mirrored(), part.Weights?.Mirrored(), part.Bias), share);
        }
    }

    public void Dispose() => Array.ForEach(ByChannel, average => average.Dispose());
}
