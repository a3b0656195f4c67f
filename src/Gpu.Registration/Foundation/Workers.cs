using System.Runtime.ExceptionServices;

namespace Gpu.Registration;

/// <summary>
/// A parallel loop for launches that last microseconds. The caller works too, and waits for the items, never for a helper to start.
/// </summary>
internal sealed class Workers : IThreadPoolWorkItem
{
    private readonly int count;
    private readonly Action<int, int> body;
    private int next,
        done,
        helpers;
    private ExceptionDispatchInfo? failure;

    private Workers(int count, Action<int, int> body) => (this.count, this.body) = (count, body);

    /// <summary>Calls body(item, worker) for each item. Worker numbers are below <paramref name="threads"/>, where 0 means one a core, and no two run at once.</summary>
    public static void For(int count, int threads, Action<int, int> body)
    {
        var loop = new Workers(count, body);
        for (int helper = 1; helper < Math.Min(threads == 0 ? Environment.ProcessorCount : threads, count); helper++)
            ThreadPool.UnsafeQueueUserWorkItem(loop, preferLocal: false);
        loop.Work(0);
        loop.Wait();
        loop.failure?.Throw();
    }

    /// <summary>For long work, which must leave the thread pool to the kernels.</summary>
    public static Task OnOwnThread(Action work) =>
        Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    void IThreadPoolWorkItem.Execute() => Work(Interlocked.Increment(ref helpers));

    private void Work(int worker)
    {
        for (int item; (item = Interlocked.Increment(ref next) - 1) < count;)
        {
            try
            {
                if (failure is null)
                    body(item, worker);
            }
            catch (Exception exception)
            {
                Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(exception), null);
            }
            if (Interlocked.Increment(ref done) == count && worker != 0)
            {
                lock (this)
                    Monitor.Pulse(this);
            }
        }
    }

    private void Wait()
    {
        for (int spin = 0; spin < 4000 && Volatile.Read(ref done) < count; spin++)
            Thread.SpinWait(4);
        if (Volatile.Read(ref done) >= count)
            return;
        lock (this)
        {
            while (Volatile.Read(ref done) < count)
                Monitor.Wait(this);
        }
    }
}
