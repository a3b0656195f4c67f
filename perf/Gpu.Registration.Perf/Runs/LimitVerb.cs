using System.Diagnostics;

namespace Gpu.Registration.Perf;

[Verb(
    "limit",
    HelpText = "The time that a pair's bytes alone would take at this machine's bandwidth, beside the time that its kernels take."
)]
internal sealed class LimitVerb : Experiment
{
    protected override void Measure()
    {
        var problem = new RegistrationProblem(ImageFile.Read(Brains()[0].Image), ImageFile.Read(Brains()[1].Image));
        double rate = CopyRate();
        Heading("A pair of brains, in memory", "Quality", "GB moved", "Copy, GB/s", "Limit, s", "Kernels, s", "Over the limit");
        foreach (Quality quality in Enum.GetValues<Quality>())
        {
            // The first run compiles.
            (double seconds, double gigabytes) = Enumerable.Range(0, 3).Select(_ => Once(problem, quality)).Min();
            Row(
                quality,
                $"{gigabytes:0.0}",
                $"{rate:0}",
                $"{gigabytes / rate:0.00}",
                $"{seconds:0.00}",
                $"{seconds * rate / gigabytes:0.0}"
            );
        }
    }

    private (double Seconds, double Gigabytes) Once(RegistrationProblem problem, Quality quality)
    {
        Profiler profiler = Device.Activity.Profiler = new();
        Registrar.Register(Device, problem, new() { Quality = quality });
        Device.Activity.Profiler = null;
        return (
            profiler.Entries.Where(entry => entry.Kernel is not null).Sum(entry => entry.Duration.TotalSeconds),
            profiler.BytesTouched / 1e9
        );
    }

    /// <summary>Bytes read and written, on a volume far larger than the caches.</summary>
    private double CopyRate()
    {
        using Volume from = Device.Allocate(Grid.Plain(400, 400, 400)).Fill(1),
            to = from.Copy();
        return Enumerable
            .Range(0, 20)
            .Max(_ =>
            {
                var clock = Stopwatch.StartNew();
                from.CopyTo(to);
                Device.Synchronise();
                return 2e-9 * sizeof(float) * from.Grid.Count / clock.Elapsed.TotalSeconds;
            });
    }
}
