namespace Gpu.Registration.Cli;

[Verb("segment", HelpText = "Label scans from an atlas folder, or from several labelled scans.")]
[Example("segment --image scan.nii.gz --atlas atlas --out scan-labels.nii.gz")]
[Example("segment --subjects labelled.csv --learn correction.bin")]
[Example("segment --scans study.csv --subjects labelled.csv --correction correction.bin --names dseg.tsv --out labelled")]
internal sealed class SegmentCommand : MethodCommand
{
    [Option("image", MetaValue = "IMAGE", HelpText = "The scan to label.")]
    public string? Image { get; set; }

    [Option(
        "scans",
        MetaValue = "TABLE",
        HelpText = "Instead, label each row of a table with the column image. The same command again resumes."
    )]
    public string? Scans { get; set; }

    [Option(
        "learn",
        MetaValue = "FILE",
        HelpText = "Instead, learn the voters' systematic errors, and write their correction to this file."
    )]
    public string? Learn { get; set; }

    [Option("out", MetaValue = "PATH", HelpText = "The label map to write, on the scan's grid. With --scans, a folder.")]
    public string? Out { get; set; }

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

    [Option(
        "nearest",
        MetaValue = "N",
        HelpText = "With --atlas: register its N subjects who are most like the scan, and let only those vote."
    )]
    public int? Nearest { get; set; }

    [Option("voting", Default = Voting.Joint, HelpText = "Joint label fusion; or each voter by how well it matches there; or all alike.")]
    public Voting Voting { get; set; }

    [Option(
        "correction",
        MetaValue = "FILE",
        HelpText = "What --learn wrote for these voters. With --method icp, the name of an intensity function is that method's setting."
    )]
    public string? Correction { get; set; }

    [Option("channels", MetaValue = "COLUMN", HelpText = "The columns, or the atlas's channels, with further contrasts for the fusion.")]
    public IEnumerable<string> Channels { get; set; } = [];

    [Option("image-channels", MetaValue = "IMAGE", HelpText = "Those contrasts of --image, aligned with it.")]
    public IEnumerable<string> ImageChannels { get; set; } = [];

    [Option("mask", MetaValue = "IMAGE", HelpText = "Register and label --image only where this is not zero.")]
    public string? Mask { get; set; }

    [Option("details", MetaValue = "DIR", HelpText = "With --image: a folder for confidence.nii.gz, volumes.csv and report.html.")]
    public string? Details { get; set; }

    [Option("probabilities", HelpText = "With --details or --scans: write each label's probability too.")]
    public bool Probabilities { get; set; }

    [Option("names", MetaValue = "FILE", HelpText = "The labels' names and colours: FreeSurfer's or ITK-SNAP's table, or BIDS' dseg.tsv.")]
    public string? Names { get; set; }

    [Option("memory", MetaValue = "MB", HelpText = "With --scans: limits how many are labelled at once. Default: half the machine's.")]
    public int? Memory { get; set; }

    [Option("report", MetaValue = "FILE", HelpText = "Write the verdict, each registration's, and the volumes to this JSON file.")]
    public string? Report { get; set; }

    [Option("decisions", MetaValue = "REPORT", HelpText = DecisionsHelp)]
    public string? Decisions { get; set; }

    public override void Run(Terminal terminal)
    {
        Check();
        if (MethodCatalogue.Find(Method) is IcpMethod && Enum.TryParse(Correction, ignoreCase: true, out IntensityFunction _))
            (Settings["correction"], Correction) = (Correction, null);
        var voters = new VoterSet
        {
            Atlas = Atlas,
            Subjects = Subjects,
            Nearest = Nearest,
            Channels = [.. Channels],
            Voting = Voting,
            Correction = Correction,
            Method = CreateMethod(),
            Quality = Quality,
            Search = Search,
            Decisions = Decisions,
        };
        if (Learn is not null)
            new LearnCorrectionJob
            {
                Voters = voters,
                Out = Learn,
                Report = Report,
            }.Run(Options(terminal));
        else if (Scans is not null)
            RunTable(voters, terminal);
        else
            OneScan(voters).Run(Options(terminal));
    }

    private void RunTable(VoterSet voters, Terminal terminal)
    {
        var job = new SegmentScansJob
        {
            Scans = Scans!,
            Voters = voters,
            Out = Out!,
            Names = Names,
            Probabilities = Probabilities,
            Memory = Memory,
        };
        ScanOutcome[] failed = [.. job.Run(Options(terminal)).Where(scan => scan is { Failure: not null, Review: not Review.Exclude })];
        if (failed is [var first, ..])
            throw new InputException(Scans!, $"{failed.Length} scan(s) could not be labelled, first {first.Id}: {first.Failure}");
    }

    private SegmentJob OneScan(VoterSet voters) =>
        new()
        {
            Image = Image!,
            ImageChannels = [.. ImageChannels],
            Mask = Mask,
            Out = Out!,
            Details = Details,
            Probabilities = Probabilities,
            Names = Names,
            Report = Report,
            Atlas = Atlas,
            Subjects = Subjects,
            Nearest = Nearest,
            Channels = voters.Channels,
            Voting = Voting,
            Correction = Correction,
            Method = voters.Method,
            Quality = Quality,
            Search = Search,
            Decisions = Decisions,
        };

    private void Check()
    {
        static void Require(bool holds, string option, string cause)
        {
            if (!holds)
                throw new InputException(option, cause);
        }

        Require(
            new[] { Image, Scans, Learn }.Count(given => given is not null) == 1,
            "segment",
            "give one of --image, --scans and --learn"
        );
        Require(Learn is not null || Out is not null, "--out", "it is required");
        Require(
            Learn is null || (Out ?? Names) is null && !Probabilities,
            "--learn",
            "it labels nothing, so it takes no --out, --names or --probabilities"
        );
        Require(
            Image is not null || (Mask ?? Details) is null && !ImageChannels.Any(),
            "segment",
            "--mask, --image-channels and --details go only with --image"
        );
        Require(Scans is null || Report is null, "--report", "with --scans, each scan's folder gets a report.json");
        Require(Scans is not null || Memory is null, "--memory", "it goes only with --scans");
    }
}
