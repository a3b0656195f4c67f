namespace Gpu.Registration.Perf;

[Verb("peers", HelpText = "Run gpureg, elastix and ANTs in turn on labelled pairs: time, memory, Dice and folding.")]
internal sealed class PeersVerb : Experiment
{
    /// <summary>The first is the clock.</summary>
    private static readonly string[] Peers = ["elastix", "ants-quick", "ants"];

    [Value(
        0,
        MetaName = "PAIRS",
        HelpText = "Tables with the columns fixed, fixed_labels, moving and moving_labels. Default: the brains, the abdomens, and FLAIR to T1."
    )]
    public IEnumerable<string> Pairs { get; set; } = [];

    [Option(
        "runs",
        Separator = ',',
        HelpText = "Methods, qualities of the default method, elastix, ants-quick and ants, with commas between. Default: all."
    )]
    public IEnumerable<string> Runs { get; set; } = [];

    [Option("first", Default = int.MaxValue, HelpText = "Only so many pairs of each table.")]
    public int First { get; set; }

    [Option("plot", HelpText = "Write the first table's Dice against time to this SVG file.")]
    public string? Plot { get; set; }

    [Option("gpureg", HelpText = Child.GpuregHelp)]
    public string? Gpureg { get; set; }

    protected override void Measure()
    {
        string[] runs = Runs.Any() ? [.. Runs] : ["fast", "balanced", "best", "demons", "flow", "bspline", "icp", "affine", .. Peers],
            tables = Pairs.Any() ? [.. Pairs] : [Data("brains/pairs.tsv"), Data("abdomen/pairs.tsv"), Data("heads/t1-flair.tsv")];
        foreach (string table in tables)
            Compare(table, runs, table == tables[0] ? Plot : null);
    }

    private void Compare(string table, string[] runs, string? plot)
    {
        ILookup<string, Score> scores = LabelledPair
            .Paths(table)
            .Take(First)
            .SelectMany(pair => runs.Select(run => (run, Score: Once(run, pair))))
            .ToLookup(entry => entry.run, entry => entry.Score);

        double Seconds(string run) => scores[run].Select(score => score.Cost.Seconds).DefaultIfEmpty(double.NaN).Average();
        double Dice(string run) => scores[run].Average(score => score.Dice);
        Heading(
            $"{table}, {scores[runs[0]].Count()} pair(s)",
            "Run",
            "Dice",
            "Seconds",
            "Speed-up over elastix",
            "Peak MB",
            "Folded voxels, worst pair",
            "SD of log J"
        );
        foreach (string run in runs)
        {
            Row(
                run,
                $"{Dice(run):0.000}",
                $"{Seconds(run):0.00}",
                scores.Contains(Peers[0]) ? $"{Seconds(Peers[0]) / Seconds(run):0.0}" : "",
                $"{scores[run].Max(score => score.Cost.Megabytes):0}",
                $"{scores[run].Max(score => 100.0 * score.Jacobian.Folded / score.Jacobian.Count):0.###}%",
                $"{scores[run].Average(score => score.Jacobian.SdOfLog):0.00}"
            );
        }

        if (plot is not null)
            AtomicFile.WriteText(plot, DicePlot.Svg([.. runs.Select(run => (run, Seconds(run), Dice(run), Peers.Contains(run)))]));
    }

    private (Child Cost, string Warp) Register(string run, string fixedImage, string moving, string folder)
    {
        if (Peers.Contains(run))
            return run == "elastix"
                ? Elastix.Register(fixedImage, moving, folder)
                : Ants.Register(fixedImage, moving, folder, run == "ants-quick");
        string option = Enum.TryParse<Quality>(run, ignoreCase: true, out _) ? "--quality" : "--method";
        Child cost = Child.Gpureg(
            Gpureg,
            "register",
            "--fixed",
            fixedImage,
            "--moving",
            moving,
            "--out",
            folder,
            "--device",
            DeviceName,
            option,
            run
        );
        return (cost, Path.Combine(folder, "warp.nii.gz"));
    }

    private Score Once(string run, string[] pair)
    {
        string folder = Directory.CreateTempSubdirectory("gpureg-perf-").FullName;
        try
        {
            (Child cost, string path) = Register(run, pair[0], pair[2], folder);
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
