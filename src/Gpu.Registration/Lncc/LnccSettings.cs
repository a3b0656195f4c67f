namespace Gpu.Registration;

/// <summary>The constants of <see cref="LnccMethod"/>. Lengths are in nominal voxels of the level; triples follow <see cref="Levels.Blend"/>.</summary>
internal sealed record LnccSettings
{
    public (double, double, double) Iterations { get; init; } = (60, 30, 10);

    public (double, double, double) WindowRadius { get; init; } = (2, 2, 2);

    public (double, double, double) ForceSigma { get; init; } = (1, 1, 1);

    public (double, double, double) FieldSigma { get; init; } = (0.7, 0.7, 0.7);

    public (double, double, double) Step { get; init; } = (0.8, 0.8, 0.8);

    public double VarianceFloor { get; init; } = LocalCorrelation.VarianceFloor;

    public double KeepFirst { get; init; } = 0.9;

    public double KeepSecond { get; init; } = 0.99;

    /// <summary>Forces well under this move a voxel less than a full step.</summary>
    public double Epsilon { get; init; } = 0.1;

    public static LnccSettings For(Quality quality) => quality switch
    {
        Quality.Fast => new() { Iterations = (60, 30, 0) },
        Quality.Best => new() { Iterations = (100, 80, 40) },
        _ => new(),
    };
}
