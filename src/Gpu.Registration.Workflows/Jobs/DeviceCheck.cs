using System.Diagnostics;

namespace Gpu.Registration.Workflows;

/// <summary>How one device did on a registration of a phantom, as <c>gpureg devices --check</c> prints it.</summary>
public sealed record DeviceCheck
{
    /// <summary>In millimetres. Rounding alone parts two back ends by a few hundredths.</summary>
    private const double Tolerance = 0.2;

    private DeviceCheck(DeviceInfo device) => Device = device;

    /// <summary>Which device.</summary>
    public DeviceInfo Device { get; }

    /// <summary>What went wrong; null when its warp agrees with that of <c>cpu</c>.</summary>
    public string? Fault { get; private init; }

    /// <summary>The mean distance of its warp from that of <c>cpu</c>, in millimetres.</summary>
    public double Difference { get; private init; } = double.NaN;

    /// <summary>What opening it and the first registration took beyond a second one.</summary>
    public double StartSeconds { get; private init; } = double.NaN;

    /// <summary>What that second registration took.</summary>
    public double RunSeconds { get; private init; } = double.NaN;

    /// <summary>The kernels' own time in a third, in which each is waited for.</summary>
    public double KernelSeconds { get; private init; } = double.NaN;

    /// <summary>What a kernel that copies reads and writes, in gigabytes a second.</summary>
    public double Bandwidth { get; private init; } = double.NaN;

    /// <summary>What travels from it to the host, in gigabytes a second.</summary>
    public double TransferRate { get; private init; } = double.NaN;

    /// <summary>Checks <c>cpu</c>, and then each device that a driver lists, as the results are asked for.</summary>
    public static IEnumerable<DeviceCheck> Run(CancellationToken cancellation = default)
    {
        Phantom target = Phantom.Create(
            new PhantomOptions
            {
                Spacing = 3,
                Warp = 4,
                Pose = 5,
            }
        );
        var problem = new RegistrationProblem(target.Image, Phantom.Create(new PhantomOptions { Spacing = 3 }).Image);
        IReadOnlyList<DeviceInfo> all = Registration.Device.List();
        DisplacementField? reference = null;
        foreach (
            DeviceInfo info in all.Where(info => info.Name == "cpu")
                .Concat(all.Where(info => info.Name.Contains(':', StringComparison.Ordinal)))
        )
        {
            DeviceCheck check;
            try
            {
                (check, DisplacementField warp) = Measure(info, problem, cancellation);
                double difference = Evaluation.FieldError(warp.Grid, warp, reference ??= warp, target.Labels.Indices.Voxels).Mean;
                check = check with
                {
                    Difference = difference,
                    Fault = difference <= Tolerance ? null : "its warp differs from that of cpu",
                };
            }
            catch (InputException fault)
            {
                check = new(info) { Fault = fault.Cause };
            }

            yield return check;
        }
    }

    private static (DeviceCheck Check, DisplacementField Warp) Measure(
        DeviceInfo info,
        RegistrationProblem problem,
        CancellationToken cancellation
    )
    {
        var clock = Stopwatch.StartNew();
        using Device device = Registration.Device.Open(info.Name);
        DisplacementField Register() => Registrar.Register(device, problem, null, null, cancellation).Warp;
        DisplacementField warp = Register();
        double first = clock.Elapsed.TotalSeconds,
            second = DeviceRates.Seconds(device, () => Register());
        Profiler profiler = device.Profiler = new(device);
        Register();
        device.Profiler = null;
        var rates = DeviceRates.Of(device);
        return (
            new(info)
            {
                StartSeconds = Math.Max(first - second, 0),
                RunSeconds = second,
                KernelSeconds = profiler.Kernels.Sum(kernel => kernel.Seconds),
                Bandwidth = rates.Copy,
                TransferRate = rates.ToHost,
            },
            warp
        );
    }
}
