namespace Gpu.Registration.Cli;

[Verb("track", HelpText = "Register the frames of a series to one of them, and carry its labels through.")]
[Example("track --series heart.nii.gz --frame 4 --labels frame4-labels.nii.gz --out tracked")]
[Example("track --series bold.nii.gz --method rigid --out realigned")]
internal sealed class TrackCommand : MethodCommand
{
    [Option("series", MetaValue = "IMAGE", Required = true, HelpText = "A 4-D image.")]
    public string Series { get; set; } = "";

    [Option("frame", MetaValue = "N", Default = 0, HelpText = "The reference frame, counted from 0.")]
    public int Frame { get; set; }

    [Option("labels", MetaValue = "IMAGE", HelpText = "Labels of the reference frame.")]
    public string? Labels { get; set; }

    [Option("linear", Default = LinearModel.None, HelpText = "The linear stage before a deformable method.")]
    public LinearModel Linear { get; set; }

    [Option(
        "out",
        MetaValue = "DIR",
        Required = true,
        HelpText = "The folder for aligned.nii.gz, labels.nii.gz, volumes.csv, report.json and each frame's warps."
    )]
    public string Out { get; set; } = "";

    public override void Run(Terminal terminal)
    {
        var options = new RegistrationOptions
        {
            Method = CreateMethod(),
            Quality = Quality,
            Linear = Linear,
        };
        CheckOutputs([Path.Combine(Out, "aligned.nii.gz"), Path.Combine(Out, "labels.nii.gz")], Series, Labels);
        StoredImage series = ImageFile.Load(Series, terminal.Warnings);
        int count = series.Header.Frames;
        InputException.Require(count > 1, Series, "it is a single image, not a series");
        Image FrameAt(int i) => new(series.Header.Grid, series.ToImage(series.Frame(i)).Voxels) { Name = $"{Series}[{i}]" };
        Image reference = FrameAt(Frame);
        for (int i = 0; i < count; i++)
            _ = ImageSurvey.Of(FrameAt(i), "a frame");
        LabelMap? labels = Labels is null ? null : ImageFile.ReadLabels(Labels);
        using Device device = OpenDevice(terminal);

        var (aligned, carried, frames) = (new Image[count], new LabelMap[count], new JsonObject[count]);
        var starts = new Affine[count];
        starts[Frame] = Affine.Identity;
        // Outward from the reference, so that each linear stage starts from its neighbour's.
        foreach ((int done, int i) in Enumerable.Range(0, count).OrderBy(i => Math.Abs(i - Frame)).Index())
        {
            terminal.Report(new("registering frames", (double)done / count));
            var problem = new RegistrationProblem(reference, FrameAt(i))
            {
                Initial = new AffineTransform(starts[i + Math.Sign(Frame - i)]),
            };
            RegistrationResult result = Registrar.Register(
                device,
                problem,
                i == Frame ? new() { Method = new StillMethod() } : options,
                null,
                terminal.Cancellation
            );
            (starts[i], aligned[i], frames[i]) = (
                result.Linear.Matrix,
                result.Warped,
                new JsonObject { ["frame"] = i }.With(Reports.Of(result.Diagnostics))
            );
            foreach (string warning in result.Warnings)
                terminal.Warnings.Add($"frame {i}: {warning}");
            TransformFile.Write(Path.Combine(Out, "frames", Invariant($"{i}"), "warp.nii.gz"), result.Warp, device.Threads);
            TransformFile.Write(Path.Combine(Out, "frames", Invariant($"{i}"), "inverse-warp.nii.gz"), result.InverseWarp, device.Threads);
            if (labels is not null)
                carried[i] = Resampler.Resample(device, labels, reference.Grid, [result.InverseWarp]);
        }

        void Save(string name, StoredImage image) => ImageFile.Save(Path.Combine(Out, name), image.TimedLike(series), new(device.Threads));
        Save("aligned.nii.gz", StoredImage.Of(aligned));
        if (labels is null && File.Exists(Path.Combine(Out, "labels.nii.gz")))
            terminal.Warnings.Add("labels.nii.gz and volumes.csv in this folder are not from this run");
        if (labels is not null)
        {
            Save("labels.nii.gz", StoredImage.Of(carried));
            TableWriter.Write(
                Path.Combine(Out, "volumes.csv"),
                ["frame", "label", "mm3"],
                carried.SelectMany((map, frame) => map.Volumes().Select(volume => (IEnumerable<object?>)[frame, volume.Key, volume.Value]))
            );
        }
        Reports.Save(
            Path.Combine(Out, "report.json"),
            Reports
                .Start("gpureg-track")
                .With(
                    new()
                    {
                        ["options"] = OptionsAsJson(),
                        ["device"] = Reports.Of(device),
                        ["frames"] = new JsonArray(frames),
                        ["warnings"] = Reports.Texts(terminal.Warnings),
                    }
                )
        );
        terminal.Say($"done: {count} frames, results in {Out}");
    }
}
