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

    /// <summary>The least that the kernels had to move: each volume of each launch once, and of that only the share in its footprint.</summary>
    public double BytesTouched { get; private set; }

    public void Touch(ReadOnlySpan<Volume?> views, Footprint? footprint)
    {
        double share = footprint?.Share ?? 1;
        for (int i = 0; i < views.Length; i++)
        {
            if (views[i] is { } view && !IsAmong(view, views[..i]))
                BytesTouched += share * view.Grid.Count * view.Components * sizeof(float);
        }
    }

    public void Record(Type kernel, long start) => Record(NameOf(kernel), start, kernel);

    public void Record(string name, long start, Type? kernel = null)
    {
        var entry = new Entry(
            name,
            kernel,
            Stopwatch.GetElapsedTime(origin, start),
            Stopwatch.GetElapsedTime(start),
            Environment.CurrentManagedThreadId
        );
        lock (entries)
            entries.Add(entry);
    }

    public static string NameOf(Type kernel) =>
        kernel.IsGenericType ? $"{kernel.Name[..^2]}<{NameOf(kernel.GenericTypeArguments[0])}>" : kernel.Name;

    private static bool IsAmong(Volume view, ReadOnlySpan<Volume?> others)
    {
        foreach (Volume? other in others)
        {
            if (other?.Buffer == view.Buffer && other.Start == view.Start)
                return true;
        }
        return false;
    }

    /// <summary>A kernel's launch, or a stage when the type is null.</summary>
    public sealed record Entry(string Name, Type? Kernel, TimeSpan Start, TimeSpan Duration, int Thread);
}
