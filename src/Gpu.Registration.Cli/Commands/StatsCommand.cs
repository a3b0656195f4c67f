namespace Gpu.Registration.Cli;

[Verb("stats", HelpText = "Find the principal modes of shape in an atlas, and compare two groups.")]
[Example("stats --atlas atlas --out shape")]
[Example("stats --atlas atlas --out shape --group diagnosis --modes 8 --score new-scan.nii.gz")]
internal sealed class StatsCommand : ComputeCommand
{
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
        ShapeStatistics found = new StatsJob
        {
            Atlas = Atlas,
            Out = Out,
            Modes = Modes,
            Group = Group,
            Permutations = Permutations,
            Score = [.. Score],
        }.Run(Options(terminal));
        IReadOnlyList<double> shares = found.Model.VarianceShares;
        terminal.Print(
            Invariant($"{shares.Count} mode(s) hold {100 * shares.Sum():0}% of the variance of {found.Subjects.Count} subjects")
        );
        if (found.Comparison is not { } comparison)
            return;
        terminal.Print(
            Invariant(
                $"{found.Groups[0]} (-1) against {found.Groups[1]} (+1): T-squared {comparison.TSquared:0.##}, p = {comparison.PValue:0.####}, leave-one-out accuracy {100 * comparison.LeaveOneOutAccuracy:0}%"
            )
        );
        foreach (ShapeScores scan in found.NewScans)
            terminal.Print(Invariant($"{scan.Id}: discriminant {comparison.Score(scan.Scores):0.##}"));
    }
}
