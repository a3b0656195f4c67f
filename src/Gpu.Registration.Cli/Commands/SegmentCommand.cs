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

    public override void Run(Terminal terminal)
    {
        var options = new RegistrationOptions { Method = CreateMethod(), Quality = Quality };
        InputException.Require((Atlas is null) != (Subjects is null), "segment", "give --atlas or --subjects, and only one of them");
        ImageFile.CheckWritable(Out);
        SubjectRow[] rows =
        [
            .. Atlas is null
                ? SubjectTable.Read(Subjects!, terminal.Warnings)
                : AtlasManifest
                    .LoadComplete(Atlas)
                    .Included.Select(row => new SubjectRow(
                        row.Id,
                        AtlasWriter.SubjectFile(Atlas, row, "warped.nii.gz"),
                        row.Labels is null ? null : AtlasWriter.SubjectFile(Atlas, row, "labels.nii.gz")
                    )),
        ];
        SubjectRow[] voters = Array.FindAll(rows, row => row.Labels is not null);
        InputException.Require(voters.Length > 0, Atlas ?? Subjects!, "none of its subjects has labels");
        if (voters.Length < rows.Length)
            terminal.Warnings.Add($"{rows.Length - voters.Length} subject(s) have no labels, and do not vote");
        string? templatePath = Atlas is null ? null : Path.Combine(Atlas, "template.nii.gz");
        CheckOutputs([Out], [Image, templatePath, .. voters.SelectMany(row => new[] { row.Image, row.Labels, row.Mask })]);
        foreach (string path in voters.SelectMany(row => new[] { row.Image, row.Labels, row.Mask }).OfType<string>())
            ImageFile.ReadHeader(path);

        Image image = ImageFile.Read(Image, null, terminal.Warnings);
        Image? template = templatePath is null ? null : ImageFile.Read(templatePath);
        using Device device = OpenDevice(terminal);
        LabelVotes votes = Segmenter.Segment(
            device,
            image,
            [.. voters.Select(row => row.ToSubject(terminal.Warnings))],
            Voting,
            options,
            template,
            terminal,
            terminal.Cancellation
        );
        ImageFile.Save(Out, StoredImage.Of([votes.Majority()]), new(device.Threads));
        terminal.Say($"done: {voters.Length} scans voted, labels in {Out}");
    }
}
