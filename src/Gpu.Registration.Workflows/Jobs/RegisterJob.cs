namespace Gpu.Registration.Workflows;

/// <summary>Registers one image file to another and writes a result folder, as <c>gpureg register</c> does.</summary>
public sealed class RegisterJob
{
    /// <summary>The image that stays. For a frame of a series, write NAME[N].</summary>
    public required string Fixed { get; init; }

    /// <summary>The image to bring onto it.</summary>
    public required string Moving { get; init; }

    /// <summary>The folder for the results.</summary>
    public required string Out { get; init; }

    /// <summary>An affine transform or field to start from. The results include it.</summary>
    public string? Initial { get; init; }

    /// <summary>Only places where this image is not zero drive the registration.</summary>
    public string? FixedMask { get; init; }

    /// <summary>The same for the moving image.</summary>
    public string? MovingMask { get; init; }

    /// <summary>The method and its settings.</summary>
    public RegistrationMethod Method { get; init; } = new LnccMethod();

    /// <summary>The balance of time and accuracy.</summary>
    public Quality Quality { get; init; } = Quality.Balanced;

    /// <summary>The linear stage before a deformable method. By default it is affine, or none with an initial transform.</summary>
    public LinearModel? Linear { get; init; }

    /// <summary>Whether to search for large motion before a deformable method.</summary>
    public SearchMode Search { get; init; }

    /// <summary>Further images of both sides, which drive the deformable stage too. They are written as warped-2.nii.gz and so on.</summary>
    public IReadOnlyList<(string Fixed, string Moving)> Channels { get; init; } = [];

    /// <summary>The say of the first pair and of each channel. By default all have the same.</summary>
    public IReadOnlyList<double>? Weights { get; init; }

    /// <summary>When set, every kernel is timed: this gets the table, and the folder a trace.json.</summary>
    public Action<string>? OnProfile { get; init; }

    /// <summary>Every file that some method's run may write.</summary>
    private static IEnumerable<string> OwnFiles =>
        [
            .. WarpFiles.Names,
            "warped.nii.gz",
            "affine.mat",
            "affine-2d.mat",
            "report.json",
            "report.html",
            "trace.json",
            .. MethodCatalogue.Methods.SelectMany(method => method.OutputFiles),
        ];

    private string?[] Inputs =>
        [Fixed, Moving, FixedMask, MovingMask, .. Channels.SelectMany(channel => new[] { channel.Fixed, channel.Moving })];

    /// <summary>Registers, and writes the images, transforms and reports.</summary>
    /// <exception cref="InputException">An input or setting cannot be used.</exception>
    public RegistrationResult Run(RunOptions? options = null) => JobRun.WithFallback(options, Run);

    private RegistrationResult Run(JobRun run)
    {
        Method.Validate();
        InputException.Require(Linear is null || Method.IsDeformable, "--linear", "it goes only with a deformable method");
        InputException.Require(
            Weights is null || Weights.Count == Channels.Count + 1,
            "--weights",
            $"give one for each of the {Channels.Count + 1} channel(s)"
        );
        Method.ValidateChannels([.. Enumerable.Range(0, Channels.Count + 1).Select(WeightOf)]);
        Outputs.Check(
            OwnFiles.Union(Channels.Select((_, i) => ChannelFile(i))).Union(Replaceable()).Distinct().Select(At),
            [.. Inputs, Initial]
        );
        Device device = run.OpenDevice(() => ImageFile.ReadHeader(Fixed).Grid.Count);
        WarmUp.Start(device, Method);
        device.Activity.Profiler = OnProfile is null ? null : new();

        List<StageTime> stages = [];
        RegistrationProblem problem = Timed("read", device, stages, () => Read(device, run));
        HostMemory.Shrink();
        RegistrationResult result = Registrar.Register(
            device,
            problem,
            new()
            {
                Method = Method,
                Quality = Quality,
                Linear = Linear,
                Search = Search,
            },
            run.ProgressUpTo(0.85),
            run.Cancellation
        );
        stages.AddRange(result.Stages);
        run.Warn(result.Warnings);

        run.Report("write", 0.85);
        List<string> written = Timed("write", device, stages, () => Write(result, device.Threads));
        Dictionary<string, string> reported = run.ReportedOptions(
            Method,
            Quality,
            ("fixed", Fixed),
            ("moving", Moving),
            ("out", Out),
            ("initial", Initial),
            ("linear", Linear),
            ("fixed-mask", FixedMask),
            ("moving-mask", MovingMask),
            ("search", Search)
        );
        Timed(
            "report",
            device,
            stages,
            () => RegistrationPage.Save(At("report.html"), reported, device, problem, result, stages, run.Warnings)
        );
        Json.Save(At("report.json"), RegistrationReport.ToJson(reported, device, result, stages, run.Warnings, written));
        if (device.Activity.Profiler is { } profiler)
        {
            OnProfile!(ProfileReport.Text(device, profiler));
            Json.Save(At("trace.json"), ProfileReport.Trace(profiler));
        }

        if (Method.IsDeformable)
            run.Say($"chosen from the images: {RegistrationReport.Choices(result)}");
        run.Conclude(
            Invariant($"done in {Durations.Text(run.Seconds)}: similarity {result.Diagnostics.SimilarityAfter:0.000}, results in {Out}"),
            result.Verdict
        );
        return result;
    }

    private static T Timed<T>(string name, Device device, List<StageTime> stages, Func<T> work)
    {
        var log = new RunLog(device);
        T result = log.Stage(name, 1, work);
        stages.AddRange(log.Stages);
        return result;
    }

    private static string ChannelFile(int index) => Invariant($"warped-{index + 2}.nii.gz");

    /// <summary>What an earlier run wrote in the folder. Only names that a run can write count, whatever its report says.</summary>
    private string[] Replaceable() =>
        RegistrationReport.FilesIn(Out) is var earlier
            ? [.. OwnFiles.Concat(earlier.Select((_, i) => ChannelFile(i))).Intersect(earlier)]
            : [];

    private double WeightOf(int channel) => Weights?[channel] ?? 1;

    private string At(string name) => Path.Combine(Out, name);

    private RegistrationProblem Read(Device device, JobRun run)
    {
        // Faults are collected and the first is reported, so that the message does not depend on which thread was faster.
        string?[] paths = Inputs;
        var images = new Image?[paths.Length];
        var faults = new InputException?[paths.Length];
        device.For(
            paths.Length,
            i =>
            {
                try
                {
                    images[i] = paths[i] is { } path ? run.Read(path) : null;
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
            Weight = WeightOf(0),
            Channels = [.. Channels.Select((_, i) => new ImageChannel(images[4 + 2 * i]!, images[5 + 2 * i]!, WeightOf(i + 1)))],
            Initial = Initial is null ? null : TransformArguments.Between([Initial], device, images[0]!.Grid, images[1]!.Grid, run)[0],
        };
    }

    /// <summary>Once writing has begun it is not interrupted, so that the folder never mixes two runs.</summary>
    private List<string> Write(RegistrationResult result, int threads)
    {
        string[] earlier = Replaceable();
        List<string> written = [];
        string Add(string name)
        {
            written.Add(name);
            return At(name);
        }

        // Until the new report is there, the folder must not look finished.
        foreach (
            string report in Directory.Exists(Out)
                ? ["report.json", "report.html", .. earlier.Length > 0 ? ["trace.json"] : Array.Empty<string>()]
                : Array.Empty<string>()
        )
            File.Delete(At(report));
        WarpFiles.Write(Add, result.Warp, result.InverseWarp, threads);
        ImageFile.Save(Add("warped.nii.gz"), StoredImage.Of([result.Warped]), new(threads));
        foreach ((int i, Image channel) in result.WarpedChannels.Index())
            ImageFile.Save(Add(ChannelFile(i)), StoredImage.Of([channel]), new(threads));
        TransformFile.Write(Add("affine.mat"), result.Linear);
        if (ItkPlane.Projected(result.Linear, result.Warp.Grid, result.InverseWarp.Grid) is { } planar)
            TransformFile.Write(Add("affine-2d.mat"), planar);
        foreach ((string name, Image map) in result.Maps)
            ImageFile.Save(Add($"{name}.nii.gz"), StoredImage.Of([map]), new(threads));
        result.Details?.SaveFiles(Add, result.Linear.Matrix);
        foreach (string stale in earlier.Except(written))
            File.Delete(At(stale));
        return written;
    }
}
