using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;

namespace Gpu.Registration;

/// <summary>Many jobs of a kind, each of which reads, computes and writes.</summary>
/// <param name="Count">How many there are.</param>
/// <param name="DeviceBytes">What one takes on its device.</param>
/// <param name="HostBytes">What it holds on the host, from its reading to the end of its writing.</param>
/// <param name="ThreadsEach">The threads that one should have, where a processor is shared out.</param>
internal sealed record Workload(int Count, long DeviceBytes, long HostBytes, int ThreadsEach = 1);

/// <summary>
/// Runs jobs side by side within a memory budget. A processor is shared out between jobs, since whole jobs leave no core waiting;
/// see <see cref="SharedProcessor"/>.
/// Spare threads read ahead and write behind, but for each device only so many jobs are being read, and so many written, as keep it busy.
/// </summary>
internal sealed class Scheduler : IDisposable
{
    /// <summary>A GPU is done with a scan sooner than one thread unpacks it, so it gets a reader and a writer for every so many threads.</summary>
    private const int ThreadsOfReader = 4,
        MostReaders = 4;

    private readonly List<Device> devices = [];
    private readonly List<SharedProcessor> processors = [];
    private readonly int threads,
        inFlight;

    /// <param name="given">The caller keeps ownership.</param>
    /// <param name="work">What is to be run.</param>
    /// <param name="megabytes">The host memory that all jobs together may take; null for half the machine's.</param>
    public Scheduler(IReadOnlyList<Device> given, Workload work, int? megabytes)
    {
        long budget = Budget(megabytes),
            each = Math.Max(work.DeviceBytes + work.HostBytes, 1);
        foreach (Device device in given)
        {
            long wanted = Math.Min(device.Threads / work.ThreadsEach, Math.Min(budget / given.Count / each, work.Count));
            SharedProcessor? shared = device is HostDevice host && wanted > 1 ? new(host, (int)wanted) : null;
            shared?.Serve(work.Count);
            devices.AddRange(shared?.Shares ?? [device]);
            if (shared is not null)
                processors.Add(shared);
        }

        int Readers(Device device) =>
            device is AcceleratorDevice ? Math.Clamp(device.Threads / given.Count / ThreadsOfReader, 1, MostReaders) : 1;
        inFlight = devices.Sum(Readers);
        // A job that has one core reads as well itself as a spare thread would.
        int useful = Math.Max(2 * devices.Where(device => device is AcceleratorDevice || device.Threads > 1).Sum(Readers), 1);
        long spare = Math.Clamp((budget - AtOnce * each) / Math.Max(work.HostBytes, 1), 0, useful);
        threads = AtOnce + (int)spare;
        PeakBytes = AtOnce * each + spare * work.HostBytes + devices.OfType<AcceleratorDevice>().Sum(device => device.MostPinnedBytes);
    }

    /// <summary>The jobs that compute at the same time.</summary>
    public int AtOnce => devices.Count;

    /// <summary>The most that the jobs under way take together.</summary>
    public long PeakBytes { get; }

    /// <summary>In bytes: so many megabytes, or else half the machine's memory.</summary>
    public static long Budget(int? megabytes) =>
        megabytes is { } limit ? (long)limit << 20 : GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 2;

    /// <summary>Calls the body for each number under a count. The first exception stops the others, through their turn's token.</summary>
    public void Run(int count, Action<int, Turn> body, CancellationToken cancellation)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        using var idle = new BlockingCollection<Device>(new ConcurrentQueue<Device>(devices));
        using SemaphoreSlim reading = new(inFlight),
            writing = new(inFlight);
        (int next, int left, ExceptionDispatchInfo? failure) = (-1, count, null);
        void Lend(int done)
        {
            lock (processors)
            {
                left -= done;
                processors.ForEach(processor => processor.Serve(left));
            }
        }

        void Work()
        {
            try
            {
                while (true)
                {
                    using var turn = new Turn(idle, reading, writing, stop.Token);
                    if (Interlocked.Increment(ref next) is var job && job >= count)
                        return;
                    body(job, turn);
                    Lend(done: 1);
                }
            }
            catch (Exception exception)
            {
                Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(exception), null);
                stop.Cancel();
            }
        }

        Lend(done: 0);
        Task.WaitAll([.. Enumerable.Range(0, Math.Min(threads, count)).Select(_ => Workers.OnOwnThread(Work))], CancellationToken.None);
        failure?.Throw();
    }

    public void Dispose() => processors.ForEach(processor => processor.Dispose());
}
