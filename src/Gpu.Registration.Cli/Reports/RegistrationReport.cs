namespace Gpu.Registration.Cli;

/// <summary>A registration's report.json.</summary>
internal static class RegistrationReport
{
    public static JsonObject Json(
        MethodCommand command,
        Device device,
        RegistrationResult result,
        IEnumerable<StageTime> stages,
        IEnumerable<string> warnings,
        IEnumerable<string> files
    ) =>
        Reports
            .Start("gpureg-registration")
            .With(
                new()
                {
                    ["options"] = command.OptionsAsJson(),
                    ["device"] = Reports.Of(device),
                    ["seconds"] = new JsonObject(
                        stages.Select(stage => KeyValuePair.Create(stage.Name, Reports.Number(Math.Round(stage.Seconds, 3))))
                    ),
                    ["linear"] = Reports.Matrix(result.Linear.Matrix),
                }
            )
            .With(Reports.Of(result.Diagnostics))
            .With(
                new()
                {
                    ["details"] = Details(result.Details),
                    ["warnings"] = Reports.Texts(warnings),
                    ["files"] = Reports.Texts(files),
                    ["convergence"] = new JsonArray([
                        .. result.Curves.Select(curve => new JsonObject
                        {
                            ["name"] = curve.Name,
                            ["measure"] = curve.Measure,
                            ["values"] = Reports.Numbers(curve.Values),
                        }),
                    ]),
                }
            );

    /// <summary>The files that an earlier run's report says it wrote in a folder; none without such a report.</summary>
    public static string[] FilesIn(string folder)
    {
        string path = Path.Combine(folder, "report.json");
        try
        {
            return File.Exists(path)
                ? Reports.Load<string[]>(path, "gpureg-registration", json => [.. json["files"]!.AsArray().Select(name => (string)name!)])
                : [];
        }
        catch (InputException)
        {
            return [];
        }
    }

    /// <summary>The parameters of intensity ICP.</summary>
    public static JsonObject Parameters(IcpDetails icp, AffineTransform linear)
    {
        static JsonObject Lists(Dictionary<string, double[]> lists) =>
            new(lists.Select(list => KeyValuePair.Create(list.Key, (JsonNode?)Reports.Numbers(list.Value))));
        return Reports
            .Start("gpureg-icp-parameters")
            .With(
                new()
                {
                    ["linear"] = Reports.Matrix(linear.Matrix),
                    ["displacement"] = Lists(icp.Geometry),
                    ["gain"] = Lists(icp.Gain),
                    ["offset"] = Reports.Number(icp.Offset),
                }
            );
    }

    private static JsonObject? Details(MethodDetails? details) =>
        details switch
        {
            DemonsDetails demons => new()
            {
                ["intensity"] = demons.Intensity.ToString().ToLowerInvariant(),
                ["cautious"] = demons.IsCautious,
                ["noise"] = Reports.Number(demons.Noise),
                ["movingIntensities"] = Reports.Numbers(demons.MovingIntensities),
                ["curves"] = new JsonArray([.. demons.Curves.Select(Reports.Numbers)]),
                ["secondShares"] = Reports.Numbers(demons.SecondShares),
                ["fixedRange"] = Reports.Numbers([demons.FixedRange.Low, demons.FixedRange.High]),
                ["jointHistogram"] = new JsonArray([
                    .. demons.Histogram.Select(row => Reports.Numbers(row.Select(count => (double)count))),
                ]),
            },
            SplineField spline => new() { ["nodes"] = spline.Nodes.ToString() },
            IcpDetails icp => new()
            {
                ["meanGain"] = Reports.Number(icp.MeanGain),
                ["offset"] = Reports.Number(icp.Offset),
                ["points"] = icp.Points,
                ["rejected"] = icp.Rejected,
                ["distanceMm"] = Reports.Number(icp.Distance),
            },
            _ => null,
        };
}
