namespace Gpu.Registration;

/// <summary>A block of a device's memory.</summary>
internal abstract class DeviceBuffer(long floats) : IDisposable
{
    public long Floats { get; } = floats;

    public abstract void Dispose();
}

/// <summary>Reuses buffers, since fresh memory is slow on every device, and keeps its footprint near what is in use.</summary>
/// <param name="create">Makes a buffer of so many floats.</param>
/// <param name="arena">Where it cuts them from, if anywhere. An arena reuses memory better than whole buffers can.</param>
internal sealed class BufferPool(Func<long, DeviceBuffer> create, PageArena? arena) : IDisposable
{
    private readonly List<DeviceBuffer> idle = [];
    private readonly HashSet<DeviceBuffer> rented = [];

    public long PeakBytes { get; private set; }

    public long HeldBytes { get; private set; }

    /// <summary>While it holds no more bytes than this, no idle buffer is freed.</summary>
    public long Allowance { get; set; }

    public int Rented => rented.Count;

    public int Created { get; private set; }

    /// <summary>Gets each buffer as it goes out. What a buffer holds then is undefined, so a check may fill it with anything.</summary>
    public Action<DeviceBuffer>? OnRent { get; set; }

    public DeviceBuffer Rent(long floats)
    {
        DeviceBuffer? best = null;
        foreach (DeviceBuffer candidate in idle)
        {
            if (
                candidate.Floats >= floats
                && candidate.Floats <= floats * 3 / 2 + 4096
                && candidate.Floats < (best?.Floats ?? long.MaxValue)
            )
                best = candidate;
        }
        if (best is null)
        {
            // Idle buffers that did not fit make way, oldest first, before the footprint sets a new peak.
            while (idle.Count > 0 && HeldBytes + floats * sizeof(float) > Math.Max(Math.Max(PeakBytes, Allowance), 16 << 20))
                Free(idle[0]);
            best = create(floats);
            Created++;
            HeldBytes += floats * sizeof(float);
            PeakBytes = Math.Max(PeakBytes, HeldBytes);
        }
        idle.Remove(best);
        rented.Add(best);
        OnRent?.Invoke(best);
        return best;
    }

    public void Return(DeviceBuffer buffer)
    {
        if (!rented.Remove(buffer))
            return;
        if (arena is null)
            idle.Add(buffer);
        else
            Free(buffer);
    }

    /// <inheritdoc cref="PageArena.MakeWay"/>
    public void MakeWay(long bytes) => arena?.MakeWay(bytes);

    /// <summary>Frees the idle buffers beyond the <see cref="Allowance"/>.</summary>
    public void Trim()
    {
        while (idle.Count > 0 && HeldBytes > Allowance)
            Free(idle[0]);
        arena?.Trim();
    }

    public void Dispose()
    {
        idle.AddRange(rented);
        rented.Clear();
        Allowance = 0;
        Trim();
        arena?.Dispose();
    }

    private void Free(DeviceBuffer buffer)
    {
        idle.Remove(buffer);
        HeldBytes -= buffer.Floats * sizeof(float);
        buffer.Dispose();
    }
}
