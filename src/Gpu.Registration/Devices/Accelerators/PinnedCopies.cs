using System.Numerics;

namespace Gpu.Registration;

/// <summary>
/// Copies between a CUDA device and a pool of pinned host memory. Uploads queue behind the kernels, and nobody waits for them.
/// Results can leave on a second stream while the kernels go on. The caller's thread must have the device's context.
/// </summary>
internal sealed class PinnedCopies : IDisposable
{
    /// <summary>Pinned memory cannot be paged out. This holds one subject's outputs and the next one's inputs, at 1 mm.</summary>
    public const long MostBytes = 384 << 20;

    private const long LeastBytes = 64 << 10;

    private readonly CudaCalls driver;
    private readonly nint kernels,
        results,
        computed;
    private readonly List<Block> all = [],
        idle = [];

    /// <param name="driver">Its calls.</param>
    /// <param name="kernels">The stream on which they are launched.</param>
    public PinnedCopies(CudaCalls driver, nint kernels) =>
        (this.driver, this.kernels, results, computed) = (driver, kernels, driver.CreateStream(), driver.CreateEvent());

    /// <summary>Memory that no copy uses any more; null if no more can be pinned.</summary>
    public Block? Rent(long bytes)
    {
        long size = (long)BitOperations.RoundUpToPowerOf2((ulong)Math.Max(bytes, LeastBytes));
        lock (idle)
        {
            if (idle.Find(block => block.Bytes == size && driver.HasPassed(block.Copied)) is { } ready && idle.Remove(ready))
                return ready;
            if (all.Except(idle).Sum(block => block.Bytes) + size > MostBytes)
                return null;
            while (all.Sum(block => block.Bytes) + size > MostBytes)
            {
                Block oldest = idle.Find(block => block.Bytes == size) ?? idle[0];
                idle.Remove(oldest);
                driver.WaitFor(oldest.Copied);
                if (oldest.Bytes == size)
                    return oldest;
                Free(oldest);
            }

            if (driver.Pin(size) is not 0 and var address)
                all.Add(new(address, size, driver.CreateEvent()));
            else
                return null;
            return all[^1];
        }
    }

    /// <summary>From any thread. An upload from the block may still be queued.</summary>
    public void Return(Block block)
    {
        lock (idle)
            idle.Add(block);
    }

    public void Upload(Block block, nint target, long bytes)
    {
        driver.Copy(target, block.Address, bytes, kernels);
        driver.Record(block.Copied, kernels);
    }

    /// <summary>Starts to copy what the kernels so far leave in the source. It must stay as it is until <see cref="WaitFor"/> returns.</summary>
    public void Download(Block block, nint source, long bytes)
    {
        driver.Record(computed, kernels);
        driver.HoldBack(results, computed);
        driver.Copy(block.Address, source, bytes, results);
        driver.Record(block.Copied, results);
    }

    /// <summary>The same for a reader who waits at once, and must not queue behind earlier results.</summary>
    public void DownloadNow(Block block, nint source, long bytes)
    {
        driver.Copy(block.Address, source, bytes, kernels);
        driver.Record(block.Copied, kernels);
        WaitFor(block);
    }

    public void WaitFor(Block block)
    {
        if (!driver.HasPassed(block.Copied))
            driver.WaitFor(block.Copied);
    }

    /// <summary>The device must be idle.</summary>
    public void Dispose()
    {
        while (all.Count > 0)
            Free(all[0]);
        driver.DestroyEvent(computed);
        driver.DestroyStream(results);
    }

    private void Free(Block block)
    {
        all.Remove(block);
        driver.DestroyEvent(block.Copied);
        driver.Unpin(block.Address);
    }

    /// <summary>Pinned memory, and the event of the last copy to or from it.</summary>
    public sealed record Block(nint Address, long Bytes, nint Copied);
}
