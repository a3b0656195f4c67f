namespace Gpu.Registration.Workflows;

/// <summary>What a manifest says of the finished atlas that its scans were added to.</summary>
/// <param name="Folder">Its full path.</param>
/// <param name="Subjects">So many at the start of the cohort are its own.</param>
/// <param name="IsHeld">Whether its template and warps stay as they are.</param>
internal sealed record AtlasBase(string Folder, int Subjects, bool IsHeld);

/// <summary>Adding scans to a finished atlas, which is only read.</summary>
internal sealed class AtlasGrowth
{
    private const string TemplateInput = "the atlas of --add-to";

    private readonly AtlasManifest earlier;
    private readonly string template;
    private readonly Lazy<CohortRecord?> record;

    /// <param name="folder">The finished atlas.</param>
    /// <param name="target">The folder of the grown one. Once that is finished, it stands in for the other.</param>
    /// <param name="holds">See <see cref="AtlasBase.IsHeld"/>.</param>
    public AtlasGrowth(string folder, string target, bool holds)
    {
        Outputs.CheckFolder(target);
        record = new(() => FinishedAtlas.RecordIn(Source!));
        Source = Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder));
        InputException.Require(
            Source != Path.TrimEndingDirectorySeparator(Path.GetFullPath(target)),
            "--out",
            "the atlas of --add-to stays as it is, so give another folder for the grown one"
        );
        AtlasManifest? grown = File.Exists(Path.Combine(target, AtlasManifest.FileName)) ? AtlasManifest.Load(target) : null;
        if (grown is { Base: { } origin, ToRetry: [] } && (grown.IsComplete || grown.Origin != AtlasOrigin.Base))
        {
            (earlier, Base) = (grown with { Subjects = [.. grown.Subjects.Take(origin.Subjects)] }, origin with { IsHeld = holds });
            (Source, template) = (Path.GetFullPath(target), grown.Fingerprints[TemplateInput]);
            return;
        }

        earlier = AtlasManifest.LoadComplete(folder, holds ? KeptOutputs.Template : KeptOutputs.Warps);
        if (earlier.Missing(Source).FirstOrDefault() is { } missing)
            throw new InputException(folder, $"its {missing} is gone; restore it, or build the atlas again");
        InputException.Require(
            AtlasFolder.RecipeOf(Source).Exists || !(holds || earlier.HasReference),
            folder,
            "an earlier release built it, which kept too little to hold its template; give that as --reference to the new scans instead"
        );
        (Base, template) = (new(Source, earlier.Subjects.Count, holds), Fingerprint.OfImage(Path.Combine(Source, "template.nii.gz")));
    }

    public AtlasBase Base { get; }

    /// <summary>The folder that has the earlier subjects' results.</summary>
    public string Source { get; }

    /// <summary>The kind of its first images, where their names follow BIDS.</summary>
    public string? BidsSuffix =>
        ImageFile.Stem(earlier.Subjects[0].Image).Split('_') is [var subject, .., var suffix]
        && subject.StartsWith("sub-", StringComparison.Ordinal)
            ? suffix
            : null;

    public HeldAtlas? Held =>
        Base.IsHeld ? new(Base.Subjects, new FinishedAtlas(Source, earlier).Load(), AtlasFolder.RecipeOf(Source)) : null;

    private Dictionary<string, string> Paths => field ??= earlier.Subjects.SelectMany(earlier.Settings.InputsOf).ToDictionary();

    /// <summary>Those of the finished atlas. A setting that is given must agree with them.</summary>
    public AtlasSettings Settings(AtlasSettings given)
    {
        (Dictionary<string, string> asked, Dictionary<string, string> own) = (given.Texts, earlier.Settings.Texts);
        Dictionary<string, string> usual = new AtlasSettings(new LnccMethod(), Quality.Balanced, null, false).Texts;
        foreach ((string name, string value) in asked.Except(usual).Except(own).Take(1))
            throw new InputException(
                $"--{name}",
                $"added scans take the settings of their atlas, where it is {own.GetValueOrDefault(name, "the default")} and not {value}"
            );
        InputException.Require(given.Custom == own.GetValueOrDefault("custom"), Source, "it was built by a method of your own; give that");
        return given.Custom is null ? earlier.Settings : earlier.Settings with { Method = given.Method };
    }

    /// <summary>The earlier subjects, and then the new ones. A row that names an earlier subject gives its place and columns anew.</summary>
    public IReadOnlyList<SubjectRow> Cohort(IReadOnlyList<SubjectRow> given)
    {
        List<SubjectRow> rows = [.. earlier.Subjects];
        (ILookup<string, int> byId, ILookup<string, int> byImage) = (Places(row => row.Id), Places(row => row.Image));
        HashSet<string> ids = [.. given.Select(row => row.Id)];
        foreach (SubjectRow row in given)
        {
            // An id that comes from a file's name changes when another file has the same name.
            IEnumerable<int> renamed = byImage[row.Image].Where(i => !ids.Contains(earlier.Subjects[i].Id) && !HasFailed(i));
            int place = byId[row.Id].Concat(renamed).FirstOrDefault(-1);
            if (place < 0)
                rows.Add(row with { Channels = [.. earlier.Settings.Channels.Select((_, i) => row.Channels.ElementAtOrDefault(i))] });
            else
                rows[place] = Renewed(rows[place], row);
        }

        InputException.Require(
            rows.Count > Base.Subjects
                || (!Base.IsHeld && (earlier.Base is not null || Enumerable.Range(0, rows.Count).Any(HasFailed))),
            Base.Folder,
            "all the given scans are in this atlas already"
        );
        string[] columns = [.. rows.SelectMany(row => row.Others).Select(cell => cell.Key).Distinct(StringComparer.OrdinalIgnoreCase)],
            folders = Names.Folders([.. rows.Select((row, i) => i < Base.Subjects ? row.Folder : row.Id)]);
        return
        [
            .. rows.Zip(folders, (row, folder) => row with
            {
                Folder = folder,
                Others = Array.ConvertAll(columns, column => KeyValuePair.Create(column, row.Other(column) ?? "")),
            }),
        ];
    }

    /// <summary>A held subject's files are not read again, and may be gone.</summary>
    public string? KnownFingerprint(string what, string path) =>
        Base.IsHeld && Paths.GetValueOrDefault(what) == path ? earlier.Fingerprints[what] : null;

    /// <summary>The manifest of the grown atlas.</summary>
    /// <exception cref="InputException">An earlier subject's files are not the ones that were registered.</exception>
    public AtlasManifest Joined(AtlasManifest manifest, ICollection<string> warnings)
    {
        // An update gives a subject that failed another try, with whatever its files hold now.
        IEnumerable<SubjectRow> registered = manifest.Subjects.Take(Base.Subjects).Where((_, i) => Base.IsHeld || !HasFailed(i));
        foreach ((string what, string path) in registered.SelectMany(manifest.Settings.InputsOf))
            InputException.Require(
                manifest.Fingerprints[what] == earlier.Fingerprints.GetValueOrDefault(what),
                path,
                $"it is not {what} in the finished atlas; a new subject needs an id of its own"
            );
        string ImageOf(SubjectRow row) => manifest.Fingerprints[manifest.Settings.InputsOf(row).First().What];
        ILookup<string, SubjectRow> known =
            manifest.Subjects.Take(Base.Subjects).Where((_, i) => !HasFailed(i)).ToLookup(ImageOf);
        foreach (SubjectRow row in manifest.Subjects.Skip(Base.Subjects).Where(row => known.Contains(ImageOf(row))))
            warnings.Add($"subject {row.Id} has the same image as {known[ImageOf(row)].First().Id}, and now counts twice");
        Dictionary<string, string> inputs = new(earlier.Fingerprints) { [TemplateInput] = template };
        foreach ((string what, string fingerprint) in manifest.Fingerprints)
            inputs[what] = fingerprint;
        return manifest with { Base = Base, Fingerprints = inputs, SpaceCode = earlier.SpaceCode, IsFlat = earlier.IsFlat };
    }

    /// <summary>Puts the results of a held atlas into the grown one's folder, and gives their names.</summary>
    public IReadOnlyList<string> Share(string target, CancellationToken cancellation)
    {
        IEnumerable<string> pictures = earlier.Subjects.Select(row => ReviewPictures.FileOf(row.Folder));
        foreach (string name in earlier.Files.Concat(pictures.Where(name => File.Exists(Path.Combine(Source, name)))))
        {
            cancellation.ThrowIfCancellationRequested();
            bool isInside = !Path.IsPathRooted(name) && !name.Split('/', '\\').Contains("..");
            InputException.Require(isInside, Source, $"it lists '{name}', which lies outside it");
            SharedFile.Add(Path.Combine(Source, name), Path.Combine(target, name));
        }
        return earlier.Files;
    }

    private static SubjectRow Renewed(SubjectRow old, SubjectRow row) =>
        old with
        {
            Image = row.Image,
            Labels = row.Labels ?? old.Labels,
            Mask = row.Mask ?? old.Mask,
            Channels = [.. old.Channels.Select((path, i) => row.Channels.ElementAtOrDefault(i) ?? path)],
            Others = [.. old.Others.Select(cell => KeyValuePair.Create(cell.Key, row.Other(cell.Key) ?? cell.Value)), .. row.Others],
        };

    /// <summary>Whether an earlier subject was never registered. Without a record, its warp tells.</summary>
    private bool HasFailed(int subject) =>
        record.Value?.Failures.ContainsKey(subject)
        ?? !File.Exists(AtlasWriter.SubjectFile(Source, earlier.Subjects[subject], "warp.nii.gz"));

    private ILookup<string, int> Places(Func<SubjectRow, string> key) =>
        earlier.Subjects.Index().ToLookup(one => key(one.Item), one => one.Index);
}
