namespace Gpu.Registration.Cli;

[Verb("segment", HelpText = "Label a scan from an atlas folder, or from several labelled scans.")]
[Example("segment --image scan.nii.gz --atlas atlas --out scan-labels.nii.gz")]
[Example("segment --image scan.nii.gz --subjects labelled.csv --voting majority --out scan-labels.nii.gz")]
internal sealed class SegmentCommand : MethodCommand
{
    [Option("image", MetaValue = "IMAGE", Required = true, HelpText = "The scan to label.")]
    public string Image { get; set; } = "";

    [Option(
        "atlas",
        MetaValue = "DIR",
        HelpText = "A finished atlas of labelled subjects. Only its template is registered, which is quick."
    )]
    public string? Atlas { get; set; }

    [Option(
        "subjects",
        MetaValue = "TABLE",
        HelpText = "A table with the columns image and labels. Each scan is registered, which is more accurate."
    )]
    public string? Subjects { get; set; }

    [Option("voting", Default = Voting.Weighted, HelpText = "Whether a scan counts more where it matches better.")]
    public Voting Voting { get; set; }

    [Option("out", MetaValue = "IMAGE", Required = true, HelpText = "The label map to write, on the scan's grid.")]
    public string Out { get; set; } = "";

    [Option("report", MetaValue = "FILE", HelpText = "Write the verdict, and each registration's, to this JSON file.")]
    public string? Report { get; set; }

    [Option("decisions", MetaValue = "REPORT", HelpText = DecisionsHelp)]
    public string? Decisions { get; set; }

    public override void Run(Terminal terminal) =>
        new SegmentJob
        {
            Image = Image,
            Atlas = Atlas,
            Subjects = Subjects,
            Voting = Voting,
            Out = Out,
            Report = Report,
            Method = CreateMethod(),
            Quality = Quality,
            Search = Search,
            Decisions = Decisions,
        }.Run(Options(terminal));
}
