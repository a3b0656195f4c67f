namespace Gpu.Registration.Cli;

[Verb("templates", HelpText = "Make a series of templates along a column of an atlas, such as age, all in one space.")]
[Example("templates --atlas atlas --along age --at 20 40 60 80 --out ages")]
internal sealed class TemplatesCommand : ComputeCommand
{
    [Option(
        "atlas",
        MetaValue = "DIR",
        Required = true,
        HelpText = "A finished atlas that has its warps, and whose scans are still where it read them."
    )]
    public string Atlas { get; set; } = "";

    [Option("along", MetaValue = "COLUMN", Required = true, HelpText = "A column of numbers in the atlas's table.")]
    public string Along { get; set; } = "";

    [Option(
        "at",
        MetaValue = "X",
        HelpText = "The values to make templates for. Default: five, from the subjects' 10th to their 90th percentile."
    )]
    public IEnumerable<double> At { get; set; } = [];

    [Option(
        "width",
        MetaValue = "X",
        HelpText = "The standard deviation of the Gaussian weights, in the column's unit. Default: the subjects' own, over the fifth root of their number."
    )]
    public double? Width { get; set; }

    [Option("out", MetaValue = "DIR", Required = true, HelpText = "A new or empty folder.")]
    public string Out { get; set; } = "";

    [Option("memory", MetaValue = "MB", HelpText = "Limits how many subjects run at once. Default: half the machine's.")]
    public int? Memory { get; set; }

    public override void Run(Terminal terminal) =>
        new TemplatesJob
        {
            Atlas = Atlas,
            Along = Along,
            At = [.. At],
            Width = Width,
            Out = Out,
            Memory = Memory,
        }.Run(Options(terminal));
}
