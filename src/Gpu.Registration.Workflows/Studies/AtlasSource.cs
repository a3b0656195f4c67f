namespace Gpu.Registration.Workflows;

/// <summary>A finished atlas of any release: its subjects' log-Jacobians, their rates of change, or a channel's values.</summary>
internal sealed class AtlasSource : StudySource
{
    /// <summary>What <see cref="MorphometryJob.Channel"/> calls each subject's first image.</summary>
    private const string FirstChannel = "image";

    private readonly string folder;
    private readonly JobRun run;
    private readonly AtlasManifest manifest;
    private readonly bool isRelative;

    /// <summary>Null for volumes; -1 for the first image.</summary>
    private readonly int? channel;

    /// <summary>Null unless rates are tested.</summary>
    private readonly Dictionary<string, PersonRow>? people;
    private readonly Lazy<Image> template,
        tissue;
    private readonly Lazy<LabelMap?> labels;

    public AtlasSource(string folder, JacobianKind? jacobian, string? channelName, JobRun run)
    {
        (this.folder, this.run) = (folder, run);
        manifest = AtlasManifest.LoadComplete(folder, channelName is null ? KeptOutputs.Warps : KeptOutputs.All);
        channel = channelName is null ? null : ChannelOf(channelName);
        Dictionary<string, PersonRow>? everyone = PeoplePlan.In(folder)?.People.ToDictionary(person => person.Id);
        people = channel is null ? everyone : null;
        InputException.Require(
            people is null || CarriedChange.IsComplete(folder),
            folder,
            "its rates are unfinished; give its atlas command again to finish them"
        );
        isRelative = jacobian == JacobianKind.Relative || (jacobian is null && channel is null && people is null);
        InputException.Require(
            manifest.Settings.Method.IsDeformable || channel is not null || people is not null,
            folder,
            "its warps are all linear; build the atlas with a deformable method"
        );
        (template, labels) = (new(() => run.Read(At("template.nii.gz"))), new(ReadLabels));
        tissue = new(() => AtlasMaps.Tissue(Template, Labels));
        Table = TableOf(everyone);
        HashSet<string> leftOut = [.. manifest.LeftOut];
        Candidates =
        [
            .. manifest.Subjects.Zip(Table.Rows, (row, cells) => new Candidate(row, cells, Absence(row, leftOut.Contains(row.Id)))),
        ];
        Quantity = Described(channelName);
    }

    public override Quantity Quantity { get; }

    public override Table Table { get; }

    public override IReadOnlyList<Candidate> Candidates { get; }

    /// <summary>A warp as stored, on the host and twice on the device; its map; and a scan with its mask.</summary>
    public override int FloatsToRead => 18;

    public override Image Template => template.Value;

    public override LabelMap? Labels => labels.Value;

    public override Grid Check(IReadOnlyList<SubjectRow> rows)
    {
        foreach (string path in rows.SelectMany(row => new[] { Of(row, "warp.nii.gz"), MapOf(row) }).OfType<string>())
            InputException.Require(File.Exists(path), path, "no such file; restore it, or build the atlas again");
        HashSet<string> notGood = [.. manifest.NotGood ?? []];
        if (rows.Where(row => row.Review == Review.None && notGood.Contains(row.Id)).ToArray() is [var first, ..] flagged)
            run.Warnings.Add(
                $"the atlas flags {flagged.Length} subject(s) who count here, first {first.Id}; accept or exclude them in its review"
            );
        if (rows.Where(row => new[] { ScanOf(row), row.Mask }.Any(IsGone)).ToArray() is [var moved, ..] gone)
            run.Warnings.Add(
                $"the scans or masks of {gone.Length} subject(s) are no longer where the atlas read them, first {moved.Id}; "
                    + "so zero-filled slices and masked parts count as covered"
            );
        return Template.Grid;
    }

    public override Image Mask => tissue.Value;

    public override StudySubject Subject(SubjectRow row) => new(row.Id, () =>
        {
            Grid? view = IsGone(ScanOf(row)) ? null : AtlasMaps.ViewOf(ImageFile.Read(ScanOf(row)!));
            Image? map = MapOf(row) is { } path ? ImageFile.Read(path) : null,
                mask = MaskOf(row) is { } marks && !IsGone(marks) ? ImageFile.Read(marks) : null,
                whole = isRelative ? tissue.Value : null;
            var warp = (DisplacementField)TransformFile.Read(Of(row, "warp.nii.gz"));
            Grid first = (channel >= 0 ? null : view) ?? ImageFile.ReadHeader(Of(row, "inverse-warp.nii.gz")).Grid;
            Transform? toChannel = channel >= 0 && view is not null ? TransformFile.Read(Of(row, $"rigid-{ChannelName}.mat")) : null;
            return device =>
            {
                Image values =
                    map is null ? AtlasMaps.LogVolumes(device, warp, whole)
                    : whole is null ? map
                    : AtlasMaps.RelativeInPlace(map, whole);
                AtlasMaps.HideInPlace(device, values, [warp], first, mask);
                return toChannel is null ? values : AtlasMaps.HideInPlace(device, values, [warp, toChannel], view!, null);
            };
        });

    private string ChannelName => manifest.Settings.Channels[channel!.Value];

    private static bool IsGone(string? path) => path is not null && !ImageFile.Exists(path);

    private string At(string name) => Path.Combine(folder, name);

    private string Of(SubjectRow row, string name) => AtlasWriter.SubjectFile(folder, row, name);

    private LabelMap? ReadLabels() => File.Exists(At("labels.nii.gz")) ? run.ReadLabels(At("labels.nii.gz")) : null;

    private int ChannelOf(string name)
    {
        string[] names = [FirstChannel, .. manifest.Settings.Channels];
        int index = Array.FindLastIndex(names, other => other.Equals(name, StringComparison.OrdinalIgnoreCase));
        InputException.Require(index >= 0, "--channel", $"the atlas has no channel '{name}'; it has {string.Join(", ", names)}");
        return index - 1;
    }

    /// <summary>The scan that the map comes from. A person's template lies in the atlas, wherever that was moved to.</summary>
    private string? ScanOf(SubjectRow row) =>
        people is not null ? OfPerson(row, "template")
        : channel >= 0 ? row.Channels[channel.Value]
        : row.Image;

    private string? MaskOf(SubjectRow row) => people is null ? row.Mask : OfPerson(row, "compared");

    private string OfPerson(SubjectRow row, string stem) =>
        Path.Combine(PeoplePlan.FolderOf(folder, people![row.Id]), ChangeFolder.ImageName(stem));

    /// <summary>Null where the map is made of the warp.</summary>
    private string? MapOf(SubjectRow row) =>
        people is not null ? At(CarriedChange.RateOf(people[row.Id]))
        : channel is null ? null
        : Of(row, channel < 0 ? "warped.nii.gz" : $"warped-{ChannelName}.nii.gz");

    private string? Absence(SubjectRow row, bool isLeftOut) =>
        row.Review == Review.Exclude ? StudyCohort.Excluded
        : isLeftOut ? "left out of the atlas"
        : channel >= 0 && ScanOf(row) is null ? $"has no {ChannelName}"
        : people is null ? null
        : !(people[row.Id].Span > 0) ? "has no rate, which takes two visits with times"
        : CarriedChange.HasSoundRate(folder, people[row.Id], row) ? null
        : "has a change that is not good, and was not accepted";

    /// <summary>A person's visits differ in their time, such as an age. That column then has the first one's.</summary>
    private Table TableOf(Dictionary<string, PersonRow>? everyone)
    {
        string[] columns = [.. manifest.Subjects.SelectMany(row => row.Others).Select(cell => cell.Key).Distinct()];
        string? time = everyone is null ? null : AtlasReport.RunIn(folder).Options.GetValueOrDefault("time");
        string Cell(SubjectRow row, string column) =>
            column.Equals(time, StringComparison.OrdinalIgnoreCase) && everyone![row.Id].Times is [string first, ..]
                ? first
                : row.Other(column) ?? "";
        return Table.Of(
            folder,
            columns,
            manifest.Subjects.Select(
                (row, i) =>
                    new TableRow(i + 1, Array.ConvertAll(columns, column => Cell(row, column)))
                    {
                        Name = everyone is null ? $"row {i + 1} of its table, subject {row.Id}" : $"person {row.Id}, over all visits",
                    }
            )
        );
    }

    private Quantity Described(string? channelName) =>
        channelName is not null ? new("channel", $"the values of {channelName} in the template's space", "")
        : people is not null
            ? new(
                isRelative ? "relative-rate" : "rate",
                "each person's rate of change in volume" + (isRelative ? ", less its mean over the template's tissue" : ""),
                "% a year"
            )
        : new(
            isRelative ? "relative-log-jacobian" : "absolute-log-jacobian",
            "the log-Jacobian of each subject's warp from the template, "
                + (isRelative ? "with the overall size of the template's tissue taken out" : "including overall size"),
            "% of volume"
        )
        {
            IsLogVolume = true,
            HasZero = manifest.HasReference,
        };
}
