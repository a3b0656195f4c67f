namespace Gpu.Registration.Workflows;

/// <summary>A subject's change as report.json and change.csv.</summary>
/// <param name="Result">What was measured.</param>
/// <param name="Images">Each visit's file.</param>
/// <param name="Times">In years; null without any.</param>
/// <param name="Options">By their command-line names.</param>
internal sealed record ChangeReport(ChangeResult Result, IReadOnlyList<string> Images, double[]? Times, Dictionary<string, string> Options)
{
    public const string Format = "gpureg-change";

    public static readonly string[] Columns = ["region", "visit", "time", "volume", "percent", "percent_a_year"];

    /// <summary>The change of volume from the first visit, in percent, by the affine part alone.</summary>
    public double Drift(int visit) => 100 * (Result.Visits[visit].Linear.Determinant / Result.Visits[0].Linear.Determinant - 1);

    public IEnumerable<IEnumerable<object?>> Rows() =>
        Result.Regions.SelectMany(region =>
            region.Percents.Select(
                (percent, i) => (IEnumerable<object?>)[region.Name, i, Times?[i], region.Volumes[i], percent, region.PercentAYear]
            )
        );

    public JsonObject ToJson(Device device, IEnumerable<string> warnings, IEnumerable<string> files) =>
        Json.Start(Format)
            .With(Reports.Of(Result.Verdict))
            .With(
                new()
                {
                    ["options"] = Json.Texts(Options),
                    ["device"] = Reports.Of(device),
                    ["seconds"] = Reports.Of(Result.Stages),
                    ["visits"] = new JsonArray([.. Result.Visits.Select(Of)]),
                    ["regions"] = new JsonArray([.. Result.Regions.Select(Of)]),
                    ["warnings"] = Json.Texts(warnings),
                    ["files"] = Json.Texts(files),
                }
            );

    private static JsonObject Of(RegionChange region) =>
        new()
        {
            ["name"] = region.Name,
            ["volumes"] = Json.Numbers(region.Volumes),
            ["percents"] = Json.Numbers(region.Percents),
            ["percentAYear"] = Json.Number(region.PercentAYear),
        };

    private static JsonObject? Of(VisitImage? image) =>
        image is null ? null : new() { ["brighter"] = Reports.Of(image.Brighter), ["darker"] = Reports.Of(image.Darker) };

    private JsonObject Of(VisitChange visit, int index) =>
        new()
        {
            ["image"] = Images[index],
            ["time"] = Json.Number(Times?[index] ?? double.NaN),
            ["linear"] = Json.Matrix(visit.Linear),
            ["driftPercent"] = Json.Number(Drift(index)),
            ["channels"] = new JsonArray([.. visit.Images.Select(Of)]),
        };
}
