namespace Gpu.Registration.Workflows;

/// <summary>What an unfinished run goes on from.</summary>
internal enum AtlasOrigin
{
    /// <summary>What its options say.</summary>
    Inputs,

    /// <summary>The folder's finished template.</summary>
    Template,

    /// <summary>That, and the subjects' finished warps.</summary>
    Warps,

    /// <summary>The atlas that its scans are added to.</summary>
    Base,
}

/// <summary>atlas.json: what an atlas folder was started with, so that a later run can tell whether it may continue.</summary>
/// <param name="Release">The gpureg that started it.</param>
/// <param name="Settings">Those that shape the result.</param>
/// <param name="Subjects">The cohort.</param>
/// <param name="Fingerprints">A hash of the contents of each input, by what it is.</param>
/// <param name="BackEnds">The kinds of device.</param>
internal sealed record AtlasManifest(
    string Release,
    AtlasSettings Settings,
    IReadOnlyList<SubjectRow> Subjects,
    Dictionary<string, string> Fingerprints,
    string BackEnds
)
{
    public const string FileName = "atlas.json";

    private const string Format = "gpureg-atlas",
        ReferenceInput = "the reference";
    private const int Version = 2;

    public bool IsComplete { get; init; }

    public AtlasOrigin Origin { get; init; }

    /// <summary>Null unless its scans were added to another atlas.</summary>
    public AtlasBase? Base { get; init; }

    public bool HasReference => Fingerprints.ContainsKey(ReferenceInput);

    /// <summary>The ids of the subjects that the finished atlas leaves out.</summary>
    public IReadOnlyList<string> LeftOut { get; init; } = [];

    /// <summary>Those of them whose machine failed them, so that the same command again gives them another try.</summary>
    public IReadOnlyList<string> ToRetry { get; init; } = [];

    /// <summary>The finished atlas's results, relative to its folder. Version 1 did not list them.</summary>
    public IReadOnlyList<string> Files { get; init; } = [];

    /// <summary>The ids of the subjects whose verdict is not good; null where there were no verdicts.</summary>
    public IReadOnlyList<string>? NotGood { get; init; }

    /// <summary>For the results' headers; see <see cref="GridNotes"/>. The code is that of a reference.</summary>
    public int SpaceCode { get; init; }

    public bool IsFlat { get; init; }

    public IReadOnlyList<SubjectRow> Included => [.. Subjects.ExceptBy(LeftOut, subject => subject.Id)];

    public AtlasManifest Judged(IReadOnlyList<SubjectSummary> subjects) =>
        this with
        {
            LeftOut = [.. subjects.Where(subject => !subject.IsIncluded).Select(subject => subject.Id)],
            NotGood = [.. subjects.Where(subject => subject.Verdict.Grade != Grade.Good).Select(subject => subject.Id)],
        };

    public static AtlasManifest Create(
        AtlasSettings settings,
        string? reference,
        string? start,
        string? pose,
        IReadOnlyList<SubjectRow> subjects,
        IEnumerable<string> devices,
        AtlasGrowth? growth
    )
    {
        (string What, string? Path)[] inputs =
        [
            (ReferenceInput, reference),
            ("the starting template", start),
            ("the image of --pose", pose),
            .. subjects.SelectMany(settings.InputsOf),
        ];
        Dictionary<string, string> fingerprints = inputs
            .Where(input => input.Path is not null)
            .ToDictionary(
                input => input.What,
                input => growth?.KnownFingerprint(input.What, input.Path!) ?? Fingerprint.OfImage(input.Path!)
            );
        if (settings.SubjectWeights is not null)
            fingerprints["the column of --subject-weights"] = Fingerprint.OfWords(
                settings.WeightsOf(subjects).Select(weight => Invariant($"{weight:R}"))
            );
        return new(
            Registration.Release.Version,
            settings,
            subjects,
            fingerprints,
            string.Join(',', devices.Select(name => name.Split(':')[0]).Distinct().Order())
        );
    }

    public static AtlasManifest Load(string folder)
    {
        string path = Path.Combine(folder, FileName);
        InputException.Require(File.Exists(path), folder, $"it is not an atlas folder: it has no {FileName}");
        static Dictionary<string, string> Texts(JsonNode? json) =>
            json!.AsObject().ToDictionary(pair => pair.Key, pair => (string)pair.Value!);
        static string[]? List(JsonNode? json) => json?.AsArray().Select(text => (string)text!).ToArray();
        static string Name(string name) =>
            name == Path.GetFileName(name) && name is not ("" or "." or "..")
                ? name
                : throw new FormatException("a subject's folder is not a plain name");
        return Reports.Load(
            path,
            Format,
            json => new AtlasManifest(
                (string)json["gpureg"]!,
                (int)json["formatVersion"]! == 1
                    ? AtlasSettings.FromVersion1(Texts(json["options"]))
                    : AtlasSettings.FromJson(json["settings"]!),
                [
                    .. json["subjects"]!
                        .AsArray()
                        .Select(row => new SubjectRow(
                            (string)row!["id"]!,
                            WorkingLevel.Found((string)row["image"]!, folder)!,
                            WorkingLevel.Found((string?)row["labels"], folder),
                            WorkingLevel.Found((string?)row["mask"], folder)
                        )
                        {
                            Folder = Name((string)row["folder"]!),
                            Others = [.. Texts(row["columns"])],
                            Channels = [.. row["channels"]?.AsArray().Select(path => WorkingLevel.Found((string?)path, folder)) ?? []],
                        }),
                ],
                Texts(json["fingerprints"]),
                (string)json["backEnds"]!
            )
            {
                IsComplete = (bool)json["complete"]!,
                Origin = Enum.Parse<AtlasOrigin>((string?)json["origin"] ?? nameof(AtlasOrigin.Inputs), ignoreCase: true),
                Base = json["addedTo"] is { } added ? new((string)added["folder"]!, (int)added["subjects"]!, (bool)added["held"]!) : null,
                LeftOut = List(json["leftOut"])!,
                ToRetry = List(json["toRetry"]) ?? [],
                Files = List(json["files"]) ?? [],
                NotGood = List(json["notGood"]),
                SpaceCode = (int?)json["spaceCode"] ?? 0,
                IsFlat = (bool?)json["flat"] ?? false,
            },
            Version
        );
    }

    public static AtlasManifest LoadComplete(string folder) =>
        Load(folder) is { IsComplete: true } manifest
            ? manifest
            : throw new InputException(folder, "the atlas is unfinished; give its atlas command again to finish it");

    /// <summary>The same for a reader that needs each subject's warp, or its images too.</summary>
    public static AtlasManifest LoadComplete(string folder, KeptOutputs needed) =>
        LoadComplete(folder) is var manifest && manifest.Settings.Keep <= needed
            ? manifest
            : throw new InputException(
                folder,
                $"it was built with --keep {MethodText.Format(manifest.Settings.Keep)}, and this needs --keep {MethodText.Format(needed)}"
            );

    /// <summary>For the manifest in a folder: the atlas whose finished warps a round recalls.</summary>
    public string Recalled(string folder) => Origin == AtlasOrigin.Base ? Base!.Folder : folder;

    /// <summary>The results that a finished folder should hold, and does not.</summary>
    public IEnumerable<string> Missing(string folder) =>
        (
            Files.Count > 0
                ? Files
                :
                [
                    "template.nii.gz",
                    "deviation.nii.gz",
                    "report.json",
                    "report.html",
                    "subjects.csv",
                    .. Included.SelectMany(row => AtlasWriter.SubjectFiles.Select(name => $"subjects/{row.Folder}/{name}")),
                ]
        ).Where(name => !File.Exists(Path.Combine(folder, name)));

    public void Save(string folder)
    {
        Json.Save(
            Path.Combine(folder, FileName),
            Json.Start(Format, Version)
                .With(
                    new()
                    {
                        ["complete"] = IsComplete,
                        ["origin"] = Origin.ToString().ToLowerInvariant(),
                        ["addedTo"] = Base is null
                            ? null
                            : new JsonObject
                            {
                                ["folder"] = Base.Folder,
                                ["subjects"] = Base.Subjects,
                                ["held"] = Base.IsHeld,
                            },
                        ["settings"] = Settings.ToJson(),
                        // The same as text, where version 1 had them.
                        ["options"] = Json.Texts(Settings.Texts),
                        ["backEnds"] = BackEnds,
                        ["spaceCode"] = SpaceCode,
                        ["flat"] = IsFlat,
                        ["subjects"] = new JsonArray([
                            .. Subjects.Select(row => new JsonObject
                            {
                                ["id"] = row.Id,
                                ["folder"] = row.Folder,
                                ["image"] = row.Image,
                                ["labels"] = row.Labels,
                                ["mask"] = row.Mask,
                                ["channels"] = new JsonArray([.. row.Channels.Select(path => (JsonNode?)path)]),
                                ["columns"] = Json.Texts(row.Others),
                            }),
                        ]),
                        ["leftOut"] = Json.Texts(LeftOut),
                        ["toRetry"] = Json.Texts(ToRetry),
                        ["notGood"] = NotGood is null ? null : Json.Texts(NotGood),
                        ["files"] = Json.Texts(Files),
                        ["fingerprints"] = Json.Texts(Fingerprints),
                    }
                )
        );
    }

    /// <summary>In words, what this run has that the earlier one had not.</summary>
    public List<string> ChangesSince(AtlasManifest earlier)
    {
        HashSet<string> now = [.. Subjects.Select(row => row.Id)],
            before = [.. earlier.Subjects.Select(row => row.Id)];
        (Dictionary<string, string> settings, Dictionary<string, string> old) = (Settings.Texts, earlier.Settings.Texts);
        List<string> changes =
        [
            .. settings
                .Keys.Union(old.Keys)
                .Where(key => settings.GetValueOrDefault(key) != old.GetValueOrDefault(key))
                .Select(key =>
                    $"--{key} was {old.GetValueOrDefault(key, "the default")} and is now {settings.GetValueOrDefault(key, "the default")}"
                ),
            .. now.Except(before).Select(id => $"subject {id} is new"),
            .. before.Except(now).Select(id => $"subject {id} is gone"),
        ];
        if (now.SetEquals(before) && !Subjects.Select(row => row.Id).SequenceEqual(earlier.Subjects.Select(row => row.Id)))
            changes.Add("the subjects are in another order");
        if (Base?.IsHeld != earlier.Base?.IsHeld)
            changes.Add(
                earlier.Base is { } added ? $"it had --add-to, with{(added.IsHeld ? "" : "out")} --hold-template" : "it had no --add-to"
            );
        IEnumerable<string> inputs = now.SetEquals(before)
            ? Fingerprints.Keys.Union(earlier.Fingerprints.Keys)
            : Fingerprints.Keys.Intersect(earlier.Fingerprints.Keys);
        changes.AddRange(
            inputs
                .Where(what => Fingerprints.GetValueOrDefault(what) != earlier.Fingerprints.GetValueOrDefault(what))
                .Select(what => $"{what} changed")
        );
        return changes;
    }
}
