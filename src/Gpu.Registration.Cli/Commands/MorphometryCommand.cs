namespace Gpu.Registration.Cli;

[Verb("morphometry", HelpText = "Find where groups differ or a number has an effect, voxel by voxel and corrected for the many tests.")]
[Example("morphometry --atlas atlas --test diagnosis --covariates age sex --out findings")]
[Example("morphometry --atlas atlas --table scores.csv --test memory --covariates age --blocks site --out findings")]
[Example("morphometry --maps fa.csv --mask white-matter.nii.gz --test group --smoothing 6 --out findings")]
internal sealed class MorphometryCommand : ComputeCommand
{
    [Option("atlas", MetaValue = "DIR", HelpText = "A finished atlas. Its table gives the columns.")]
    public string? Atlas { get; set; }

    [Option("maps", MetaValue = "TABLE", HelpText = "In place of an atlas: a table whose column image lists maps on one grid.")]
    public string? Maps { get; set; }

    [Option("mask", MetaValue = "IMAGE", HelpText = "The voxels to test. Default with an atlas: the template's tissue.")]
    public string? Mask { get; set; }

    [Option(
        "out",
        MetaValue = "DIR",
        Required = true,
        HelpText = "The folder for the maps of the effect, t and p, the tables and the reports."
    )]
    public string Out { get; set; } = "";

    [Option("test", MetaValue = "COLUMN", HelpText = "The column whose effect is wanted: numbers, two groups, or more for an F-test.")]
    public string? Test { get; set; }

    [Option("one-sample", HelpText = "In place of --test: whether the mean is zero, as for rates of change or maps of differences.")]
    public bool OneSample { get; set; }

    [Option("covariates", MetaValue = "COLUMN", HelpText = "The columns to allow for, such as age and sex.")]
    public IEnumerable<string> Covariates { get; set; } = [];

    [Option(
        "blocks",
        MetaValue = "COLUMN",
        HelpText = "Groups such as sites or pairs. Each has its own mean, and permutations stay within it."
    )]
    public string? Blocks { get; set; }

    [Option("table", MetaValue = "TABLE", HelpText = "Further columns, joined by the column id or participant_id.")]
    public string? Table { get; set; }

    [Option("categorical", MetaValue = "COLUMN", HelpText = "Columns whose cells name groups, though they look like numbers.")]
    public IEnumerable<string> Categorical { get; set; } = [];

    [Option("baseline", MetaValue = "GROUP", HelpText = "The tested group that the others are held to. Default: the first by name.")]
    public string? Baseline { get; set; }

    [Option(
        "jacobian",
        HelpText = "relative takes overall size out, and absolute keeps it. Default: relative, but absolute for rates of change."
    )]
    public JacobianKind? Jacobian { get; set; }

    [Option("channel", MetaValue = "NAME", HelpText = "Test this channel's values in place of volumes; image is each subject's first.")]
    public string? Channel { get; set; }

    [Option("labels", MetaValue = "IMAGE", HelpText = "Regions to test too, and to name clusters by. Default: the atlas's labels.")]
    public string? Labels { get; set; }

    [Option(
        "template",
        MetaValue = "IMAGE",
        HelpText = "What the report shows findings on. Default: the atlas's template, or the mean map."
    )]
    public string? Template { get; set; }

    [Option("smoothing", MetaValue = "MM", HelpText = "The Gaussian's full width at half maximum; 0 for none. Default: four voxels.")]
    public double? Smoothing { get; set; }

    [Option("permutations", MetaValue = "N", Default = 4999, HelpText = "The random relabellings behind the p-values.")]
    public int Permutations { get; set; }

    [Option("alpha", MetaValue = "P", Default = 0.05, HelpText = "Clusters are where the corrected p-value lies under this.")]
    public double Alpha { get; set; }

    [Option("seed", MetaValue = "N", Default = 1, HelpText = "Of the relabellings.")]
    public int Seed { get; set; }

    [Option("memory", MetaValue = "MB", HelpText = "Maps that do not fit into this wait in a file in --out. Default: half the machine's.")]
    public int? Memory { get; set; }

    public override void Run(Terminal terminal) =>
        new MorphometryJob
        {
            Out = Out,
            Atlas = Atlas,
            Maps = Maps,
            Mask = Mask,
            Table = Table,
            Test = Test,
            OneSample = OneSample,
            Covariates = [.. Covariates],
            Blocks = Blocks,
            Categorical = [.. Categorical],
            Baseline = Baseline,
            Jacobian = Jacobian,
            Channel = Channel,
            Labels = Labels,
            Template = Template,
            Options = new()
            {
                Smoothing = Smoothing,
                Permutations = Permutations,
                Alpha = Alpha,
                Seed = Seed,
                Memory = Memory,
            },
        }.Run(Options(terminal));
}
