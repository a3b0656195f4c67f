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
        double rate = DeviceRates.Of(Device).Copy;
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
        Profiler profiler = Device.Profiler = new(Device);
        Registrar.Register(Device, problem, new() { Quality = quality });
        Device.Profiler = null;
        return (profiler.Kernels.Sum(kernel => kernel.Seconds), profiler.Kernels.Sum(kernel => kernel.Bytes) / 1e9);
    }
}
