using System.Diagnostics;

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

    /// <inheritdoc cref="RegistrationOptions.Symmetric"/>
    public bool Symmetric { get; init; }

    /// <summary>An earlier pair's report.json, or its folder, whose decisions are taken over.</summary>
    public string? Decisions { get; init; }

    /// <summary>Further images of both sides, which drive the deformable stage too. They are written as warped-2.nii.gz and so on.</summary>
    public IReadOnlyList<(string Fixed, string Moving)> Channels { get; init; } = [];

    /// <summary>The say of the first pair and of each channel. By default all have the same.</summary>
    public IReadOnlyList<double>? Weights { get; init; }

    /// <summary>Write images and warps as .nii, which takes less time and more disk.</summary>
    public bool Uncompressed { get; init; }

    /// <summary>For files that do not say it.</summary>
    public ImagePlacement? Placement { get; init; }

    /// <summary>The megabytes to which volumes of over 500 million voxels are shrunk. By default half the machine's.</summary>
    public int? Memory { get; init; }

    /// <summary>Shrink smaller volumes too, to the finest level that fits <see cref="Memory"/>.</summary>
    public bool FitMemory { get; init; }

    /// <summary>When set, every kernel is timed: this gets the table, and the folder a trace.json.</summary>
    public Action<string>? OnProfile { get; init; }

    /// <summary>For the report of a pair of a table, by which a later run knows that it is done.</summary>
    internal string? InputsHash { get; init; }

    /// <summary>Where to write its <see cref="ReviewPictures"/>, as one of a table's pairs.</summary>
    internal string? PicturesFile { get; init; }

    internal string?[] Inputs =>
        [Fixed, Moving, FixedMask, MovingMask, .. Channels.SelectMany(channel => new[] { channel.Fixed, channel.Moving })];

    /// <summary>Registers, and writes the images, transforms and reports.</summary>
    /// <exception cref="InputException">An input or setting cannot be used.</exception>
    public RegistrationResult Run(RunOptions? options = null) => JobRun.WithFallback(options, Run);

    /// <summary>Refuses bad settings, and outputs that cannot be written or would replace an input.</summary>
    internal void Check()
    {
        Method.Validate();
        InputException.Require(Memory is null or > 0, "--memory", "it must be a positive number of megabytes");
        Method.ValidateSymmetric(Symmetric);
        InputException.Require(Linear is null || Method.IsDeformable, "--linear", "it goes only with a deformable method");
        InputException.Require(Search != SearchMode.On || Method.IsDeformable, "--search", "it goes only with a deformable method");
        InputException.Require(
            Weights is null || Weights.Count == Channels.Count + 1,
            "--weights",
            $"give one for each of the {Channels.Count + 1} channel(s)"
        );
        Method.ValidateChannels([.. Enumerable.Range(0, Channels.Count + 1).Select(WeightOf)]);
        Outputs.Check(new ResultFolder(Out, Uncompressed).Touched(Channels.Count), [.. Inputs, Initial]);
    }

    /// <summary>Reads, registers and writes.</summary>
    /// <param name="images">The <see cref="Inputs"/> as they are to be read.</param>
    /// <param name="run">For messages.</param>
    /// <param name="any">For its name and threads.</param>
    /// <param name="decisions">To be taken over.</param>
    /// <param name="onDevice">Lends a device for the registration itself.</param>
    internal RegistrationResult Run(
        PairImages images,
        JobRun run,
        Device any,
        IReadOnlyList<Decision> decisions,
        Func<Func<Device, RegistrationResult>, RegistrationResult> onDevice
    )
    {
        (ResultFolder folder, List<StageTime> stages) = (new(Out, Uncompressed), []);
        T Timed<T>(string name, Func<T> work)
        {
            long start = Stopwatch.GetTimestamp();
            T done = work();
            stages.Add(new(name, Stopwatch.GetElapsedTime(start).TotalSeconds));
            any.Profiler?.Record(name, start);
            return done;
        }

        RegistrationProblem problem = Timed("read", () => ProblemOf(images.Read(any, Method, run)));
        HostMemory.Shrink();
        var options = new RegistrationOptions
        {
            Method = Method,
            Quality = Quality,
            Linear = Linear,
            Search = Search,
            Symmetric = Symmetric,
            Decisions = decisions,
        };
        StoredImage? allChannels = null;
        RegistrationResult result = onDevice(device =>
        {
            // Inverting a field takes a device.
            Transform? initial = Initial is null
                ? null
                : TransformArguments.Between([Initial], device, problem.Fixed.Grid, problem.Moving.Grid, run)[0];
            RegistrationResult found = Registrar.Register(
                device,
                problem with
                {
                    Initial = initial,
                },
                options,
                run.ProgressUpTo(0.85),
                run.Cancellation
            );
            allChannels = images.WarpAllChannels(device, found.Warp);
            return found;
        });
        stages.AddRange(result.Stages);
        run.Warn(result.Warnings);

        run.Report("write", 0.85);
        // The report's pictures fill the time in which writing waits for the disk.
        var pictures = new Lazy<string>(() => RegistrationPage.Viewer(problem, result, Math.Max(any.Threads / 2, 1)));
        if (any.Threads > 1)
            _ = Workers.OnOwnThread(() => _ = pictures.Value);
        List<string> written = Timed("write", () => folder.Write(result, allChannels, any.Threads));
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
            ("search", Search),
            ("symmetric", Symmetric ? true : null),
            ("uncompressed", Uncompressed ? true : null),
            ("decisions", Decisions)
        );
        if (images.Level is { } level)
            reported["level"] = MethodText.Format(level);
        Timed("report", () =>
            RegistrationPage.Save(folder.At("report.html"), reported, any, problem, result, pictures.Value, stages, run.Warnings)
        );
        if (PicturesFile is not null)
        {
            (DisplayWindow ofFixed, DisplayWindow ofMoving) = result.Windows;
            new ReviewPictures(problem.Fixed.Grid, ofFixed.Box).Save(
                PicturesFile,
                new(problem.Fixed, ofFixed),
                new(result.Warped, ofMoving),
                result.DoubtImage
            );
        }

        JsonObject report = RegistrationReport.ToJson(reported, any, result, stages, run.Warnings, written);
        if (InputsHash is not null)
            report["inputsHash"] = InputsHash;
        Json.Save(folder.At("report.json"), report);
        return result;
    }

    internal RegistrationResult Run(JobRun run)
    {
        Check();
        Decision[] decisions = RegistrationReport.DecisionsIn(Decisions, run);
        using var hold = FolderLock.Take(Out);
        Func<string, string> place = ImagePlacement.For(Placement, Inputs);
        var images = new PairImages(Inputs, place);
        Device device = run.OpenDevice(() => ImageFile.ReadLargeHeader(place(Fixed)).Extent.Count);
        images = images with { Level = PairImages.LevelOf([images], this, device, run) };
        Registrar.WarmUp(device, Method, (problem, done) => RegistrationPage.Viewer(problem, done, 1));
        device.Profiler ??= OnProfile is null ? null : new(device);
        RegistrationResult result = Run(images, run, device, decisions, work => work(device));
        if (OnProfile is not null && device.Profiler is { } profiler)
        {
            OnProfile(ProfileReport.Text(profiler));
            Json.Save(Path.Combine(Out, "trace.json"), ProfileReport.Trace(profiler));
        }

        if (Method.IsDeformable)
        {
            bool isOwn = result.Decisions.All(decision => decision.Source == DecisionSource.Images);
            run.Say($"chosen from the images{(isOwn ? "" : " or as given")}: {RegistrationReport.Choices(result)}");
        }

        run.Conclude(
            Invariant($"done in {Durations.Text(run.Seconds)}: similarity {result.Diagnostics.SimilarityAfter:0.000}, results in {Out}"),
            result.Verdict
        );
        return result;
    }

    private double WeightOf(int channel) => Weights?[channel] ?? 1;

    private RegistrationProblem ProblemOf(Image?[] images) =>
        new(images[0]!, images[1]!)
        {
            FixedMask = images[2],
            MovingMask = images[3],
            Weight = WeightOf(0),
            Channels = [.. Channels.Select((_, i) => new ImageChannel(images[4 + 2 * i]!, images[5 + 2 * i]!, WeightOf(i + 1)))],
        };
}
