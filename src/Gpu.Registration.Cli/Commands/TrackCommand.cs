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

    [Option("decisions", MetaValue = "REPORT", HelpText = DecisionsHelp)]
    public string? Decisions { get; set; }

    public override void Run(Terminal terminal) =>
        new TrackJob
        {
            Series = Series,
            Frame = Frame,
            Labels = Labels,
            Out = Out,
            Linear = Linear,
            Method = CreateMethod(),
            Quality = Quality,
            Search = Search,
            Decisions = Decisions,
        }.Run(Options(terminal));
}
