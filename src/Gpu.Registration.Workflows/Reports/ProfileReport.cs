using System.Diagnostics;
using System.Text;

namespace Gpu.Registration.Workflows;

/// <summary>What --profile prints and writes.</summary>
internal static class ProfileReport
{
    public static string Text(Profiler profiler)
    {
        var text = new StringBuilder();
        foreach ((string kind, IReadOnlyList<Profiler.Total> totals) in new[] { ("stage", profiler.Stages), ("kernel", profiler.Kernels) })
        {
            text.AppendLine(Invariant($"{kind,-44}{"calls",8}{"ms",10}"));
            foreach (Profiler.Total total in totals)
                text.AppendLine(Invariant($"  {total.Name,-42}{total.Calls,8}{1000 * total.Seconds,10:0.0}"));
        }
        using var process = Process.GetCurrentProcess();
        return text.AppendLine(Invariant($"launches: {profiler.Launches}"))
            .AppendLine(
                Invariant(
                    $"transfers: {profiler.Transfers}, with {profiler.BytesToDevice / 1e6:0.0} MB to the device and {profiler.BytesFromDevice / 1e6:0.0} MB from it"
                )
            )
            .AppendLine(
                Invariant(
                    $"peak memory: {profiler.PeakBytes >> 20} MB of volumes on the device, {process.PeakWorkingSet64 >> 20} MB for the process"
                )
            )
            .ToString();
    }

    /// <summary>Chrome's trace event format: complete events, in microseconds.</summary>
    public static JsonObject Trace(Profiler profiler) =>
        new()
        {
            ["traceEvents"] = new JsonArray(
                [
                    .. profiler.Entries.Select(entry => new JsonObject
                    {
                        ["name"] = entry.Name,
                        ["cat"] = entry.Kernel is null ? "stage" : "kernel",
                        ["ph"] = "X",
                        ["ts"] = entry.Start.TotalMicroseconds,
                        ["dur"] = entry.Duration.TotalMicroseconds,
                        ["pid"] = 1,
                        ["tid"] = entry.Thread,
                    }),
                ]
            ),
            ["otherData"] = Json.Start("gpureg-trace"),
        };
}
