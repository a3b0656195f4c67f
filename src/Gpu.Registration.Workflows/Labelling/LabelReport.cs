namespace Gpu.Registration.Workflows;

/// <summary>One scan's labels, and how they came about.</summary>
/// <param name="Scan">Its first image.</param>
/// <param name="Votes">What was found.</param>
/// <param name="Names">From a colour table.</param>
/// <param name="Options">By their command-line names.</param>
internal sealed record LabelReport(Image Scan, LabelVotes Votes, Dictionary<long, LabelName> Names, Dictionary<string, string> Options)
{
    public const string Format = "gpureg-segment";

    public LabelMap Labels { get; } = Votes.Majority();

    public IReadOnlyList<LabelVolume> Volumes { get; } = Votes.Volumes();

    /// <summary>In a table's run; see <see cref="ScanOutcome.Read"/>.</summary>
    public string? InputsHash { get; init; }

    public static Dictionary<long, LabelName> NamesIn(string? path, JobRun run) => path is null ? [] : ColourTable.Read(path, run.Warnings);

    public void WarnOf(JobRun run)
    {
        foreach (RegistrationSummary registration in Votes.Registrations)
            run.Warn(registration.Warnings, registration.Name);
        run.Warn(
            Votes.Astray.Select(id =>
                $"voter {id}: none of its labels lies in the scan, so it did not vote; does its label map lie on its image?"
            )
        );
        if (Names.Count > 0 && Votes.Ids.Where(id => !Names.ContainsKey(id)).ToArray() is [long first, ..] unnamed)
            run.Warnings.Add($"--names lacks {unnamed.Length} of the {Votes.Ids.Count} labels, first {first}");
    }

    public void WriteVolumes(string path) =>
        TableWriter.Write(
            path,
            ["label", "name", "voxels", "volume", "confidence"],
            Volumes.Select(label => (IEnumerable<object?>)[label.Id, NameOf(label.Id), label.Voxels, label.Volume, label.Confidence])
        );

    public string? NameOf(long id) => Names.GetValueOrDefault(id)?.Name;

    public JsonObject ToJson(IEnumerable<string> warnings, IEnumerable<string> files) =>
        Json.Start(Format)
            .With(Reports.Of(Votes.Verdict!))
            .With(
                new()
                {
                    ["options"] = Json.Texts(Options),
                    ["voters"] = Json.Texts(Votes.Voters),
                    ["volumes"] = new JsonArray([.. Volumes.Select(Of)]),
                    ["registrations"] = Of(Votes.Registrations),
                    ["warnings"] = Json.Texts(warnings),
                    ["files"] = Json.Texts(files),
                    ["inputsHash"] = InputsHash,
                }
            );

    public static JsonArray Of(IEnumerable<RegistrationSummary> registrations) =>
        [.. registrations.Select(one => new JsonObject { ["name"] = one.Name }.With(Reports.Of(one)))];

    private JsonObject Of(LabelVolume label) =>
        new()
        {
            ["label"] = label.Id,
            ["name"] = NameOf(label.Id),
            ["voxels"] = label.Voxels,
            ["volume"] = label.Volume,
            ["confidence"] = Json.Number(label.Confidence),
        };
}
