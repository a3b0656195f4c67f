using System.Collections.Concurrent;

namespace Gpu.Registration.Workflows;

/// <summary>Lends alike devices to threads, one thread a device at a time. The caller keeps ownership.</summary>
internal sealed class DeviceQueue(IReadOnlyList<Device> devices) : IDisposable
{
    private readonly BlockingCollection<Device> idle = new(new ConcurrentQueue<Device>(devices));

    /// <summary>For the name and the number of threads that all share. It must launch nothing.</summary>
    public Device Any => devices[0];

    /// <summary>Waits for a device.</summary>
    public T Use<T>(Func<Device, T> work)
    {
        Device device = idle.Take();
        try
        {
            return work(device);
        }
        finally
        {
            idle.Add(device);
        }
    }

    public void Dispose() => idle.Dispose();
}
