namespace Gpu.Registration;

/// <summary>The share of a typical run that is done when each stage ends, for progress.</summary>
internal static class StageEnds
{
    public const double Prepare = 0.03,
        Linear = 0.12,
        LinearAlone = 0.8,
        Search = 0.2,
        Deform = 0.85,
        Assess = 0.88,
        Invert = 0.96;
}
