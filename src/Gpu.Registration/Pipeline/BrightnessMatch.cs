namespace Gpu.Registration;

/// <summary>
/// How the brightness of two roughly aligned images compares: a smooth gain that gives the fixed image the moving one's
/// brightness, and whether they then show tissues alike. It is measured at the coarsest level.
/// </summary>
internal sealed class BrightnessMatch : IDisposable
{
    /// <summary>Darker voxels are mostly the rim of the foreground, which correlates whatever the contrast.</summary>
    private const float Solid = 0.3f;

    /// <summary>The gain's smoothness, as a share of the image's longest side: far above the size of anatomy.</summary>
    private const double Reach = 0.1;

    private readonly Volume gain;

    public BrightnessMatch(DeformableProblem problem, Mapping mapping)
    {
        using var level = new Level(problem.Fixed, problem.Moving, Levels.Spacings(problem.Fixed.Grid)[0]);
        level.Follow(mapping);
        using Volume both = level.Fixed.Copy().Threshold(Solid), other = level.Warped.Copy().Threshold(Solid);
        both.Multiply(other);
        if (level.Weights is { } weights)
            both.Multiply(weights);
        Agreement = AgreementOf(level, both);
        double fixedMean = level.Fixed.Mean(both), movingMean = level.Warped.Mean(both);
        Gain = fixedMean > 0 ? movingMean / fixedMean : 1;

        // A little of the overall gain everywhere keeps the ratio defined far from tissue.
        const float Prior = 0.003f;
        Vector3D sigma = level.Aspect * (Reach * level.Grid.LongestSide / level.Spacing);
        using Volume darker = other.Add(level.Fixed, 1, 0).Multiply(both).Smoothed(sigma).Rescale(-Prior, 1);
        gain = other.Add(level.Warped, 1, 0).Multiply(both).Smoothed(sigma).Rescale(-Prior * (float)Gain, 1).Divide(darker, 0);
    }

    /// <summary>The moving image's mean brightness over the fixed one's.</summary>
    public double Gain { get; }

    /// <summary>The share of the squared local correlation in tissue that comes from windows where the images rise together.</summary>
    public double Agreement { get; }

    /// <summary>1 for images of the same contrast, 0 for others.</summary>
    public double Likeness => Math.Clamp((Agreement - 0.995) / 0.004, 0, 1);

    /// <summary>A copy of a level of the fixed image, with the moving image's brightness.</summary>
    public Volume Applied(Volume fixedLevel) => gain.Warped(Mapping.Identity, fixedLevel.Grid, Interpolation.Linear, Outside.Border).Multiply(fixedLevel);

    public void Dispose() => gain.Dispose();

    private static double AgreementOf(Level level, Volume tissue)
    {
        using Volume moments = level.Fixed.Like(3), means = moments.Like(), correlation = LocalCorrelation.Map(level.Fixed, level.Warped, level.Aspect / 2);
        moments.Fill(0).Add(level.Fixed).Channel(1).Add(level.Warped, 1, 0);
        moments.Channel(2).Multiply(level.Warped);
        moments.Filter(FilterTaps.Window(level.Aspect), means);
        Volume rising = means.Channel(2).Add(means.Channel(0).Multiply(means.Channel(1)), -1).Threshold(0);
        return rising.Mean(correlation.Multiply(tissue));
    }
}
