using System.Diagnostics;

namespace Gpu.Registration;

/// <summary>A log of timed stages, kernels and transfers, which the shares of a processor may write at once.</summary>
/// <param name="device">The whole device.</param>
internal sealed class Profiler(Device device)
{
    private readonly long origin = Stopwatch.GetTimestamp();
    private readonly List<Entry> entries = [];
    private readonly Lock gate = new();

    public IReadOnlyList<Entry> Entries => entries;

    public long Launches { get; private set; }

    public int Transfers { get; private set; }

    public long BytesToDevice { get; private set; }

    public long BytesFromDevice { get; private set; }

    /// <summary>Copying between the host and an accelerator.</summary>
    public double TransferSeconds { get; private set; }

    /// <summary>The most that volumes took on the device, or on one share of it.</summary>
    public long PeakBytes { get; private set; }

    /// <summary>The kernels by their time, longest first. A share of a processor counts by its part of the threads.</summary>
    public IReadOnlyList<Total> Kernels => [.. Totals(entry => entry.Kernel is not null).OrderByDescending(total => total.Seconds)];

    /// <summary>In the order in which they first ended.</summary>
    public IReadOnlyList<Total> Stages => [.. Totals(entry => entry.Kernel is null)];

    public static string NameOf(Type kernel) =>
        kernel.IsGenericType ? $"{kernel.Name[..^2]}<{NameOf(kernel.GenericTypeArguments[0])}>" : kernel.Name;

    /// <summary>A stage that ends now.</summary>
    public void Record(string name, long start)
    {
        lock (gate)
            entries.Add(Ended(name, start));
    }

    /// <summary>A kernel, or a filter's three, that has been waited for.</summary>
    public void Record(Device on, Type kernel, int launches, long start, Footprint? footprint, ReadOnlySpan<Volume?> views)
    {
        Entry entry = Ended(NameOf(kernel), start);
        double floats = 0;
        for (int i = 0; i < views.Length; i++)
            floats += views[i] is { } view && !IsAmong(view, views[..i]) ? (double)view.Grid.Count * view.Components : 0;
        double bytes = floats * sizeof(float) * (on is HostDevice ? footprint?.Share ?? 1 : 1);
        lock (gate)
        {
            entries.Add(entry with { Kernel = kernel, Bytes = bytes, Share = (double)on.Threads / device.Threads });
            (Launches, PeakBytes) = (Launches + launches, Math.Max(PeakBytes, on.Pool.PeakBytes));
        }
    }

    public void Moved(Volume volume, Access access)
    {
        long bytes = volume.Floats * sizeof(float);
        lock (gate)
        {
            Transfers++;
            BytesFromDevice += access.HasFlag(Access.Read) ? bytes : 0;
            BytesToDevice += access.HasFlag(Access.Write) ? bytes : 0;
        }
    }

    /// <summary>A copy that ends now.</summary>
    public void Copied(long start)
    {
        lock (gate)
            TransferSeconds += Stopwatch.GetElapsedTime(start).TotalSeconds;
    }

    private static bool IsAmong(Volume view, ReadOnlySpan<Volume?> others)
    {
        foreach (Volume? other in others)
        {
            if (other?.Buffer == view.Buffer && other.Start == view.Start)
                return true;
        }
        return false;
    }

    private Entry Ended(string name, long start) =>
        new(name, Stopwatch.GetElapsedTime(origin, start), Stopwatch.GetElapsedTime(start), Environment.CurrentManagedThreadId);

    private IEnumerable<Total> Totals(Func<Entry, bool> which) =>
        entries
            .Where(which)
            .GroupBy(entry => entry.Name)
            .Select(same => new Total(
                same.Key,
                same.Count(),
                same.Sum(one => one.Share * one.Duration.TotalSeconds),
                same.Sum(one => one.Bytes)
            ));

    /// <summary>A stage, or a kernel's launch.</summary>
    public sealed record Entry(string Name, TimeSpan Start, TimeSpan Duration, int Thread)
    {
        /// <summary>Null for a stage.</summary>
        public Type? Kernel { get; init; }

        /// <summary>The least that a kernel had to move: each of its volumes once, as far as it was run.</summary>
        public double Bytes { get; init; }

        /// <summary>Of the device's threads.</summary>
        public double Share { get; init; } = 1;
    }

    /// <summary>All entries of a name.</summary>
    public sealed record Total(string Name, int Calls, double Seconds, double Bytes);
}
