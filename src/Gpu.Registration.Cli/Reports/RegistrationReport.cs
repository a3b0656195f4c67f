namespace Gpu.Registration.Cli;

/// <summary>A registration's report.json.</summary>
internal static class RegistrationReport
{
    public static JsonObject Json(
        MethodCommand command, Device device, RegistrationResult result, IEnumerable<StageTime> stages, IEnumerable<string> warnings, IEnumerable<string> files) =>
        Reports.Start("gpureg-registration").With(new()
        {
            ["options"] = command.OptionsAsJson(),
            ["device"] = Reports.Of(device),
            ["seconds"] = new JsonObject(stages.Select(stage => KeyValuePair.Create(stage.Name, Reports.Number(Math.Round(stage.Seconds, 3))))),
            ["linear"] = Reports.Matrix(result.Linear.Matrix),
        }).With(Reports.Of(result.Diagnostics)).With(new()
        {
            ["warnings"] = Reports.Texts(warnings),
            ["files"] = Reports.Texts(files),
            ["convergence"] = new JsonArray([.. result.Curves.Select(curve =>
                new JsonObject { ["name"] = curve.Name, ["measure"] = curve.Measure, ["values"] = Reports.Numbers(curve.Values) })]),
        });
}
