namespace Gpu.Registration.Tests;

/// <summary>Gets progress at once, on the thread that reports it.</summary>
internal sealed class Watcher(Action<ProgressUpdate> watch) : IProgress<ProgressUpdate>
{
    public void Report(ProgressUpdate value) => watch(value);
}
