namespace Gpu.Registration.Workflows;

/// <summary>A registration's report.json.</summary>
internal static class RegistrationReport
{
    public const string Format = "gpureg-registration";

    public static JsonObject ToJson(
        Dictionary<string, string> options,
        Device device,
        RegistrationResult result,
        IEnumerable<StageTime> stages,
        IEnumerable<string> warnings,
        IEnumerable<string> files
    ) =>
        Json.Start(Format)
            .With(Reports.Of(result.Verdict))
            .With(
                new()
                {
                    ["options"] = Json.Texts(options),
                    ["device"] = Reports.Of(device),
                    ["seconds"] = Reports.Of(stages),
                    ["linear"] = Json.Matrix(result.Linear.Matrix),
                }
            )
            .With(Reports.Of(result.Diagnostics))
            .With(
                new()
                {
                    ["doubtfulRegions"] = Reports.Of(result.DoubtfulRegions()),
                    ["searched"] = result.Searched,
                    ["decisions"] = DecisionJson.Write(result.Decisions),
                    ["details"] = result.Details?.Describe(),
                    ["warnings"] = Json.Texts(warnings),
                    ["files"] = Json.Texts(files),
                    ["convergence"] = new JsonArray([
                        .. result.Curves.Select(curve => new JsonObject
                        {
                            ["name"] = curve.Name,
                            ["measure"] = curve.Measure,
                            ["values"] = Json.Numbers(curve.Values),
                        }),
                    ]),
                }
            );

    /// <summary>What the run decided from the images, in a few words.</summary>
    public static string Choices(RegistrationResult result) =>
        string.Join(
            ", ",
            (result.Details?.Choices ?? [])
                .Select(choice => $"{choice.Name}: {choice.Value}")
                .Prepend(result.Searched ? "search: on" : "search: off")
        );

    /// <summary>A report's path, where users may name its folder.</summary>
    public static string? FileAt(string? path) => Directory.Exists(path) ? Path.Combine(path, "report.json") : path;

    /// <summary>The decisions in a pair's report, or in the report of a result folder; none for null.</summary>
    /// <exception cref="InputException">It is another file, is damaged, or has an outcome that cannot be.</exception>
    public static Decision[] DecisionsIn(string? path, JobRun run)
    {
        if ((path = FileAt(path)) is null)
            return [];
        (Decision[] decisions, string? verdict) = Reports.Load(path, Format, json =>
            json["decisions"] is { } list
                ? (DecisionJson.Read(list.AsArray()), (string?)json["verdict"])
                : throw new FormatException("it lists no decisions; an earlier release wrote none, so register that pair again")
        );
        DecisionCatalogue.Validate(decisions, path);
        if (verdict is not (null or "good"))
            run.Warnings.Add($"{path}: its verdict is {verdict}, so its decisions may rest on images that were not aligned");
        return decisions;
    }

    /// <summary>The files that an earlier run's report says it wrote in a folder; none without such a report.</summary>
    public static string[] FilesIn(string folder)
    {
        string path = Path.Combine(folder, "report.json");
        try
        {
            return File.Exists(path)
                ? Reports.Load<string[]>(path, Format, json => [.. json["files"]!.AsArray().Select(name => (string)name!)])
                : [];
        }
        catch (InputException)
        {
            return [];
        }
    }
}
