using System.Diagnostics;
using System.Text;

namespace Gpu.Registration.Workflows;

/// <summary>What --profile prints and writes.</summary>
internal static class ProfileReport
{
    public static string Text(Device device, Profiler profiler)
    {
        var text = new StringBuilder();
        foreach (
            IGrouping<bool, Profiler.Entry> kind in profiler.Entries.GroupBy(entry => entry.Kernel is not null).OrderBy(kind => kind.Key)
        )
        {
            text.AppendLine(Invariant($"{(kind.Key ? "kernel" : "stage"),-44}{"calls",8}{"ms",10}"));
            var totals = kind.GroupBy(entry => entry.Name)
                .Select(same => (same.Key, Calls: same.Count(), Time: same.Sum(entry => entry.Duration.TotalMilliseconds)));
            foreach ((string name, int calls, double time) in kind.Key ? totals.OrderByDescending(total => total.Time) : totals)
                text.AppendLine(Invariant($"  {name,-42}{calls,8}{time,10:0.0}"));
        }
        DeviceActivity activity = device.Activity;
        using var process = Process.GetCurrentProcess();
        return text.AppendLine(Invariant($"launches: {activity.Launches}"))
            .AppendLine(
                Invariant(
                    $"transfers: {activity.Transfers}, with {activity.BytesToDevice / 1e6:0.0} MB to the device and {activity.BytesFromDevice / 1e6:0.0} MB from it"
                )
            )
            .AppendLine(
                Invariant(
                    $"peak memory: {device.Pool.PeakBytes >> 20} MB of volumes on the device, {process.PeakWorkingSet64 >> 20} MB for the process"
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
