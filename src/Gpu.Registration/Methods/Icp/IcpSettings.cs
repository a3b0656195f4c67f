namespace Gpu.Registration;

/// <summary>The effort of <see cref="IcpMethod"/>.</summary>
internal sealed record IcpSettings
{
    public int Points { get; init; } = 100_000;

    /// <summary>The most iterations of a linear stage, and of a deformable one.</summary>
    public int LinearIterations { get; init; } = 60;

    public int Iterations { get; init; } = 16;

    /// <summary>The bending weight at the end, for lengths in control spacings and points of weight 1 to a cell.</summary>
    public double Bending { get; init; } = 0.03;

    public double Momentum { get; init; } = 0.9;

    public static IcpSettings For(Quality quality) =>
        quality switch
        {
            Quality.Fast => new()
            {
                Points = 40_000,
                LinearIterations = 30,
                Iterations = 10,
            },
            Quality.Best => new()
            {
                Points = 250_000,
                LinearIterations = 100,
                Iterations = 30,
            },
            _ => new(),
        };
}
