using System.Globalization;

namespace Gpu.Registration.Workflows;

/// <summary>What an atlas folder keeps of each subject.</summary>
public enum KeptOutputs
{
    /// <summary>Both warps, and the scans and labels on the template's grid.</summary>
    All,

    /// <summary>Both warps only.</summary>
    Warps,

    /// <summary>Nothing: only the templates, their labels, the tables and the reports.</summary>
    Template,
}

/// <summary>The settings that shape an atlas, as atlas.json keeps them. Of the method's, it keeps those that differ from its defaults.</summary>
internal sealed record AtlasSettings(RegistrationMethod Method, Quality Quality, double? Spacing, bool LogJacobians)
{
    public IReadOnlyList<string> Channels { get; init; } = [];

    /// <summary>Null for equal ones.</summary>
    public IReadOnlyList<double>? Weights { get; init; }

    public bool KeepValues { get; init; }

    public bool Symmetric { get; init; }

    /// <summary>The column of the subjects' weights.</summary>
    public string? SubjectWeights { get; init; }

    public SearchMode Search { get; init; }

    public KeptOutputs Keep { get; init; }

    public bool Uncompressed { get; init; }

    /// <summary>A user's code in the method, in words. Read from a file, the method then lacks that code, and must not run.</summary>
    public string? Custom { get; init; } = Method.CustomCode;

    /// <summary>By their command-line names, to tell a user what changed.</summary>
    public Dictionary<string, string> Texts =>
        new (string Name, object? Value)[]
        {
            ("method", Method.Name),
            ("quality", Quality),
            ("spacing", Spacing),
            ("log-jacobians", LogJacobians),
            ("channels", Channels.Count == 0 ? null : Channels),
            ("weights", Weights),
            ("keep-values", KeepValues),
            ("symmetric", Symmetric),
            ("subject-weights", SubjectWeights),
            ("search", Search == default ? null : Search),
            ("keep", Keep == default ? null : Keep),
            ("uncompressed", Uncompressed),
            ("custom", Custom),
        }
            .Concat(MethodText.Changed(Method))
            .Where(setting => setting.Value is not (null or false))
            .ToDictionary(setting => setting.Name, setting => MethodText.Format(setting.Value!));

    public static AtlasSettings FromJson(JsonNode json) =>
        new(
            MethodIn(json),
            Enum.Parse<Quality>((string)json["quality"]!, ignoreCase: true),
            (double?)json["spacing"],
            (bool)json["logJacobians"]!
        )
        {
            Channels = [.. json["channels"]!.AsArray().Select(name => (string)name!)],
            Weights = json["weights"]?.AsArray().Select(weight => (double)weight!).ToArray(),
            KeepValues = (bool)json["keepValues"]!,
            Symmetric = (bool?)json["symmetric"] ?? false,
            SubjectWeights = (string?)json["subjectWeights"],
            Search = Enum.Parse<SearchMode>((string)json["search"]!, ignoreCase: true),
            Keep = Enum.Parse<KeptOutputs>((string)json["keep"]!, ignoreCase: true),
            Uncompressed = (bool?)json["uncompressed"] ?? false,
            Custom = (string?)json["custom"],
        };

    /// <summary>Version 1 kept the options as they were typed.</summary>
    public static AtlasSettings FromVersion1(Dictionary<string, string> options)
    {
        string? Take(string name) => options.Remove(name, out string? value) ? value : null;
        (string method, string quality, string? spacing, string? logJacobians) = (
            Take("method")!,
            Take("quality")!,
            Take("spacing"),
            Take("log-jacobians")
        );
        return new(
            MethodText.Parse(method, options),
            Enum.Parse<Quality>(quality, ignoreCase: true),
            spacing is null ? null : double.Parse(spacing, CultureInfo.InvariantCulture),
            logJacobians is not null
        );
    }

    /// <summary>A subject's files, each with what it is in words.</summary>
    public IEnumerable<(string What, string Path)> InputsOf(SubjectRow row) =>
        from input in new[] { ("image", row.Image), ("labels", row.Labels), ("mask", row.Mask) }.Concat(
            Channels.Zip(row.Channels, (name, path) => ($"{name} image", path))
        )
        where input.Item2 is not null
        select ($"the {input.Item1} of {row.Id}", input.Item2!);

    /// <exception cref="InputException">The column is missing, or a cell of it is no number.</exception>
    public double[] WeightsOf(IReadOnlyList<SubjectRow> rows) =>
        SubjectWeights is null ? [.. rows.Select(_ => 1.0)] : SubjectTable.Numbers(rows, SubjectWeights, "--subject-weights");

    public AtlasOptions ToOptions() =>
        new()
        {
            Method = Method,
            Quality = Quality,
            Spacing = Spacing,
            Channels = Channels,
            Weights = Weights,
            KeepValues = KeepValues,
            Symmetric = Symmetric,
            Search = Search,
        };

    public JsonObject ToJson() =>
        new()
        {
            ["method"] = Method.Name,
            ["methodSettings"] = new JsonObject(
                MethodText.Changed(Method).Select(setting => KeyValuePair.Create(setting.Name, Typed(setting.Value!)))
            ),
            ["quality"] = MethodText.Format(Quality),
            ["spacing"] = Spacing,
            ["logJacobians"] = LogJacobians,
            ["channels"] = Json.Texts(Channels),
            ["weights"] = Weights is null ? null : new JsonArray([.. Weights.Select(weight => (JsonNode)weight)]),
            ["keepValues"] = KeepValues,
            ["symmetric"] = Symmetric,
            ["subjectWeights"] = SubjectWeights,
            ["search"] = MethodText.Format(Search),
            ["keep"] = MethodText.Format(Keep),
            ["uncompressed"] = Uncompressed,
            ["custom"] = Custom,
        };

    private static RegistrationMethod MethodIn(JsonNode json) =>
        (string)json["method"]! is var name && json["custom"] is not null && MethodCatalogue.Methods.All(method => method.Name != name)
            ? new AbsentMethod(name)
            : MethodText.Parse(
                name,
                json["methodSettings"]!.AsObject().ToDictionary(setting => setting.Key, setting => setting.Value!.ToString())
            );

    private static JsonNode? Typed(object value) =>
        value switch
        {
            double number when double.IsFinite(number) => number,
            int count => count,
            bool flag => flag,
            _ => MethodText.Format(value),
        };

    /// <summary>Stands for a user's method that built an atlas, so that the folder opens without it.</summary>
    private sealed record AbsentMethod(string StoredName) : CustomMethod
    {
        public override string Name => StoredName;

        protected override void Refine(MethodLevel level) =>
            throw new InputException($"method {Name}", "only the program that built this atlas has it");
    }
}
