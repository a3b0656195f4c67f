using System.IO.Hashing;

namespace Gpu.Registration.Cli;

/// <summary>atlas.json: what an atlas folder was started with, so that a later run can tell whether it may continue.</summary>
/// <param name="Release">The gpureg that started it.</param>
/// <param name="Options">Those that shape the result, by name.</param>
/// <param name="Subjects">The cohort.</param>
/// <param name="Fingerprints">A hash of the contents of each input, by what it is.</param>
/// <param name="BackEnds">The kinds of device.</param>
internal sealed record AtlasManifest(
    string Release,
    Dictionary<string, string> Options,
    IReadOnlyList<SubjectRow> Subjects,
    Dictionary<string, string> Fingerprints,
    string BackEnds
)
{
    public const string FileName = "atlas.json";

    private const string Format = "gpureg-atlas";

    /// <summary>These change how a run goes, but not its result.</summary>
    private static readonly string[] Incidental =
    [
        "out",
        "subjects",
        "demo",
        "reference",
        "device",
        "threads",
        "memory",
        "executor",
        "sbatch",
        "retries",
        "skip-failed",
    ];

    public bool IsComplete { get; init; }

    /// <summary>The ids of the subjects that the finished atlas leaves out.</summary>
    public IReadOnlyList<string> LeftOut { get; init; } = [];

    private IEnumerable<string> Arguments =>
        Options.Select(option => option.Value == "true" ? $"--{option.Key}" : $"--{option.Key}={option.Value}");

    /// <summary>The atlas command that these options stand for.</summary>
    public AtlasCommand Command(string folder) =>
        (AtlasCommand)CommandParser.Parse(["atlas", "--out", folder, .. Arguments], TextWriter.Null)!;

    public IReadOnlyList<SubjectRow> Included => [.. Subjects.ExceptBy(LeftOut, subject => subject.Id)];

    public static AtlasManifest Create(AtlasCommand command, IReadOnlyList<SubjectRow> subjects, IEnumerable<string> devices)
    {
        (string What, string? Path)[] inputs =
        [
            ("the reference", command.Reference),
            .. subjects.SelectMany(row =>
                new[]
                {
                    ($"the image of {row.Id}", row.Image),
                    ($"the labels of {row.Id}", row.Labels),
                    ($"the mask of {row.Id}", row.Mask),
                }
            ),
        ];
        return new(
            Program.Version,
            command
                .OptionsAsJson()
                .Where(option => !Incidental.Contains(option.Key))
                .ToDictionary(option => option.Key, option => (string)option.Value!),
            subjects,
            inputs.Where(input => input.Path is not null).ToDictionary(input => input.What, input => Fingerprint(input.Path!)),
            string.Join(',', devices.Select(name => name.Split(':')[0]).Distinct().Order())
        );
    }

    public static AtlasManifest Load(string folder)
    {
        string path = Path.Combine(folder, FileName);
        InputException.Require(File.Exists(path), folder, $"it is not an atlas folder: it has no {FileName}");
        static Dictionary<string, string> Texts(JsonNode? json) =>
            json!.AsObject().ToDictionary(pair => pair.Key, pair => (string)pair.Value!);
        static string Name(string name) =>
            name == Path.GetFileName(name) && name is not ("" or "." or "..")
                ? name
                : throw new FormatException("a subject's folder is not a plain name");
        return Reports.Load(
            path,
            Format,
            json => new AtlasManifest(
                (string)json["gpureg"]!,
                Texts(json["options"]),
                [
                    .. json["subjects"]!
                        .AsArray()
                        .Select(row => new SubjectRow(
                            (string)row!["id"]!,
                            (string)row["image"]!,
                            (string?)row["labels"],
                            (string?)row["mask"]
                        )
                        {
                            Folder = Name((string)row["folder"]!),
                            Others = [.. Texts(row["columns"])],
                        }),
                ],
                Texts(json["fingerprints"]),
                (string)json["backEnds"]!
            )
            {
                IsComplete = (bool)json["complete"]!,
                LeftOut = [.. json["leftOut"]!.AsArray().Select(id => (string)id!)],
            }
        );
    }

    public static AtlasManifest LoadComplete(string folder) =>
        Load(folder) is { IsComplete: true } manifest
            ? manifest
            : throw new InputException(folder, "the atlas is unfinished; give its atlas command again to finish it");

    public void Save(string folder)
    {
        static JsonObject Json(IEnumerable<KeyValuePair<string, string>> texts) =>
            new(texts.Select(pair => KeyValuePair.Create(pair.Key, (JsonNode?)pair.Value)));
        Reports.Save(
            Path.Combine(folder, FileName),
            Reports
                .Start(Format)
                .With(
                    new()
                    {
                        ["complete"] = IsComplete,
                        ["options"] = Json(Options),
                        ["backEnds"] = BackEnds,
                        ["subjects"] = new JsonArray([
                            .. Subjects.Select(row => new JsonObject
                            {
                                ["id"] = row.Id,
                                ["folder"] = row.Folder,
                                ["image"] = row.Image,
                                ["labels"] = row.Labels,
                                ["mask"] = row.Mask,
                                ["columns"] = Json(row.Others),
                            }),
                        ]),
                        ["leftOut"] = Reports.Texts(LeftOut),
                        ["fingerprints"] = Json(Fingerprints),
                    }
                )
        );
    }

    /// <summary>In words, what this run has that the earlier one had not.</summary>
    public List<string> ChangesSince(AtlasManifest earlier)
    {
        HashSet<string> now = [.. Subjects.Select(row => row.Id)],
            before = [.. earlier.Subjects.Select(row => row.Id)];
        List<string> changes =
        [
            .. Options
                .Keys.Union(earlier.Options.Keys)
                .Where(key => Options.GetValueOrDefault(key) != earlier.Options.GetValueOrDefault(key))
                .Select(key =>
                    $"--{key} was {earlier.Options.GetValueOrDefault(key, "not given")} and is now {Options.GetValueOrDefault(key, "not given")}"
                ),
            .. now.Except(before).Select(id => $"subject {id} is new"),
            .. before.Except(now).Select(id => $"subject {id} is gone"),
        ];
        if (now.SetEquals(before) && !Subjects.Select(row => row.Id).SequenceEqual(earlier.Subjects.Select(row => row.Id)))
            changes.Add("the subjects are in another order");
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

    /// <summary>Of contents only, so that inputs may move. An unreadable file, which --skip-failed lets through, has a fingerprint of its own.</summary>
    private static string Fingerprint(string path)
    {
        try
        {
            var hash = new XxHash128();
            foreach (string part in ImageFile.Parts(path))
            {
                using FileStream stream = InputFile.Open(part);
                hash.Append(stream);
            }
            return Convert.ToHexStringLower(hash.GetCurrentHash()) + (File.Exists(path) ? "" : path[path.LastIndexOf('[')..]);
        }
        catch (Exception exception) when (exception is InputException or IOException or UnauthorizedAccessException)
        {
            return "unreadable";
        }
    }
}
