using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;

namespace Gpu.Registration;

/// <summary>Runs subjects on this machine: one worker a device, fed from one queue, each reading ahead and writing behind.</summary>
internal sealed class LocalExecutor : IAtlasExecutor, IDisposable
{
    /// <summary>Jobs smaller than this cannot keep many threads busy, so the processor is shared out between several.</summary>
    private const long SmallJobBytes = 256 << 20;

    private readonly List<Device> workers = [],
        created = [];

    /// <param name="devices">The caller keeps ownership.</param>
    /// <param name="bytesPerWorker">The expected memory of one subject's step.</param>
    /// <param name="budget">The host memory that all workers together may take.</param>
    public LocalExecutor(IReadOnlyList<Device> devices, long bytesPerWorker, long budget)
    {
        foreach (Device device in devices)
        {
            // A brain keeps about eight threads busy.
            int wanted =
                device is AcceleratorDevice ? 1
                : bytesPerWorker < SmallJobBytes ? device.Threads
                : device.Threads / 8;
            int count = (int)Math.Clamp(Math.Min(wanted, budget / devices.Count / bytesPerWorker), 1, int.MaxValue);
            Device[] shares = count == 1 ? [] : [.. Enumerable.Range(0, count).Select(_ => HostDevice.Open(device.Threads / count))];
            created.AddRange(shares);
            workers.AddRange(count == 1 ? [device] : shares);
        }
    }

    /// <summary>The subjects that run at the same time.</summary>
    public int AtOnce => workers.Count;

    /// <summary>Runs a part of a subject's step, and records what goes wrong with the subject itself. A full disk is not the subject's fault.</summary>
    public static T? Attempt<T>(AtlasWork job, int subject, Func<T> work)
        where T : class
    {
        try
        {
            return work();
        }
        catch (Exception exception)
            when (exception is InputException { IsOfDevice: false } or ArithmeticException or ArgumentException or InvalidOperationException
            )
        {
            job.Workspace.SaveFailure(subject, InputException.ForReport(exception.Message));
            return null;
        }
    }

    public void Run(AtlasWork job, int round, IReadOnlyList<int> subjects, Action<int> done, CancellationToken cancellation)
    {
        RoundInput input = job.Workspace.LoadInput(round);
        var queue = new ConcurrentQueue<int>(subjects);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        ExceptionDispatchInfo? failure = null;
        void Guarded(Action work)
        {
            try
            {
                work();
            }
            catch (Exception exception)
            {
                Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(exception), null);
                stop.Cancel();
            }
        }
        void Done(int subject)
        {
            lock (queue)
                done(subject);
        }

        Task.WaitAll(
            [
                .. workers
                    .Take(subjects.Count)
                    .Select(device =>
                        Workers.OnOwnThread(() => Guarded(() => Work(device, job, round, input, queue, Done, Guarded, stop.Token)))
                    ),
            ],
            CancellationToken.None
        );
        failure?.Throw();
    }

    public void Dispose() => created.ForEach(device => device.Dispose());

    private static void Work(
        Device device,
        AtlasWork job,
        int round,
        RoundInput input,
        ConcurrentQueue<int> queue,
        Action<int> done,
        Action<Action> guarded,
        CancellationToken stop
    )
    {
        using var step = new SubjectStep(device, job, round, input);
        SubjectInputs? next = null;
        Task ReadAhead() =>
            Workers.OnOwnThread(() =>
                guarded(() =>
                {
                    for (next = null; next is null && !stop.IsCancellationRequested && queue.TryDequeue(out int subject);)
                    {
                        if ((next = Attempt(job, subject, () => SubjectInputs.Read(job, round, subject))) is null)
                            done(subject);
                    }
                })
            );

        Task reading = ReadAhead(),
            writing = Task.CompletedTask;
        try
        {
            for (reading.Wait(stop); next is { } current; reading.Wait(stop))
            {
                reading = ReadAhead();
                Action? save = Attempt(job, current.Index, () => step.Run(current, stop));
                int index = current.Index;
                writing.Wait(stop);
                writing = Workers.OnOwnThread(() =>
                    guarded(() =>
                    {
                        save?.Invoke();
                        save = null;
                        done(index);
                    })
                );
            }
        }
        finally
        {
            Task.WaitAll([reading, writing], CancellationToken.None);
            device.Pool.Trim();
        }
    }
}
