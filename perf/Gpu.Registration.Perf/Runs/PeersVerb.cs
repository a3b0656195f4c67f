namespace Gpu.Registration.Perf;

[Verb("peers", HelpText = "Run gpureg and elastix in turn on labelled pairs: time, memory, Dice and folding.")]
internal sealed class PeersVerb : Experiment
{
    private const string Peer = "elastix";

    [Value(
        0,
        MetaName = "PAIRS",
        HelpText = "A table with the columns fixed, fixed_labels, moving and moving_labels. Default: the brains."
    )]
    public string? Pairs { get; set; }

    [Option(
        "runs",
        Separator = ',',
        HelpText = "Methods, qualities of the default method, and elastix, with commas between. Default: all."
    )]
    public IEnumerable<string> Runs { get; set; } = [];

    [Option("first", Default = int.MaxValue, HelpText = "Only so many pairs.")]
    public int First { get; set; }

    [Option("plot", HelpText = "Write Dice against time to this SVG file.")]
    public string? Plot { get; set; }

    [Option("gpureg", HelpText = Child.GpuregHelp)]
    public string? Gpureg { get; set; }

    protected override void Measure()
    {
        string[] runs = Runs.Any() ? [.. Runs] : ["fast", "balanced", "best", "demons", "flow", "bspline", "icp", "affine", Peer];
        ILookup<string, Score> scores = LabelledPair
            .Paths(Pairs ?? Data("brains/pairs.tsv"))
            .Take(First)
            .SelectMany(pair => runs.Select(run => (run, Score: Once(run, pair))))
            .ToLookup(entry => entry.run, entry => entry.Score);

        double Seconds(string run) => scores[run].Select(score => score.Cost.Seconds).DefaultIfEmpty(double.NaN).Average();
        double Dice(string run) => scores[run].Average(score => score.Dice);
        Heading($"{scores[runs[0]].Count()} pair(s)", "Run", "Dice", "Seconds", "Times elastix", "Peak MB", "Most folded", "SD of log J");
        foreach (string run in runs)
        {
            Row(
                run,
                $"{Dice(run):0.000}",
                $"{Seconds(run):0.00}",
                $"{Seconds(Peer) / Seconds(run):0.0}",
                $"{scores[run].Max(score => score.Cost.Megabytes):0}",
                $"{scores[run].Max(score => 100.0 * score.Jacobian.Folded / score.Jacobian.Count):0.###}%",
                $"{scores[run].Average(score => score.Jacobian.SdOfLog):0.00}"
            );
        }

        if (Plot is not null)
            AtomicFile.WriteText(Plot, DicePlot.Svg([.. runs.Select(run => (run, Seconds(run), Dice(run), run == Peer))]));
    }

    private Score Once(string run, string[] pair)
    {
        string folder = Directory.CreateTempSubdirectory("gpureg-perf-").FullName;
        try
        {
            string option = Enum.TryParse<Quality>(run, ignoreCase: true, out _) ? "--quality" : "--method";
            (Child cost, string path) =
                run == Peer
                    ? Elastix.Register(pair[0], pair[2], folder)
                    : (
                        Child.Gpureg(
                            Gpureg,
                            "register",
                            "--fixed",
                            pair[0],
                            "--moving",
                            pair[2],
                            "--out",
                            folder,
                            "--device",
                            DeviceName,
                            option,
                            run
                        ),
                        Path.Combine(folder, "warp.nii.gz")
                    );
            var warp = (DisplacementField)TransformFile.Read(path);
            LabelMap truth = ImageFile.ReadLabels(pair[1]);
            double dice = Evaluation.MeanDice(
                truth,
                Resampler.Resample(Device, ImageFile.ReadLabels(pair[3]), truth.Grid, [warp], Interpolation.Nearest)
            );
            Console.Error.WriteLine($"{Path.GetFileName(pair[0])}, {run}: Dice {dice:0.0000} in {cost.Seconds:0.00} s");
            float[] labelled = Device.MaskValues(truth.Indices, warp.Grid);
            return new(cost, dice, Evaluation.Summarise(JacobianMap.Of(Device, warp), labelled));
        }
        finally
        {
            Directory.Delete(folder, recursive: true);
        }
    }

    private sealed record Score(Child Cost, double Dice, JacobianSummary Jacobian);
}
