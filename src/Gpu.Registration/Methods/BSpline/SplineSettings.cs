namespace Gpu.Registration;

/// <summary>The effort of <see cref="BSplineMethod"/>.</summary>
internal sealed record SplineSettings
{
    public int Sweeps { get; init; } = 16;

    public int FinestSweeps { get; init; } = 6;

    /// <summary>Sample points along each side of a cell, where the image has that many.</summary>
    public int Samples { get; init; } = 4;

    /// <summary>A node rests while it and its neighbours move less than this many voxels of the level.</summary>
    public double Rest { get; init; } = 0.02;

    /// <summary>Multiplies each Gauss-Newton step: neighbours that move later make a node's own optimum too timid.</summary>
    public double Overrelax { get; init; } = 1.3;

    public static SplineSettings For(Quality quality) =>
        quality switch
        {
            Quality.Fast => new()
            {
                Sweeps = 10,
                FinestSweeps = 2,
                Rest = 0.05,
            },
            Quality.Best => new()
            {
                Sweeps = 40,
                FinestSweeps = 30,
                Rest = 0.01,
            },
            _ => new(),
        };
}
