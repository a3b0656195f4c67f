namespace Gpu.Registration;

/// <summary>Running sums of the subjects' warped scans, each weighted by where it is known. The order of adding fixes the bytes.</summary>
internal sealed class CohortAverage(Device device, Grid grid) : IDisposable
{
    /// <summary>A voxel needs this much weight, in subjects, to have a mean.</summary>
    private const float LeastWeight = 0.05f;

    private readonly Volume sums = device.Allocate(grid, 3).Fill(0);

    public int Count { get; private set; }

    /// <summary>Whether any subject was unknown somewhere.</summary>
    public bool IsPartial { get; private set; }

    public Volume Weight => sums.Channel(0);

    public void Add(SubjectState state)
    {
        using Volume values = device.Upload(state.Warped);
        using Volume term = state.Weights is null ? values.AllocateLike().Fill(1) : device.Upload(state.Weights);
        Weight.AddInPlace(term);
        sums.Channel(1).AddInPlace(term.MultiplyInPlace(values));
        sums.Channel(2).AddInPlace(term.MultiplyInPlace(values));
        Count++;
        IsPartial |= state.Weights is not null;
    }

    public Volume Mean() => sums.Channel(1).Copy().DivideInPlace(Weight, LeastWeight);

    public Image Deviation(double scale)
    {
        using Volume mean = Mean(),
            variance = sums.Channel(2).Copy().DivideInPlace(Weight, LeastWeight).AddInPlace(mean.MultiplyInPlace(mean), -1);
        return new(grid, Array.ConvertAll(variance.ToArray(), value => (float)(scale * Math.Sqrt(Math.Max(value, 0)))));
    }

    public void Dispose() => sums.Dispose();
}
