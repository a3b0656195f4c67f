namespace Gpu.Registration;

/// <summary>Running sums of one channel of the subjects' warped scans, each weighted by where it is known. The order of adding fixes the bytes.</summary>
internal sealed class CohortAverage : IDisposable
{
    private const float Sharpening = 0.6f;

    /// <summary>Normalised differences under this always count.</summary>
    private const float NeverOutlying = 0.02f;

    /// <summary>Where fewer of the subjects than this share reach, the mean is too noisy to register to.</summary>
    private const float LeastCoverage = 0.3f;

    /// <summary>From so many subjects on, the trimmed mean outvotes what only one shows, such as a wrapped nose or an arm.</summary>
    private const float Quorum = 3.5f;

    private readonly Volume sums;
    private double biasSquares;

    public CohortAverage(Device device, Grid grid)
    {
        sums = device.Allocate(grid, CohortSums.Components).Fill(0);
        sums.Component(CohortSums.Least).Fill(float.MaxValue);
        sums.Component(CohortSums.Most).Fill(float.MinValue);
    }

    public int Count { get; private set; }

    /// <summary>Whether any subject was unknown somewhere.</summary>
    public bool IsPartial { get; private set; }

    public Volume Weight => sums.Component(CohortSums.Weight);

    /// <summary>The RMS log gain that the mean of the subjects' own bias fields should have, if they are independent.</summary>
    public double ExpectedBias => Math.Sqrt(biasSquares / Count / Math.Max(Count - 1, 1));

    /// <summary>The <see cref="Weight"/> above which a place drives the registrations.</summary>
    public float EnoughWeight => LeastCoverage * Math.Min(Count, Weight.Max());

    /// <summary>A new volume with 0 on the fringe: where so few fields of view reach that nothing was aligned, and nothing is outvoted.</summary>
    public Volume Shared() => Weight.Copy().ThresholdInPlace(Math.Min(EnoughWeight, Quorum));

    public void Add(Contribution part, float share = 1)
    {
        using Volume values = sums.Device.Upload(part.Values),
            weights = part.Weights is null ? values.AllocateLike().Fill(1) : sums.Device.Upload(part.Weights);
        sums.Device.Launch(new AccumulateKernel(share), sums.Shape, sums, values, weights);
        (Count, IsPartial, biasSquares) = (Count + 1, IsPartial || part.Weights is not null, biasSquares + part.Bias * part.Bias);
    }

    /// <summary>A new volume.</summary>
    public Volume Mean() => sums.Component(CohortSums.Values).Copy().DivideInPlace(Weight, CohortSums.LeastWeight);

    /// <summary>A new volume of the mean without what only one subject shows. For normalised intensities.</summary>
    public Volume TrimmedMean()
    {
        Volume mean = sums.AllocateLike(1);
        sums.Device.Launch(new TrimmedMeanKernel(NeverOutlying), sums.Shape, sums, mean);
        return mean;
    }

    /// <summary>
    /// What misalignment remains blurs a mean. This steepens its edges again by an unsharp mask, but moves no voxel by more than
    /// the subjects' standard deviation there, nor beyond their range: so there is no halo, and where they agree nothing changes.
    /// </summary>
    public Volume SharpenInPlace(Volume mean)
    {
        using Volume deviation = sums.Device.Upload(Deviation(1)),
            detail = mean.Smoothed(mean.Grid.Aspect(mean.Grid.FinestSpacing)).AddInPlace(mean, Sharpening, -Sharpening),
            up = sums.Component(CohortSums.Most).Copy().AddInPlace(mean, -1).ClampInPlace(0),
            down = mean.Copy().AddInPlace(sums.Component(CohortSums.Least), -1).ClampInPlace(0);
        detail.DivideInPlace(deviation, 1e-6f).ClampInPlace(-1, 1).MultiplyInPlace(deviation);
        detail.AddInPlace(up, -1).ClampInPlace(float.MinValue, 0).AddInPlace(up);
        return mean.AddInPlace(detail.AddInPlace(down).ClampInPlace(0).AddInPlace(down, -1));
    }

    public Image Deviation(double scale)
    {
        using Volume mean = Mean(),
            variance = sums.Component(CohortSums.Squares)
                .Copy()
                .DivideInPlace(Weight, CohortSums.LeastWeight)
                .AddInPlace(mean.MultiplyInPlace(mean), -1);
        return new(sums.Grid, Array.ConvertAll(variance.ToArray(), value => (float)(Math.Abs(scale) * Math.Sqrt(Math.Max(value, 0)))));
    }

    public void Dispose() => sums.Dispose();
}
