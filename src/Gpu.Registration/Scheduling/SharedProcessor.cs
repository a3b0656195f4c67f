namespace Gpu.Registration;

/// <summary>A processor that is split between jobs. When too few are left to fill it, those get the idle threads, from their next launch on.</summary>
internal sealed class SharedProcessor(HostDevice whole, int parts) : IDisposable
{
    public Device[] Shares { get; } = [.. Enumerable.Range(0, parts).Select(_ => whole.Share())];

    /// <param name="jobs">Those that are not done yet, begun or not.</param>
    public void Serve(int jobs)
    {
        foreach ((int i, Device share) in Shares.Index())
            share.Threads = jobs >= parts ? (whole.Threads + i) / parts : whole.Threads / Math.Max(jobs, 1);
    }

    public void Dispose() => Array.ForEach(Shares, share => share.Dispose());
}
