using System.Diagnostics;

namespace Gpu.Registration;

/// <summary>Counts of what a device was asked to do. The host device counts what a GPU would have launched and moved.</summary>
internal sealed class DeviceActivity
{
    public long Launches { get; set; }

    public long Transfers { get; private set; }

    public long BytesToDevice { get; private set; }

    public long BytesFromDevice { get; private set; }

    /// <summary>When set, every kernel is waited for and timed.</summary>
    public Profiler? Profiler { get; set; }

    public void Moved(Volume volume, Access access)
    {
        long bytes = volume.Floats * sizeof(float);
        Transfers++;
        BytesFromDevice += access.HasFlag(Access.Read) ? bytes : 0;
        BytesToDevice += access.HasFlag(Access.Write) ? bytes : 0;
    }
}

/// <summary>A log of timed stages and kernels.</summary>
internal sealed class Profiler
{
    private readonly long origin = Stopwatch.GetTimestamp();
    private readonly List<Entry> entries = [];

    public IReadOnlyList<Entry> Entries => entries;

    public void Record(Type kernel, long start) => Record(NameOf(kernel), isKernel: true, start);

    public void Record(string name, bool isKernel, long start)
    {
        var entry = new Entry(name, isKernel, Stopwatch.GetElapsedTime(origin, start), Stopwatch.GetElapsedTime(start), Environment.CurrentManagedThreadId);
        lock (entries)
            entries.Add(entry);
    }

    public static string NameOf(Type kernel) =>
        kernel.IsGenericType ? $"{kernel.Name[..^2]}<{NameOf(kernel.GenericTypeArguments[0])}>" : kernel.Name;

    public sealed record Entry(string Name, bool IsKernel, TimeSpan Start, TimeSpan Duration, int Thread);
}
