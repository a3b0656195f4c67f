namespace Gpu.Registration.Workflows;

/// <summary>A <see cref="VoterSet"/> whose files were found, and whose headers can be read.</summary>
internal sealed class VoterFiles
{
    private readonly VoterSet set;
    private readonly Dictionary<string, (string Warped, string Warp)> placed = [];

    public VoterFiles(VoterSet set, JobRun run)
    {
        this.set = set;
        set.Method.Validate();
        InputException.Require(
            (set.Atlas is null) != (set.Subjects is null),
            "segment",
            "give --atlas or --subjects, and only one of them"
        );
        InputException.Require(set.Nearest is null || set.Atlas is not null, "--nearest", "it needs --atlas");
        InputException.Require(set.Nearest is null or > 0, "--nearest", "it must be at least 1");
        InputException.Require(set.Nearest is null || set.Method.IsDeformable, "--nearest", "it needs a deformable method");
        Rows = Labelled(set.Atlas is null ? SubjectTable.Read(set.Subjects!, run.Warnings, set.Channels) : OfAtlas(set.Atlas, run), run);
        foreach (string path in Images)
            ImageFile.ReadHeader(path);
        Options = new()
        {
            Voting = set.Voting,
            Registration = new()
            {
                Method = set.Method,
                Quality = set.Quality,
                Search = set.Search,
                Decisions = RegistrationReport.DecisionsIn(set.Decisions, run),
            },
            Template = Template is null ? null : run.Read(Template),
            Correction = set.Correction is null ? null : LabelCorrection.Load(set.Correction),
            Library = set.Nearest is { } count
                ? new(count, id => run.Read(placed[id].Warped), id => (DisplacementField)TransformFile.Read(placed[id].Warp))
                : null,
        };
        Options.Validate(set.Channels.Count);
        Subjects = [.. Rows.Select(row => row.ToSubject(run.Warnings))];
        if (Options.Correction?.Voters.ToHashSet().SetEquals(Rows.Select(row => row.Id)) == false)
            run.Warnings.Add($"{set.Correction}: it was learned from other voters than these, whose errors may differ; learn it again");
    }

    public SubjectRow[] Rows { get; }

    public AtlasSubject[] Subjects { get; }

    public SegmentationOptions Options { get; }

    /// <summary>What no output may replace.</summary>
    public IEnumerable<string?> Inputs =>
        [
            .. Images,
            set.Subjects,
            set.Correction,
            RegistrationReport.FileAt(set.Decisions),
            set.Atlas is null ? null : Path.Combine(set.Atlas, AtlasManifest.FileName),
        ];

    private string? Template => set.Atlas is null ? null : Path.Combine(set.Atlas, "template.nii.gz");

    private IEnumerable<string> Images =>
        Rows.SelectMany(row => FilesOf(row).Append(row.Labels))
            .Concat(placed.Values.SelectMany(files => new[] { files.Warped, files.Warp }))
            .Append(Template)
            .OfType<string>();

    /// <summary>A scan's, without its labels.</summary>
    public static IEnumerable<string?> FilesOf(SubjectRow row) => [row.Image, row.Mask, .. row.Channels];

    /// <summary>Of all that shapes a scan's labels, but for the scan.</summary>
    public string Hash() =>
        Fingerprint.OfWords([
            .. Images.Select(Fingerprint.OfImage),
            .. Rows.Select(row => $"{row.Id} {row.Review} {row.Mask is null}"),
            set.Correction is null ? null : Fingerprint.OfFile(set.Correction),
            $"{set.Voting} {set.Nearest} {set.Method.Name} {set.Quality} {set.Search}",
            .. Fingerprint.Words(set.Method, Options.Registration.Decisions),
        ]);

    public Dictionary<string, string> Reported(JobRun run) =>
        run.ReportedOptions(
            set.Method,
            set.Quality,
            ("atlas", set.Atlas),
            ("subjects", set.Subjects),
            ("nearest", set.Nearest),
            ("voting", set.Voting),
            ("correction", set.Correction)
        );

    /// <summary>In the template's space, unless they are to be registered.</summary>
    private SubjectRow[] OfAtlas(string atlas, JobRun run)
    {
        var manifest = AtlasManifest.LoadComplete(atlas, KeptOutputs.All);
        string[] held = [.. manifest.Settings.Channels];
        int Place(string name) =>
            Array.FindIndex(held, one => one.Equals(name, StringComparison.OrdinalIgnoreCase)) is >= 0 and int place
                ? place
                : throw new InputException(atlas, $"it was built without the channel '{name}'");
        int[] channels = [.. set.Channels.Select(Place)];
        SubjectRow Voter(SubjectRow row)
        {
            string At(string name) => AtlasWriter.SubjectFile(atlas, row, name);
            if (set.Nearest is not null)
            {
                placed[row.Id] = (At("warped.nii.gz"), At("warp.nii.gz"));
                return row with { Channels = [.. channels.Select(place => row.Channels[place])] };
            }

            string? mask = File.Exists(At(AtlasWriter.MaskFile)) ? At(AtlasWriter.MaskFile) : null;
            if (row is { Labels: not null, Mask: not null } && mask is null)
                run.Warnings.Add(
                    $"{atlas}: it does not hold its subjects' masks, so they vote outside them too; build it again, or use --subjects"
                );
            return new(row.Id, At("warped.nii.gz"), row.Labels is null ? null : At("labels.nii.gz"), mask)
            {
                Channels = [.. channels.Select(place => row.Channels[place] is null ? null : At($"warped-{held[place]}.nii.gz"))],
            };
        }

        return [.. manifest.Included.Select(Voter)];
    }

    private SubjectRow[] Labelled(IReadOnlyList<SubjectRow> rows, JobRun run)
    {
        string source = set.Atlas ?? set.Subjects!;
        rows = [.. rows.Where(row => row.Review != Review.Exclude)];
        InputException.Require(rows.Count > 0, source, "its column review excludes every subject");
        SubjectRow[] voters = [.. rows.Where(row => row.Labels is not null)];
        InputException.Require(voters.Length > 0, source, "none of its subjects has labels");
        if (voters.Length < rows.Count)
            run.Warnings.Add($"{rows.Count - voters.Length} subject(s) have no labels, and do not vote");
        if (Array.Find(voters, row => row.Channels.Contains(null)) is { } lacking)
            throw new InputException(source, $"{lacking.Id} lacks a channel, and every voter needs all");
        return voters;
    }
}
