namespace Gpu.Registration.Cli;

/// <summary>Shows a part of a run as a share of the whole.</summary>
internal sealed class ScaledProgress(IProgress<ProgressUpdate> whole, double share) : IProgress<ProgressUpdate>
{
    public void Report(ProgressUpdate update) => whole.Report(update with { Fraction = update.Fraction * share });
}
