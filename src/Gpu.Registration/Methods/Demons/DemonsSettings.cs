namespace Gpu.Registration;

/// <summary>The constants of <see cref="DemonsMethod"/>. Lengths are in nominal voxels; triples follow <see cref="Levels.Blend"/>.</summary>
internal sealed record DemonsSettings
{
    public static DemonsSettings Paper =>
        new()
        {
            Iterations = (128, 32, 8),
            Sigma = (1, 1, 1),
            LongestStep = 0.5,
            Floor = 1e-6,
            Additive = true,
            Tolerance = 0,
            Trend = 0,
            FreshFitEvery = 1,
        };

    public (double, double, double) Iterations { get; init; } = (100, 70, 70);

    public (double, double, double) Sigma { get; init; } = (1.3, 1.3, 1.3);

    /// <summary>The sigma of the field's trend, which smoothing spares; 0 smooths the whole field.</summary>
    public double Trend { get; init; } = 2;

    public double LongestStep { get; init; } = 0.7;

    /// <summary>Added to the squared gradient, so that noise in flat regions moves nothing.</summary>
    public double Floor { get; init; } = 1e-4;

    /// <summary>The floor is at least this share of the variance about the intensity curves, so that a worse model moves less.</summary>
    public double NoiseFloor { get; init; }

    /// <summary>Iterations between intensity fits from scratch. In between, a fit continues the last, which can keep a curve that only misalignment made.</summary>
    public int FreshFitEvery { get; init; } = 10;

    public bool Additive { get; init; }

    /// <summary>A level ends when five iterations lower the squared difference by less than this share; 0 never ends it early.</summary>
    public double Tolerance { get; init; } = 2e-3;

    /// <summary>For images that the intensity model describes only loosely.</summary>
    public DemonsSettings Cautious() => this with { Sigma = (2.2, 2.2, 2.2), NoiseFloor = 0.5 };

    public static DemonsSettings For(Quality quality) =>
        quality switch
        {
            Quality.Fast => new() { Iterations = (60, 30, 4), Tolerance = 1e-2 },
            Quality.Best => new() { Iterations = (200, 140, 140), Tolerance = 3e-4 },
            _ => new(),
        };
}
