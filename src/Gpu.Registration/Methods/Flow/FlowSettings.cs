namespace Gpu.Registration;

/// <summary>The effort of <see cref="FlowMethod"/>.</summary>
internal sealed record FlowSettings
{
    public int FinestGrid { get; init; } = 2;

    /// <summary>How often the moving image is warped anew at each grid level; see <see cref="Levels.Blend"/>.</summary>
    public (double, double, double) Linearisations { get; init; } = (4, 4, 4);

    public int Reweightings { get; init; } = 1;

    public int Sweeps { get; init; } = 14;

    /// <summary>See <see cref="FlowTermsKernel"/>.</summary>
    public double Damping { get; init; } = 1e-4;

    /// <summary>Likewise. A tenth keeps a step under 1.6 voxels.</summary>
    public double Caution { get; init; } = 0.1;

    /// <summary>A cube outside the mask splits when its mean data weight is under this.</summary>
    public double SplitBelow { get; init; } = 0.98;

    public static FlowSettings For(Quality quality) =>
        quality switch
        {
            Quality.Fast => new() { Linearisations = (3, 2, 1), Sweeps = 6 },
            Quality.Best => new() { FinestGrid = 1, Reweightings = 2 },
            _ => new(),
        };
}
