namespace Gpu.Registration;

/// <summary>A source intensity, as a bin, with the target's intensity at the same place.</summary>
internal readonly record struct IntensityPair(int Bin, float Target)
{
    /// <summary>The normalised source intensity of the last bin.</summary>
    public const float Top = 1.2f;

    public double Source => Bin * (double)Top / (Chebyshev.Bins - 1);

    public static IntensityPair Of(float source, float target) =>
        new((int)(Math.Clamp(source / Top, 0, 1) * (Chebyshev.Bins - 1) + 0.5f), target);

    /// <summary>The share of the targets' variance that no function of the source accounts for.</summary>
    public static double Unexplained(IntensityPair[] pairs)
    {
        static double Scatter(IEnumerable<IntensityPair> some) =>
            some.Select(pair => (double)pair.Target).DefaultIfEmpty().Average() is var mean
                ? some.Sum(pair => Math.Pow(pair.Target - mean, 2))
                : 0;
        return pairs.GroupBy(pair => pair.Bin / 6).Sum(Scatter) / (Scatter(pairs) + 1e-30);
    }
}

/// <summary>Draws pairs of intensities from a fixed lattice of voxels, so that a fit costs the same whatever the image's size.</summary>
internal sealed class PairSampler
{
    private const int Samples = 20_000;

    private readonly Grid lattice;
    private readonly float[] targets;

    public PairSampler(Volume target)
    {
        double step = Math.Pow((double)target.Grid.Count / Samples, 1.0 / target.Grid.Axes.Length);
        lattice = target.Grid.EveryNth(Math.Max((int)Math.Ceiling(step - 0.2), 1));
        targets = Read(target);
    }

    /// <summary>Of the places that are empty in both images, one in ten is kept: they would otherwise be the only inliers.</summary>
    [MethodImpl(AggressiveOptimization)]
    public IntensityPair[] Draw(Volume source, Volume? weights)
    {
        float[] sources = Read(source);
        float[]? allowed = weights is null ? null : Read(weights);
        var pairs = new List<IntensityPair>(sources.Length);
        for (int i = 0; i < sources.Length; i++)
        {
            if ((allowed is null || allowed[i] > 0.5f) && (Math.Max(sources[i], targets[i]) > ImageSurvey.Tissue || i % 10 == 0))
                pairs.Add(IntensityPair.Of(sources[i], targets[i]));
        }
        return [.. pairs];
    }

    private float[] Read(Volume volume)
    {
        using Volume sparse = volume.Warped(Mapping.Identity, lattice, Interpolation.Nearest, Outside.Border);
        return sparse.ToArray();
    }
}
