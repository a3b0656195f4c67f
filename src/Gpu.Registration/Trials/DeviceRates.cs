using System.Diagnostics;

namespace Gpu.Registration;

/// <summary>What a device moves, in gigabytes a second, and what a launch costs.</summary>
/// <param name="Copy">What a kernel that copies reads and writes.</param>
/// <param name="ToHost">From a volume into an array.</param>
/// <param name="ToDevice">The other way.</param>
/// <param name="LaunchMicroseconds">Of a kernel that has nothing to do, among many that are not waited for.</param>
internal sealed record DeviceRates(double Copy, double ToHost, double ToDevice, double LaunchMicroseconds)
{
    private const int Launches = 200;

    /// <param name="device">An idle one.</param>
    /// <param name="slices">Of half a megabyte each. The default exceeds any cache.</param>
    public static DeviceRates Of(Device device, int slices = 512)
    {
        using Volume source = device.Allocate(Grid.Plain(512, 256, slices)).Fill(1),
            copy = source.Copy(),
            tiny = device.Allocate(Grid.Plain(1, 1, 1));
        float[] values = copy.ToArray();
        double gigabytes = source.Floats * sizeof(float) / 1e9;
        double Best(Action work) => Enumerable.Range(0, 3).Min(_ => Seconds(device, work));
        return new(
            2 * gigabytes / Best(() => source.CopyTo(copy)),
            gigabytes / Best(() => copy.CopyInto(values, 0)),
            gigabytes / Best(() => device.Upload(values, copy.Grid).Dispose()),
            1e6 / Launches * Best(() => Enumerable.Range(0, Launches).ToList().ForEach(value => tiny.Fill(value)))
        );
    }

    /// <summary>The time of some work, until the device has done it.</summary>
    public static double Seconds(Device device, Action work)
    {
        device.Synchronise();
        var clock = Stopwatch.StartNew();
        work();
        device.Synchronise();
        return clock.Elapsed.TotalSeconds;
    }
}
