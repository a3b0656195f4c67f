using System.Diagnostics;

namespace Gpu.Registration.Perf;

/// <summary>A measurement that prints Markdown tables.</summary>
internal abstract class Experiment
{
    [Option("device", Default = "cpu", HelpText = "The device to measure.")]
    public string DeviceName { get; set; } = "cpu";

    [Option("data", HelpText = "The folder of the public data sets. Default: GPUREG_TEST_DATA.")]
    public string? DataFolder { get; set; }

    protected Device Device { get; private set; } = null!;

    public void Run()
    {
        using Device device = Device = Device.Open(DeviceName);
        Console.WriteLine($"device: {device.Name} ({device.Description})");
        Measure();
    }

    protected static void Heading(string title, params string[] columns) =>
        Console.WriteLine($"\n{title}\n\n| {string.Join(" | ", columns)} |\n|{string.Concat(columns.Select(_ => "---|"))}");

    protected static void Row(params object[] cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");

    protected abstract void Measure();

    protected string Data(string name) =>
        Path.Combine(
            DataFolder
                ?? Environment.GetEnvironmentVariable("GPUREG_TEST_DATA")
                ?? throw new InputException("--data", "name the folder of the data sets; docs/testing.md lists them"),
            name
        );

    protected IReadOnlyList<SubjectRow> Brains() => SubjectTable.Read(Data("brains/subjects.csv"));

    protected (RegistrationResult Result, double Seconds) Register(
        Image fixedImage,
        Image moving,
        RegistrationMethod method,
        LinearModel? linear = null
    )
    {
        var clock = Stopwatch.StartNew();
        return (
            Registrar.Register(Device, new(fixedImage, moving), new() { Method = method, Linear = linear }),
            clock.Elapsed.TotalSeconds
        );
    }

    /// <summary>The image as a fixed image would show it, if the field were the true map to it.</summary>
    protected Image Deformed(Image image, DisplacementField truth)
    {
        // The border repeats: zeros would add edges that neither image has.
        using Mapping mapping = Device.Import(truth);
        using Volume source = Device.Upload(image),
            warped = source.Warped(mapping, truth.Grid, Interpolation.Linear, Outside.Border);
        return warped.ToImage();
    }

    /// <summary>1 in the target's foreground, where the true map leads into the moving image's field of view.</summary>
    protected float[] Shared(Image target, Image moving, DisplacementField truth) =>
        [
            .. Synthetic
                .Foreground(target, 0.15f)
                .Zip(Resampler.Resample(Device, Image.Of(moving.Grid, _ => 1), truth.Grid, [truth]).Voxels, (a, b) => a * b),
        ];
}
