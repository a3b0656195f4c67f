namespace Gpu.Registration.Cli;

[Verb("change", HelpText = "Measure how a subject changed between two or more visits, treating all of them alike.")]
[Example("change baseline.nii.gz follow-up.nii.gz --out change")]
[Example("change 2019.nii.gz 2021.nii.gz 2024.nii.gz --times 2019-05-02 2021-06-11 2024-01-30 --labels 2019-labels.nii.gz --out change")]
[Example("change t1-a.nii.gz t1-b.nii.gz --channels flair-a.nii.gz flair-b.nii.gz --remove-drift --out change")]
internal sealed class ChangeCommand : ComputeCommand, IStrict
{
    [Value(0, MetaName = "IMAGE", HelpText = "One scan of each visit, in one contrast. Percentages and differences count from the first.")]
    public IEnumerable<string> Images { get; set; } = [];

    [Option(
        "out",
        MetaValue = "DIR",
        Required = true,
        HelpText = "The folder for template.nii.gz, change.csv, the reports, and each visit's warps and maps."
    )]
    public string Out { get; set; } = "";

    [Option("times", MetaValue = "TIME", HelpText = "Of each visit: years from any start, such as ages, or dates such as 2021-03-25.")]
    public IEnumerable<string> Times { get; set; } = [];

    [Option("labels", MetaValue = "IMAGE", HelpText = "Regions whose change is wanted: the first visit's label map, or each visit's.")]
    public IEnumerable<string> Labels { get; set; } = [];

    [Option(
        "masks",
        MetaValue = "IMAGE",
        HelpText = "Only places where these are not zero are compared, and count as the whole: the first visit's, or each visit's."
    )]
    public IEnumerable<string> Masks { get; set; } = [];

    [Option("channels", MetaValue = "IMAGE", HelpText = "Further contrasts: one's scans of all visits in order, then the next one's.")]
    public IEnumerable<string> Channels { get; set; } = [];

    [Option(
        "weights",
        MetaValue = "X",
        HelpText = "The say of the first image and of each channel; 0 only carries a channel along. Default: the same for all."
    )]
    public IEnumerable<double> Weights { get; set; } = [];

    [Option(
        "stiffness",
        MetaValue = "X",
        Default = 1.0,
        HelpText = "From 0.1 to 100. More gives smoother maps, and understates the change of small parts."
    )]
    public double Stiffness { get; set; }

    [Option("remove-drift", HelpText = "Take the affine change of size for the scanner's, and leave it out of the Jacobians and volumes.")]
    public bool RemoveDrift { get; set; }

    [Option("uncompressed", HelpText = "Write images and warps as .nii, which takes less time and more disk.")]
    public bool Uncompressed { get; set; }

    [Option("strict", HelpText = IStrict.Help)]
    public bool Strict { get; set; }

    public override void Run(Terminal terminal) =>
        new ChangeJob
        {
            Images = [.. Images],
            Out = Out,
            Times = [.. Times],
            Labels = [.. Labels],
            Masks = [.. Masks],
            Channels = [.. Channels.Chunk(Math.Max(Images.Count(), 1))],
            Uncompressed = Uncompressed,
            Options = new()
            {
                Stiffness = Stiffness,
                RemovesDrift = RemoveDrift,
                Weights = Weights.Any() ? [.. Weights] : null,
            },
        }.Run(Options(terminal));
}
