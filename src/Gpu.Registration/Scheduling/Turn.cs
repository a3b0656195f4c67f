using System.Collections.Concurrent;

namespace Gpu.Registration;

/// <summary>One job's way through a <see cref="Scheduler"/>: it reads, calls <see cref="OnDevice"/> at most once, and writes.</summary>
internal sealed class Turn : IDisposable
{
    private readonly BlockingCollection<Device> idle;
    private readonly SemaphoreSlim writing;
    private SemaphoreSlim? held;

    /// <summary>Waits until the job may read.</summary>
    public Turn(BlockingCollection<Device> idle, SemaphoreSlim reading, SemaphoreSlim writing, CancellationToken stop)
    {
        reading.Wait(stop);
        (this.idle, this.writing, held, Stop) = (idle, writing, reading, stop);
    }

    /// <summary>Cancelled with the run, or when another job has thrown.</summary>
    public CancellationToken Stop { get; }

    /// <summary>Waits for a device, and keeps it until the job may write, so that results cannot pile up.</summary>
    public T OnDevice<T>(Func<Device, T> work)
    {
        Device device = idle.Take(Stop);
        try
        {
            Release();
            T result = work(device);
            writing.Wait(Stop);
            held = writing;
            return result;
        }
        finally
        {
            idle.Add(device, CancellationToken.None);
        }
    }

    public void Dispose() => Release();

    private void Release()
    {
        held?.Release();
        held = null;
    }
}
