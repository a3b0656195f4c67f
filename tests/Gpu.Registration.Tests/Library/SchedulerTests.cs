using System.Collections.Concurrent;

namespace Gpu.Registration.Tests;

public class SchedulerTests
{
    private const long Megabyte = 1 << 20;

    [Theory]
    [InlineData(16, 1, 100, 10_000, 16)]
    [InlineData(16, 8, 100, 10_000, 2)]
    [InlineData(16, 1, 3, 10_000, 3)]
    [InlineData(16, 1, 100, 650, 5)]
    [InlineData(2, 8, 100, 10_000, 1)]
    [InlineData(16, 1, 100, 1, 1)]
    public void A_processor_is_shared_out_by_threads_jobs_and_memory(int threads, int threadsEach, int jobs, int megabytes, int atOnce)
    {
        using Device device = HostDevice.Open(threads);
        using var scheduler = new Scheduler([device], new(jobs, 100 * Megabyte, 20 * Megabyte, threadsEach), megabytes);
        Assert.Equal(atOnce, scheduler.AtOnce);
        Assert.InRange(scheduler.PeakBytes, atOnce * 120 * Megabyte, Math.Max(megabytes, 120) * Megabyte);
    }

    [Fact]
    public void An_accelerator_with_sixteen_threads_has_four_jobs_read_and_four_written_at_once()
    {
        using Device device = Device.Open("ilgpu-cpu", 16);
        using var scheduler = new Scheduler([device], new(8, 0, 0), null);
        using Barrier readers = new(4),
            writers = new(4);
        scheduler.Run(
            8,
            (_, turn) =>
            {
                Assert.True(readers.SignalAndWait(TimeSpan.FromMinutes(5)));
                turn.OnDevice(_ => 0);
                Assert.True(writers.SignalAndWait(TimeSpan.FromMinutes(5)));
            },
            CancellationToken.None
        );
    }

    [Fact]
    public void Every_job_runs_once_on_a_device_of_its_own_and_results_never_pile_up()
    {
        using Device device = HostDevice.Open(7);
        using var scheduler = new Scheduler([device], new(60, 1, 1, ThreadsEach: 2), null);
        (ConcurrentDictionary<Device, int> busy, ConcurrentDictionary<Device, int> used, ConcurrentBag<int> done) = ([], [], []);
        int writing = 0;
        scheduler.Run(
            60,
            (job, turn) =>
            {
                turn.OnDevice(share =>
                {
                    Assert.True(busy.TryAdd(share, job));
                    used.TryAdd(share, share.Threads);
                    Thread.Sleep(1);
                    return busy.TryRemove(share, out _);
                });
                Assert.InRange(Interlocked.Increment(ref writing), 1, 3);
                Thread.Sleep(3);
                Interlocked.Decrement(ref writing);
                done.Add(job);
            },
            default
        );
        Assert.Equal(Enumerable.Range(0, 60), done.Order());
        Assert.Equal([2, 2, 3], used.Values.Order());
    }

    [Fact]
    public void Sixty_four_threads_serve_thirty_two_jobs_at_once_and_then_the_stragglers()
    {
        using Device device = HostDevice.Open(64);
        using var scheduler = new Scheduler([device], new(100, 1, 1, ThreadsEach: 2), null);
        using Barrier first = new(32),
            last = new(2);
        int begun = 0;
        static void Await(Device share, int threads) =>
            Assert.True(SpinWait.SpinUntil(() => share.Threads == threads, TimeSpan.FromMinutes(1)), $"{share.Threads} threads");
        bool Job(Device share)
        {
            int place = Interlocked.Increment(ref begun);
            if (place > 32)
                return true;
            Assert.Equal(2, share.Threads);
            Assert.True(first.SignalAndWait(TimeSpan.FromMinutes(1)));
            if (place > 2)
                return true;
            // Two jobs outlast all others, and one of them outlasts the second.
            Await(share, 32);
            Assert.True(last.SignalAndWait(TimeSpan.FromMinutes(1)));
            if (place == 1)
                Await(share, 64);
            return true;
        }

        scheduler.Run(100, (_, turn) => turn.OnDevice(Job), default);
        Assert.Equal(100, begun);
    }

    [Fact]
    public void One_job_is_read_and_another_written_while_a_third_computes()
    {
        using Device device = HostDevice.Open(2);
        using var scheduler = new Scheduler([device], new(3, 1, 1, ThreadsEach: 2), null);
        using var together = new Barrier(3);
        bool Meet() => together.SignalAndWait(TimeSpan.FromMinutes(1));
        scheduler.Run(
            3,
            (job, turn) =>
            {
                Assert.True(job != 2 || Meet());
                Assert.True(turn.OnDevice(_ => job != 1 || Meet()));
                Assert.True(job != 0 || Meet());
            },
            default
        );
    }

    [Fact]
    public void The_first_exception_stops_the_rest_and_comes_out()
    {
        using Device device = HostDevice.Open(2);
        using var scheduler = new Scheduler([device], new(1000, 1, 1), null);
        (int begun, int computing) = (0, 0);
        void Job(int job, Turn turn)
        {
            Interlocked.Increment(ref begun);
            turn.OnDevice(_ =>
                Interlocked.Increment(ref computing) == 1
                    ? throw new InvalidDataException()
                    : turn.Stop.WaitHandle.WaitOne(TimeSpan.FromMinutes(1))
            );
        }

        Assert.Throws<InvalidDataException>(() => scheduler.Run(1000, Job, default));
        Assert.InRange(begun, 1, 3);
    }
}
