using System.Diagnostics;

namespace Gpu.Registration.Cli;

[Verb("register", HelpText = "Register a moving image to a fixed one.")]
[Example("register --fixed template.nii.gz --moving scan.nii.gz --out result")]
[Example("register --fixed t1.nii.gz --moving t2.nii.gz --method rigid --out t2-to-t1")]
[Example("register --fixed \"heart.nii.gz[0]\" --moving \"heart.nii.gz[5]\" --linear none --out frames")]
internal sealed class RegisterCommand : MethodCommand
{
    private static readonly string[] Outputs = ["warp.nii.gz", "inverse-warp.nii.gz", "warped.nii.gz", "affine.mat", "report.json", "report.html"];

    [Option("fixed", MetaValue = "IMAGE", Required = true, HelpText = "The image that stays. For a frame of a series, write NAME[N], counting from 0.")]
    public string Fixed { get; set; } = "";

    [Option("moving", MetaValue = "IMAGE", Required = true, HelpText = "The image to bring onto it.")]
    public string Moving { get; set; } = "";

    [Option("out", MetaValue = "DIR", Required = true, HelpText = "The folder for the results.")]
    public string Out { get; set; } = "";

    [Option("initial", MetaValue = "TRANSFORM", HelpText = "An affine transform or field to start from. The results include it.")]
    public string? Initial { get; set; }

    [Option("linear", HelpText = "The linear stage before a deformable method. Default: affine, or none with --initial.")]
    public LinearModel? Linear { get; set; }

    [Option("fixed-mask", MetaValue = "IMAGE", HelpText = "Only places where this is not zero drive the registration. It may have any grid.")]
    public string? FixedMask { get; set; }

    [Option("moving-mask", MetaValue = "IMAGE", HelpText = "The same for the moving image.")]
    public string? MovingMask { get; set; }

    public override void Run(Terminal terminal)
    {
        var clock = Stopwatch.StartNew();
        var options = new RegistrationOptions { Method = CreateMethod(), Quality = Quality, Linear = Linear };
        InputException.Require(Linear is null || options.Method.IsDeformable, "--linear", "it goes only with a deformable method");
        CheckOutputs(Array.ConvertAll(Outputs, name => Path.Combine(Out, name)), Fixed, Moving, FixedMask, MovingMask, Initial);
        using Device device = OpenDevice(terminal);

        List<StageTime> stages = [];
        RegistrationProblem problem = Timed("read", device, stages, () => Read(device, terminal));
        RegistrationResult result = Registrar.Register(device, problem, options, new ScaledProgress(terminal, 0.85), terminal.Cancellation);
        stages.AddRange(result.Stages);
        foreach (string warning in result.Warnings)
            terminal.Warnings.Add(warning);
        terminal.Report(new("write", 0.85));
        List<string> written = Timed("write", device, stages, () => Write(result, device.Threads));

        JsonObject report = RegistrationReport.Json(this, device, result, stages, terminal.Warnings, written);
        Reports.Save(Path.Combine(Out, "report.json"), report);
        terminal.Say(Invariant($"done in {Terminal.Duration(clock.Elapsed.TotalSeconds)}: similarity {result.Diagnostics.SimilarityAfter:0.000}, results in {Out}"));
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
        device.For(paths.Length, i =>
        {
            try
            {
                images[i] = paths[i] is { } path ? ImageFile.Read(path, null, terminal.Warnings) : null;
            }
            catch (InputException fault)
            {
                faults[i] = fault;
            }
        });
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
        return written;
    }
}
