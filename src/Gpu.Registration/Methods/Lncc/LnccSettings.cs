namespace Gpu.Registration;

/// <summary>The constants of <see cref="LnccMethod"/>. Lengths are in nominal voxels of the level; triples follow <see cref="Levels.Blend"/>.</summary>
internal sealed record LnccSettings
{
    public (double, double, double) Iterations { get; init; } = (40, 18, 6);

    public (double, double, double) WindowRadius { get; init; } = (2, 2, 3);

    public (double, double, double) ForceSigma { get; init; } = (1, 1, 1.3);

    public (double, double, double) FieldSigma { get; init; } = (0.9, 0.8, 0.6);

    public (double, double, double) Step { get; init; } = (0.8, 0.8, 0.8);

    /// <summary>The weight of the squared difference beside the correlation, for images of the same contrast.</summary>
    public double SsdWeight { get; init; } = 15;

    /// <summary>The weight of the penalty on changes of volume: the step along the gradient of <see cref="PressureKernel"/>.</summary>
    public (double, double, double) VolumePenalty { get; init; } = (0.07, 0.07, 0.15);

    public double Beta1 { get; init; } = 0.8;

    public double Beta2 { get; init; } = 0.99;

    /// <summary>Forces well under this move a voxel less than a full step.</summary>
    public double Epsilon { get; init; } = 0.2;

    public static LnccSettings For(Quality quality) =>
        quality switch
        {
            Quality.Fast => new()
            {
                Iterations = (20, 10, 2),
                WindowRadius = (2, 2, 2),
                ForceSigma = (1, 1, 1),
                FieldSigma = (0.9, 0.7, 0.6),
            },
            Quality.Best => new()
            {
                Iterations = (50, 24, 14),
                ForceSigma = (1, 1, 1),
                FieldSigma = (0.9, 0.8, 0.45),
                VolumePenalty = (0.07, 0.07, 0.08),
                Epsilon = 0.15,
            },
            _ => new(),
        };

    /// <summary>Two contrasts are related linearly only between two tissues, so windows are small; the field is stiffer to make up.</summary>
    public LnccSettings ForOtherContrast() => this with { WindowRadius = (1, 1, 1), FieldSigma = (2, 1.3, 0.8), SsdWeight = 0 };

    /// <summary>Rounds add up, and a warp to the mean has half as far to go, so it can be freer.</summary>
    public static LnccSettings ForAtlas(Quality quality) =>
        new()
        {
            Iterations = quality == Quality.Best ? (40, 24, 14) : (24, 12, 8),
            WindowRadius = (2, 2, 2),
            ForceSigma = (1, 1, 1),
            FieldSigma = (1, 0.8, 0.48),
            VolumePenalty = (0.05, 0.05, 0.05),
            SsdWeight = 10,
            Epsilon = 0.1,
        };
}
