namespace Gpu.Registration;

/// <summary>
/// How the brightness of two roughly aligned images compares: a smooth gain that gives the fixed image the moving one's
/// brightness, and whether they then show tissues alike. It is measured on the coarsest level's grid.
/// </summary>
internal sealed class BrightnessMatch : IDisposable
{
    /// <summary>Darker voxels are mostly the rim of the foreground, which correlates whatever the contrast.</summary>
    private const float Solid = 0.3f;

    /// <summary>The gain's smoothness, as a share of the image's longest side: far above the size of anatomy.</summary>
    private const double Reach = 0.1;

    private readonly Volume gain;

    /// <param name="problem">The images.</param>
    /// <param name="mapping">How they are aligned so far.</param>
    /// <param name="spacing">The level that the gain is for.</param>
    public BrightnessMatch(DeformableProblem problem, Mapping mapping, double spacing)
    {
        using var coarse = new Level(problem.Fixed, problem.Moving, Levels.Spacings(problem.Fixed.Grid)[0]);
        using Mapping sparse = problem.Device.Resample(mapping, coarse.Grid);
        coarse.Follow(sparse);
        using Volume both = coarse.Fixed.Copy().Threshold(Solid),
            other = coarse.Warped.Copy().Threshold(Solid);
        both.Multiply(other);
        if (coarse.Weights is { } weights)
            both.Multiply(weights);
        Agreement = AgreementOf(coarse, both);

        // Samples of the sharper level, with the brightest counting most: a blurred mean takes a brain with more fluid for a darker one.
        using Volume own = problem.Fixed.Pyramid.At(spacing).Warped(Mapping.Identity, coarse.Grid, Interpolation.Linear, Outside.Border);
        using Volume seen = problem.Moving.Pyramid.At(spacing).Warped(sparse, coarse.Grid, Interpolation.Linear, Outside.Border);
        other.Add(own, 1, 0).Multiply(seen).Rescale(0, 1, 0, 1);
        for (int power = 0; power < 3; power++)
            both.Multiply(other);
        double fixedMean = own.Mean(both),
            overall = fixedMean > 0 ? seen.Mean(both) / fixedMean : 1;

        // A little of the overall gain everywhere keeps the ratio defined far from tissue.
        float prior = (float)(0.02 * both.Sum() / coarse.Grid.Count + 1e-9);
        Vector3D sigma = coarse.Aspect * (Reach * coarse.Grid.LongestSide / coarse.Spacing);
        using Volume darker = own.Multiply(both).Smoothed(sigma).Rescale(-prior, 1);
        gain = seen.Multiply(both).Smoothed(sigma).Rescale(-prior * (float)overall, 1).Divide(darker, 0);
    }

    /// <summary>The share of the squared local correlation in tissue that comes from windows where the images rise together.</summary>
    public double Agreement { get; }

    /// <summary>1 for images of the same contrast, 0 for others.</summary>
    public double Likeness => Math.Clamp((Agreement - 0.995) / 0.004, 0, 1);

    public bool IsOtherContrast => Agreement < 0.9;

    /// <summary>A copy of a level of the fixed image, with the moving image's brightness.</summary>
    public Volume Applied(Volume fixedLevel) =>
        gain.Warped(Mapping.Identity, fixedLevel.Grid, Interpolation.Linear, Outside.Border).Multiply(fixedLevel);

    public void Dispose() => gain.Dispose();

    private static double AgreementOf(Level level, Volume tissue)
    {
        using Volume moments = level.Fixed.Like(3),
            means = moments.Like();
        using Volume correlation = LocalCorrelation.Map(level.Fixed, level.Warped, level.Aspect / 2);
        moments.Fill(0).Add(level.Fixed).Channel(1).Add(level.Warped, 1, 0);
        moments.Channel(2).Multiply(level.Warped);
        moments.Filter(FilterTaps.Window(level.Aspect), means);
        Volume rising = means.Channel(2).Add(means.Channel(0).Multiply(means.Channel(1)), -1).Threshold(0);
        return rising.Mean(correlation.Multiply(tissue));
    }
}
