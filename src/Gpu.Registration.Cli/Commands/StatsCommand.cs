namespace Gpu.Registration.Cli;

[Verb("stats", HelpText = "Find the principal modes of shape in an atlas, and compare two groups.")]
[Example("stats --atlas atlas --out shape")]
[Example("stats --atlas atlas --out shape --group diagnosis --modes 8 --score new-scan.nii.gz")]
internal sealed class StatsCommand : ComputeCommand
{
    /// <summary>The frames of a mode's series, in standard deviations.</summary>
    private static readonly double[] Steps = [-3, -1.5, 0, 1.5, 3];

    [Option("atlas", MetaValue = "DIR", Required = true, HelpText = "A finished atlas.")]
    public string Atlas { get; set; } = "";

    [Option(
        "out",
        MetaValue = "DIR",
        Required = true,
        HelpText = "The folder for stats.json, scores.csv, shape-model.bin and a series of images along each mode."
    )]
    public string Out { get; set; } = "";

    [Option(
        "modes",
        MetaValue = "N",
        HelpText = "The modes to keep and test. Choose it before looking at a p-value. Default: a quarter of the subjects, at most 10."
    )]
    public int? Modes { get; set; }

    [Option(
        "group",
        MetaValue = "COLUMN",
        HelpText = "The cohort table's column that names two groups; empty cells are in neither. Default: group, if there is one."
    )]
    public string? Group { get; set; }

    [Option("permutations", MetaValue = "N", Default = 9999, HelpText = "The random regroupings behind the p-value.")]
    public int Permutations { get; set; }

    [Option("score", MetaValue = "IMAGE", HelpText = "New scans to register to the template, with the atlas's method, and to score.")]
    public IEnumerable<string> Score { get; set; } = [];

    public override void Run(Terminal terminal)
    {
        InputException.Require(Modes is null or >= 1, "--modes", "it must be at least 1");
        InputException.Require(Permutations is >= 1 and <= 10_000_000, "--permutations", "it must lie between 1 and 10000000");
        CheckFolder(Out);
        var manifest = AtlasManifest.LoadComplete(Atlas);
        AtlasCommand built = manifest.Command(Atlas);
        InputException.Require(
            built.CreateMethod().IsDeformable,
            Atlas,
            "its warps are all linear; build the atlas with a deformable method"
        );
        IReadOnlyList<SubjectRow> subjects = manifest.Included;
        string?[] groups = [.. subjects.Select(row => row.Other(Group ?? "group") is { Length: > 0 } cell ? cell : null)];
        string[] names = [.. groups.OfType<string>().Distinct()];
        string problem =
            $"the column '{Group ?? "group"}' names {names.Length} group(s) ({string.Join(", ", names.Take(6))}), and a comparison needs two";
        InputException.Require(names.Length == 2 || Group is null, Atlas, problem);
        if (names.Length is not (0 or 2))
            terminal.Warnings.Add(problem);
        foreach (string path in Score)
            ImageFile.ReadHeader(path);
        Image template = ImageFile.Read(Path.Combine(Atlas, "template.nii.gz"));
        using Device device = OpenDevice(terminal);

        ShapeModel model = ShapeModel.Fit(
            template,
            subjects.Select(
                (row, i) =>
                {
                    terminal.Cancellation.ThrowIfCancellationRequested();
                    terminal.Report(new("reading warps", 0.7 * i / subjects.Count));
                    return TransformFile.Read(AtlasWriter.SubjectFile(Atlas, row, "warp.nii.gz"));
                }
            ),
            Modes ?? Math.Clamp((names.Length == 2 ? groups.Count(group => group is not null) : subjects.Count) / 4, 1, 10),
            out IReadOnlyList<IReadOnlyList<double>> scores
        );
        int[] grouped = [.. Enumerable.Range(0, subjects.Count).Where(i => groups[i] is not null)];
        GroupComparison? comparison =
            names.Length != 2
                ? null
                : GroupComparison.Of([.. grouped.Select(i => scores[i])], [.. grouped.Select(i => groups[i] == names[1])], Permutations);

        terminal.Report(new("writing images", 0.7));
        void Series(string name, IEnumerable<double[]> shapes) =>
            ImageFile.Save(
                Path.Combine(Out, name),
                StoredImage.Of([
                    .. shapes.Select(shape =>
                    {
                        terminal.Cancellation.ThrowIfCancellationRequested();
                        return Resampler.Resample(
                            device,
                            template,
                            template.Grid,
                            [Resampler.Invert(device, model.Warp(shape), model.Grid)]
                        );
                    }),
                ]),
                new(device.Threads)
            );
        for (int mode = 0; mode < model.VarianceShares.Count; mode++)
            Series(Invariant($"mode-{mode + 1}.nii.gz"), Steps.Select(step => (double[])[.. new double[mode], step]));
        if (comparison is not null)
            Series(
                "groups.nii.gz",
                Steps.Select(step =>
                    comparison.Middle.Zip(comparison.Difference, (middle, difference) => middle + difference * step / 3).ToArray()
                )
            );
        model.Save(Path.Combine(Out, "shape-model.bin"));
        for (int stale = model.VarianceShares.Count + 1; File.Exists(Path.Combine(Out, Invariant($"mode-{stale}.nii.gz"))); stale++)
            File.Delete(Path.Combine(Out, Invariant($"mode-{stale}.nii.gz")));
        if (comparison is null)
            File.Delete(Path.Combine(Out, "groups.nii.gz"));
        (string Id, string? Group, IReadOnlyList<double> Scores)[] rows =
        [
            .. subjects.Select((row, i) => (row.Id, groups[i], scores[i])),
            .. Score.Select(path =>
                (
                    path,
                    (string?)null,
                    model.Score(
                        Registrar
                            .Register(
                                device,
                                new(template, ImageFile.Read(path, null, terminal.Warnings)),
                                new() { Method = built.CreateMethod(), Quality = built.Quality },
                                null,
                                terminal.Cancellation
                            )
                            .Warp
                    )
                )
            ),
        ];
        TableWriter.Write(
            Path.Combine(Out, "scores.csv"),
            [
                "id",
                "group",
                .. model.VarianceShares.Select((_, k) => Invariant($"mode_{k + 1}")),
                "discriminant",
                "probability_of_second_group",
            ],
            rows.Select(row =>
                (IEnumerable<object?>)
                    [
                        row.Id,
                        row.Group,
                        .. row.Scores.Cast<object>(),
                        comparison?.Score(row.Scores),
                        comparison?.ProbabilityOfSecond(row.Scores),
                    ]
            )
        );
        Report(model, comparison, names, groups, rows[subjects.Count..], terminal);
    }

    private void Report(
        ShapeModel model,
        GroupComparison? comparison,
        string[] names,
        string?[] groups,
        (string Id, string? Group, IReadOnlyList<double> Scores)[] added,
        Terminal terminal
    )
    {
        Reports.Save(
            Path.Combine(Out, "stats.json"),
            Reports
                .Start("gpureg-stats")
                .With(
                    new()
                    {
                        ["subjects"] = groups.Length,
                        ["varianceShares"] = Reports.Numbers(model.VarianceShares),
                        ["comparison"] = comparison is null
                            ? null
                            : new JsonObject
                            {
                                ["groups"] = Reports.Texts(names),
                                ["sizes"] = Reports.Numbers(names.Select(name => (double)groups.Count(group => group == name))),
                                ["tSquared"] = Reports.Number(comparison.TSquared),
                                ["pValue"] = Reports.Number(comparison.PValue),
                                ["permutations"] = Permutations,
                                ["discriminant"] = Reports.Numbers(comparison.Weights),
                                ["leaveOneOutAccuracy"] = Reports.Number(comparison.LeaveOneOutAccuracy),
                            },
                    }
                )
        );
        terminal.Say($"done: results in {Out}");
        terminal.Output.WriteLine(
            Invariant(
                $"{model.VarianceShares.Count} mode(s) hold {100 * model.VarianceShares.Sum():0}% of the variance of {groups.Length} subjects"
            )
        );
        if (comparison is null)
            return;
        terminal.Output.WriteLine(
            Terminal.Printable(
                Invariant(
                    $"{names[0]} (-1) against {names[1]} (+1): T-squared {comparison.TSquared:0.##}, p = {comparison.PValue:0.####}, leave-one-out accuracy {100 * comparison.LeaveOneOutAccuracy:0}%"
                )
            )
        );
        foreach ((string id, _, IReadOnlyList<double> scores) in added)
            terminal.Output.WriteLine(Terminal.Printable(Invariant($"{id}: discriminant {comparison.Score(scores):0.##}")));
    }
}
