using System.Runtime.ExceptionServices;

namespace Gpu.Registration.Workflows;

/// <summary>
/// The threads and devices for many pairs. A processor is shared out between pairs, since whole pairs side by side leave no
/// core waiting. There are more threads than devices, so that one pair is read or written while another is registered.
/// </summary>
internal sealed class PairWorkers : IDisposable
{
    private readonly Device[] shares;
    private readonly int threads;

    /// <param name="device">The caller keeps ownership.</param>
    /// <param name="pairs">How many there are.</param>
    /// <param name="bytesPerPair">The host memory that one may take.</param>
    /// <param name="megabytes">What all may take together; null for half the machine's.</param>
    public PairWorkers(Device device, int pairs, long bytesPerPair, int? megabytes)
    {
        long budget = megabytes is { } given ? (long)given << 20 : GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 2;
        int fitting = (int)Math.Clamp(budget / bytesPerPair, 1, pairs);
        AtOnce = device is AcceleratorDevice ? 1 : Math.Min(device.Threads, fitting);
        threads = Math.Min(AtOnce + (device is AcceleratorDevice ? 2 : 1), fitting);
        shares = AtOnce == 1 ? [] : [.. Enumerable.Range(0, AtOnce).Select(i => HostDevice.Open((device.Threads + i) / AtOnce))];
        Devices = new(AtOnce == 1 ? [device] : shares);
    }

    /// <summary>The pairs that are registered at the same time.</summary>
    public int AtOnce { get; }

    public DeviceQueue Devices { get; }

    /// <summary>Calls the body for each pair. The first exception stops the others, through the token that they get.</summary>
    public void For(int count, Action<int, CancellationToken> body, CancellationToken cancellation)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        (int next, ExceptionDispatchInfo? failure) = (-1, null);
        void Work()
        {
            try
            {
                for (int i; (i = Interlocked.Increment(ref next)) < count;)
                {
                    stop.Token.ThrowIfCancellationRequested();
                    body(i, stop.Token);
                }
            }
            catch (Exception exception)
            {
                Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(exception), null);
                stop.Cancel();
            }
        }

        Task.WaitAll([.. Enumerable.Range(0, threads).Select(_ => Workers.OnOwnThread(Work))], CancellationToken.None);
        failure?.Throw();
    }

    public void Dispose()
    {
        Devices.Dispose();
        Array.ForEach(shares, share => share.Dispose());
    }
}
