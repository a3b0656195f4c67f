namespace Gpu.Registration.Workflows;

/// <summary>The people.json of a longitudinal atlas: whose visits are which, and how their change is measured.</summary>
/// <param name="People">In the atlas's order.</param>
/// <param name="Options">For each person's change.</param>
/// <param name="Fingerprints">For each person, of all that shapes their change.</param>
internal sealed record PeoplePlan(IReadOnlyList<PersonRow> People, ChangeOptions Options, Dictionary<string, string> Fingerprints)
{
    public const string FileName = "people.json",
        FolderName = "people";

    private const string Format = "gpureg-people";

    public static PeoplePlan Of(IReadOnlyList<PersonRow> people, ChangeOptions options)
    {
        string Hash(PersonRow person) =>
            Fingerprint.OfWords([
                person.Folder,
                .. person.Visits.Select(visit => visit.Id),
                .. person.Visits.SelectMany(Files).Select(path => path is null ? null : Fingerprint.OfImage(path)),
                .. (person.Years ?? []).Concat(options.Weights ?? []).Select(number => MethodText.Format(number)),
                $"{options.RemovesDrift}",
            ]);
        return new(people, options, people.ToDictionary(person => person.Id, Hash));
    }

    /// <summary>Null for an atlas whose subjects are single scans.</summary>
    public static PeoplePlan? In(string folder) =>
        File.Exists(Path.Combine(folder, FileName)) ? Reports.Load(Path.Combine(folder, FileName), Format, Read) : null;

    public static string FolderOf(string atlas, PersonRow person) => Path.Combine(atlas, FolderName, person.Folder);

    /// <summary>On a person's change; null where none was measured.</summary>
    public static Verdict? VerdictOn(string atlas, PersonRow person) => FromReport(atlas, person, Reports.VerdictIn);

    /// <summary>Those of a person's change, wherever and whenever it was measured.</summary>
    public static string[] WarningsOn(string atlas, PersonRow person) =>
        FromReport<string[]>(atlas, person, json => [.. json["warnings"]!.AsArray().Select(text => (string)text!)]) ?? [];

    /// <summary>The people who are new or gone, or whose visits differ.</summary>
    public IEnumerable<string> ChangedSince(PeoplePlan earlier) =>
        Fingerprints
            .Keys.Union(earlier.Fingerprints.Keys)
            .Where(id => Fingerprints.GetValueOrDefault(id) != earlier.Fingerprints.GetValueOrDefault(id));

    /// <summary>The job of a person with several visits.</summary>
    public ChangeJob JobOf(string atlas, PersonRow person) =>
        new()
        {
            Images = [.. person.Visits.Select(visit => visit.Image)],
            Out = FolderOf(atlas, person),
            Masks = [.. person.Visits.Select(visit => visit.Mask)],
            Labels = [.. person.Visits.Select(visit => visit.Labels)],
            Times = person.Times,
            Channels = [.. person.Visits[0].Channels.Select((_, c) => person.Visits.Select(visit => visit.Channels[c]).ToArray())],
            Options = Options,
        };

    public void Save(string folder) =>
        Json.Save(
            Path.Combine(folder, FileName),
            Json.Start(Format)
                .With(
                    new()
                    {
                        ["removeDrift"] = Options.RemovesDrift,
                        ["weights"] = new JsonArray([.. Options.Weights!.Select(weight => (JsonNode)weight)]),
                        ["people"] = new JsonArray([.. People.Select(ToJson)]),
                    }
                )
        );

    private static T? FromReport<T>(string atlas, PersonRow person, Func<JsonObject, T> read)
        where T : class =>
        Path.Combine(FolderOf(atlas, person), "report.json") is var report && File.Exists(report)
            ? Reports.Load(report, ChangeReport.Format, read)
            : null;

    private static IEnumerable<string?> Files(SubjectRow visit) => [visit.Image, visit.Labels, visit.Mask, .. visit.Channels];

    private static PeoplePlan Read(JsonObject json)
    {
        static IEnumerable<JsonNode> Items(JsonNode? list) => list!.AsArray()!;
        static SubjectRow Visit(JsonNode visit) =>
            new((string)visit["id"]!, (string)visit["image"]!, (string?)visit["labels"], (string?)visit["mask"])
            {
                Folder = Path.GetFileName((string)visit["folder"]!),
                Channels = [.. visit["channels"]!.AsArray().Select(path => (string?)path)],
            };
        static PersonRow Person(JsonNode person) =>
            new(
                (string)person["id"]!,
                Path.GetFileName((string)person["folder"]!),
                [.. Items(person["visits"]).Select(Visit)],
                [.. Items(person["times"]).Select(time => (string)time!)]
            );
        return new(
            [.. Items(json["people"]).Select(Person)],
            new() { RemovesDrift = (bool)json["removeDrift"]!, Weights = [.. Items(json["weights"]).Select(weight => (double)weight)] },
            Items(json["people"]).ToDictionary(person => (string)person["id"]!, person => (string)person["fingerprint"]!)
        );
    }

    private JsonObject ToJson(PersonRow person) =>
        new()
        {
            ["id"] = person.Id,
            ["folder"] = person.Folder,
            ["fingerprint"] = Fingerprints[person.Id],
            ["times"] = Json.Texts(person.Times),
            ["visits"] = new JsonArray([
                .. person.Visits.Select(visit => new JsonObject
                {
                    ["id"] = visit.Id,
                    ["folder"] = visit.Folder,
                    ["image"] = visit.Image,
                    ["labels"] = visit.Labels,
                    ["mask"] = visit.Mask,
                    ["channels"] = new JsonArray([.. visit.Channels.Select(path => (JsonNode?)path)]),
                }),
            ]),
        };
}
