using System.Diagnostics;

namespace Gpu.Registration.Cli;

[Verb("register", HelpText = "Register a moving image to a fixed one.")]
[Example("register --fixed template.nii.gz --moving scan.nii.gz --out result")]
[Example("register --fixed t1.nii.gz --moving t2.nii.gz --method rigid --out t2-to-t1")]
[Example("register --fixed \"heart.nii.gz[0]\" --moving \"heart.nii.gz[5]\" --linear none --out frames")]
internal sealed class RegisterCommand : MethodCommand
{
    private static readonly string[] Outputs =
    [
        "warp.nii.gz",
        "inverse-warp.nii.gz",
        "warped.nii.gz",
        "affine.mat",
        "report.json",
        "report.html",
        "corrected.nii.gz",
        "bias.nii.gz",
        "rejected.nii.gz",
        "data-outliers.nii.gz",
        "discontinuities.nii.gz",
        "partition.nii.gz",
        "spline.bin",
        "parameters.json",
    ];

    [Option(
        "fixed",
        MetaValue = "IMAGE",
        Required = true,
        HelpText = "The image that stays. For a frame of a series, write NAME[N], counting from 0."
    )]
    public string Fixed { get; set; } = "";

    [Option("moving", MetaValue = "IMAGE", Required = true, HelpText = "The image to bring onto it.")]
    public string Moving { get; set; } = "";

    [Option("out", MetaValue = "DIR", Required = true, HelpText = "The folder for the results.")]
    public string Out { get; set; } = "";

    [Option("initial", MetaValue = "TRANSFORM", HelpText = "An affine transform or field to start from. The results include it.")]
    public string? Initial { get; set; }

    [Option("linear", HelpText = "The linear stage before a deformable method. Default: affine, or none with --initial.")]
    public LinearModel? Linear { get; set; }

    [Option(
        "fixed-mask",
        MetaValue = "IMAGE",
        HelpText = "Only places where this is not zero drive the registration. It may have any grid."
    )]
    public string? FixedMask { get; set; }

    [Option("moving-mask", MetaValue = "IMAGE", HelpText = "The same for the moving image.")]
    public string? MovingMask { get; set; }

    [Option(
        "profile",
        HelpText = "Print the time by stage and kernel, launches, transfers and peak memory, and write trace.json for chrome://tracing."
    )]
    public bool Profile { get; set; }

    [ForMethod(MethodName.Demons)]
    [Option("moving-is-labels", HelpText = "The moving image is a label map.")]
    public bool MovingIsLabels { get; set; }

    [ForMethod(MethodName.Flow)]
    [Option("landmarks", MetaValue = "TABLE", HelpText = LandmarkTable.Help)]
    public string? Landmarks { get; set; }

    [ForMethod(MethodName.Flow)]
    [Option("landmark-weight", MetaValue = "X", HelpText = "A landmark's weight, in multiples of alpha. Default: 100.")]
    public double? LandmarkWeight { get; set; }

    [ForMethod(MethodName.Flow)]
    [Option("landmark-sigma", MetaValue = "MM", HelpText = "Discount landmarks that miss by much more than this. Default: trust them all.")]
    public double? LandmarkSigma { get; set; }

    [ForMethod(MethodName.Flow)]
    [Option(
        "seed",
        MetaValue = "X,Y,Z",
        HelpText = "A point in the organ, in LPS millimetres, from which the automatic mask grows. Default: the largest region."
    )]
    public string? Seed { get; set; }

    [ForMethod(MethodName.Flow)]
    [Option("maps", HelpText = "Also write data-outliers, discontinuities and partition.")]
    public bool Maps { get; set; }

    [ForMethod(MethodName.Icp)]
    [Option(
        "modes",
        MetaValue = "FILE",
        HelpText = "Hold the deformation to the modes in a shape-model.bin of gpureg stats. The fixed image must be their template."
    )]
    public string? Modes { get; set; }

    public override void Run(Terminal terminal)
    {
        var clock = Stopwatch.StartNew();
        var options = new RegistrationOptions
        {
            Method = CreateMethod(),
            Quality = Quality,
            Linear = Linear,
        };
        InputException.Require(Linear is null || options.Method.IsDeformable, "--linear", "it goes only with a deformable method");
        CheckOutputs(Array.ConvertAll(Outputs, name => Path.Combine(Out, name)), Fixed, Moving, FixedMask, MovingMask, Initial);
        using Device device = OpenDevice(terminal);

        WarmUp.Start(device, options.Method);
        device.Activity.Profiler = Profile ? new() : null;
        List<StageTime> stages = [];
        RegistrationProblem problem = Timed("read", device, stages, () => Read(device, terminal));
        HostMemory.Shrink();
        RegistrationResult result = Registrar.Register(device, problem, options, new ScaledProgress(terminal, 0.85), terminal.Cancellation);
        stages.AddRange(result.Stages);
        foreach (string warning in result.Warnings)
            terminal.Warnings.Add(warning);
        terminal.Report(new("write", 0.85));
        string[] earlier = RegistrationReport.FilesIn(Out);
        List<string> written = Timed("write", device, stages, () => Write(result, device.Threads));
        foreach (string stale in Outputs.Intersect(earlier).Except(written))
            File.Delete(Path.Combine(Out, stale));

        Timed(
            "report",
            device,
            stages,
            () => RegistrationPage.Save(Path.Combine(Out, "report.html"), this, device, problem, result, stages, terminal.Warnings)
        );
        JsonObject report = RegistrationReport.Json(this, device, result, stages, terminal.Warnings, written);
        Reports.Save(Path.Combine(Out, "report.json"), report);
        if (device.Activity.Profiler is { } profiler)
        {
            terminal.Output.Write(ProfileReport.Text(device, profiler));
            Reports.Save(Path.Combine(Out, "trace.json"), ProfileReport.Trace(profiler));
        }
        terminal.Say(
            Invariant(
                $"done in {Terminal.Duration(clock.Elapsed.TotalSeconds)}: similarity {result.Diagnostics.SimilarityAfter:0.000}, results in {Out}"
            )
        );
    }

    protected override RegistrationMethod Adapted(RegistrationMethod method) =>
        method switch
        {
            DemonsMethod demons => demons with { MovingIsLabels = MovingIsLabels },
            IcpMethod icp => icp with { Modes = Modes is null ? null : InputFile.Read(Modes, () => ShapeModel.Load(Modes)) },
            FlowMethod flow => flow with
            {
                Landmarks = Landmarks is null ? [] : LandmarkTable.Read(Landmarks),
                LandmarkWeight = LandmarkWeight ?? flow.LandmarkWeight,
                LandmarkSigma = LandmarkSigma ?? flow.LandmarkSigma,
                Seed = Seed is null ? null : Point(Seed),
                WantsMaps = Maps,
            },
            _ => method,
        };

    private static Vector3D Point(string text)
    {
        double[] numbers =
        [
            .. text.Split(',')
                .Select(part =>
                    double.TryParse(part, System.Globalization.CultureInfo.InvariantCulture, out double value) ? value : double.NaN
                ),
        ];
        InputException.Require(
            numbers.Length == 3 && Array.TrueForAll(numbers, double.IsFinite),
            "--seed",
            "it must be three numbers with commas between, as in --seed=-10,4.5,30"
        );
        return Vector3D.Of(axis => numbers[axis]);
    }

    private static T Timed<T>(string name, Device device, List<StageTime> stages, Func<T> work)
    {
        var log = new RunLog(device);
        T result = log.Stage(name, 1, work);
        stages.AddRange(log.Stages);
        return result;
    }

    private RegistrationProblem Read(Device device, Terminal terminal)
    {
        // Faults are collected and the first is reported, so that the message does not depend on which thread was faster.
        string?[] paths = [Fixed, Moving, FixedMask, MovingMask];
        var images = new Image?[paths.Length];
        var faults = new InputException?[paths.Length];
        device.For(
            paths.Length,
            i =>
            {
                try
                {
                    images[i] = paths[i] is { } path ? ImageFile.Read(path, null, terminal.Warnings) : null;
                }
                catch (InputException fault)
                {
                    faults[i] = fault;
                }
            }
        );
        if (Array.Find(faults, fault => fault is not null) is { } first)
            throw first;
        return new(images[0]!, images[1]!)
        {
            FixedMask = images[2],
            MovingMask = images[3],
            Initial = Initial is null ? null : TransformArguments.Read([Initial], device, images[0]!.Grid, terminal)[0],
        };
    }

    /// <summary>Once writing has begun it is not interrupted, so that the folder never mixes two runs.</summary>
    private List<string> Write(RegistrationResult result, int threads)
    {
        List<string> written = [];
        string Add(string name)
        {
            written.Add(name);
            return Path.Combine(Out, name);
        }
        TransformFile.Write(Add("warp.nii.gz"), result.Warp, threads);
        TransformFile.Write(Add("inverse-warp.nii.gz"), result.InverseWarp, threads);
        ImageFile.Save(Add("warped.nii.gz"), StoredImage.Of([result.Warped]), new(threads));
        TransformFile.Write(Add("affine.mat"), result.Linear);
        foreach ((string name, Image map) in result.Maps)
            ImageFile.Save(Add($"{name}.nii.gz"), StoredImage.Of([map]), new(threads));
        (result.Details as SplineField)?.Save(Add("spline.bin"));
        if (result.Details is IcpDetails icp)
            Reports.Save(Add("parameters.json"), RegistrationReport.Parameters(icp, result.Linear));
        return written;
    }
}
