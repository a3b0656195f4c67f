namespace Gpu.Registration.Workflows;

/// <summary>A study in words, and as report.json.</summary>
/// <param name="Result">What was found.</param>
/// <param name="Quantity">What was tested.</param>
/// <param name="Settings">How.</param>
/// <param name="LeftOut">The subjects who do not count.</param>
/// <param name="Options">By their command-line names.</param>
internal sealed record StudyReport(
    MorphometryResult Result,
    Quantity Quantity,
    MorphometryOptions Settings,
    IReadOnlyList<(string Id, string Reason)> LeftOut,
    Dictionary<string, string> Options
)
{
    public const string Format = "gpureg-morphometry";

    public StudyDesign Design => Result.Design;

    public string StatisticName => Design.IsFTest ? "F" : "t";

    /// <summary>What each effect is.</summary>
    public string[] Effects => EffectsOf(Design);

    public string Summary =>
        Invariant($"{Result.Clusters.Count} cluster(s) with a corrected p under {Settings.Alpha}, and the least p is {Result.LeastP:G2}")
        + (Result.Regions.Count == 0 ? "" : $"; {Result.Regions.Count(IsFound)} of {Result.Regions.Count} regions");

    /// <summary>A paragraph for a paper.</summary>
    public string Methods =>
        Invariant($"In {Design.Subjects} subjects, gpureg {Release.Version} was used to analyse {Quantity.Words}. ")
        + (
            Result.Smoothing == 0
                ? "The maps were not smoothed. "
                : Invariant(
                    $"The maps were smoothed within the mask by a Gaussian of {Result.Smoothing:G3} mm full width at half maximum. "
                )
        )
        + Invariant($"At each of {Result.Voxels.Tested:N0} voxels, a general linear model tested {Hypothesis}")
        + (Design.Covariates.Count == 0 ? ". " : $", allowing for {Listed(Design.Covariates.Select(covariate => covariate.Name))}. ")
        + (
            Result.Voxels is (_, 0, 0)
                ? ""
                : Invariant($"A voxel was tested if {100 * ObservedFit.LeastCoverage:0}% of the subjects covered it, and fitted to those. ")
        )
        + Invariant($"p-values came from {Settings.Permutations:N0} random {(Design.Tested is null ? "sign flips" : "permutations")}")
        + (Design.Blocks is { } blocks ? $" within each {blocks.Name}, which had a mean of its own" : "")
        + (Design.Covariates.Count == 0 ? ". " : ", by the method of Freedman and Lane (Winkler et al., NeuroImage 2014). ")
        + $"The map of {(Design.IsFTest ? "the root of F" : "t")} underwent threshold-free cluster enhancement (Smith and Nichols, "
        + "NeuroImage 2009; E = 0.5, H = 2, neighbours by faces), and the family-wise error was controlled at "
        + Invariant($"{Settings.Alpha} by the distribution of its maximum{(Design.IsFTest ? "" : " over both signs")}.")
        + (
            Result.Regions.Count == 0
                ? ""
                : $" The same model was fitted to the {(Quantity.IsLogVolume ? "log volume" : "mean")} of each of {Result.Regions.Count} "
                    + $"regions, without smoothing, and corrected by the maximum of {StatisticName} over them."
        );

    private string Hypothesis =>
        Design.Tested switch
        {
            null => Invariant($"whether the mean is zero (t with {Design.Freedom} degrees of freedom, two-sided)"),
            { Groups: { Count: > 2 } groups } tested => Invariant(
                $"whether the groups of {tested.Name} differ ({Listed(Sizes(tested))}; F with {groups.Count - 1} and {Design.Freedom} "
            ) + "degrees of freedom)",
            var tested => $"the effect of {tested.Name} ({(tested.Groups.Count == 0 ? "" : Listed(Sizes(tested)) + "; ")}"
                + Invariant($"t with {Design.Freedom} degrees of freedom, two-sided)"),
        };

    public static string[] EffectsOf(StudyDesign design) =>
        design.Tested switch
        {
            null => ["the mean"],
            { Groups: [] } number => [$"the change with one unit more of {number.Name}"],
            var tested => [.. tested.Groups.Skip(1).Select(group => $"{group} less {tested.Groups[0]}")],
        };

    /// <summary>A variable's groups with their sizes, or its range.</summary>
    public static string Describe(Variable variable)
    {
        const int MostGroups = 12;
        return variable.Groups.Count switch
        {
            0 => Invariant($"numbers from {variable.Values.Min():G6} to {variable.Values.Max():G6}, mean {variable.Values.Average():G4}"),
            > MostGroups => $"{variable.Groups.Count} groups",
            _ => string.Join(", ", Sizes(variable)),
        };
    }

    public static IEnumerable<(string Role, Variable Variable)> Variables(StudyDesign design) =>
        new[] { ("tested", design.Tested) }
            .Concat(design.Covariates.Select(covariate => ("covariate", (Variable?)covariate)))
            .Append(("blocks", design.Blocks))
            .Where(one => one.Item2 is not null)!;

    public bool IsFound(RegionFinding region) => region.P < (float)Settings.Alpha;

    public JsonObject ToJson(Device device, IEnumerable<string> warnings, IEnumerable<string> files) =>
        Json.Start(Format)
            .With(
                new()
                {
                    ["options"] = Json.Texts(Options),
                    ["device"] = Reports.Of(device),
                    ["seconds"] = Reports.Of(Result.Stages),
                    ["quantity"] = Quantity.Key,
                    ["statistic"] = StatisticName,
                    ["freedom"] = Design.Freedom,
                    ["effects"] = new JsonArray([
                        .. Effects.Zip(StudyFolder.EffectFiles(Design), (words, file) =>
                            new JsonObject { ["is"] = words, ["file"] = file }
                        ),
                    ]),
                    ["unit"] = Quantity.Unit,
                    ["smoothingMm"] = Json.Number(Result.Smoothing),
                    ["subjects"] = Json.Texts(Result.Subjects),
                    ["leftOut"] = new JsonArray([.. LeftOut.Select(one => new JsonObject { ["id"] = one.Id, ["reason"] = one.Reason })]),
                    ["design"] = new JsonArray([.. Variables(Design).Select(one => Of(one.Role, one.Variable))]),
                    ["voxels"] = new JsonObject
                    {
                        ["tested"] = Result.Voxels.Tested,
                        ["incomplete"] = Result.Voxels.Incomplete,
                        ["untested"] = Result.Voxels.Untested,
                    },
                    ["leastP"] = Json.Number(Result.LeastP),
                    ["clusters"] = new JsonArray([.. Result.Clusters.Select(Of)]),
                    ["regions"] = new JsonArray([.. Result.Regions.Select(Of)]),
                    ["methods"] = Methods,
                    ["warnings"] = Json.Texts(warnings),
                    ["files"] = Json.Texts(files),
                }
            );

    private static IEnumerable<string> Sizes(Variable variable) =>
        variable.Groups.Select((group, i) => Invariant($"{group}: {variable.Values.Count(value => value == i)}"));

    private static string Listed(IEnumerable<string> items) =>
        items.ToArray() is [.. var most, string last] && most.Length > 0 ? $"{string.Join(", ", most)} and {last}" : string.Concat(items);

    private static JsonObject Of(string role, Variable variable) =>
        new()
        {
            ["name"] = variable.Name,
            ["role"] = role,
            ["values"] =
                variable.Groups.Count == 0
                    ? new JsonArray([.. variable.Values.Select(value => (JsonNode)value)])
                    : Json.Texts(variable.Values.Select(group => variable.Groups[(int)group])),
        };

    private static JsonObject Of(Cluster cluster) =>
        new()
        {
            ["voxels"] = cluster.Voxels,
            ["size"] = Json.Number(cluster.Size),
            ["peakRas"] = Json.Numbers(StudyTables.InRas(cluster.Peak)),
            ["effects"] = Json.Numbers(cluster.Effects),
            ["statistic"] = Json.Number(cluster.Statistic),
            ["p"] = Json.Number(cluster.P),
            ["label"] = cluster.Label,
            ["labels"] = new JsonArray([.. cluster.Labels.Select(id => (JsonNode)id)]),
        };

    private static JsonObject Of(RegionFinding region) =>
        new()
        {
            ["label"] = region.Label,
            ["size"] = Json.Number(region.Size),
            ["subjects"] = region.Subjects,
            ["effects"] = Json.Numbers(region.Effects),
            ["statistic"] = Json.Number(region.Statistic),
            ["p"] = Json.Number(region.P),
            ["pFdr"] = Json.Number(region.DiscoveryRate),
            ["pUncorrected"] = Json.Number(region.UncorrectedP),
        };
}
