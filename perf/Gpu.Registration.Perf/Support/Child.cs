using System.Diagnostics;

namespace Gpu.Registration.Perf;

/// <summary>The wall-clock time and peak memory of a whole run of a program.</summary>
internal readonly record struct Child(double Seconds, double Megabytes)
{
    public const string GpuregHelp =
        "The gpureg to time. Default: the one built with this program, which starts slower than the installed tool.";

    public static Child Gpureg(string? path, params string[] arguments) =>
        Run(path ?? Path.Combine(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? "gpureg.exe" : "gpureg"), arguments);

    public static Child Run(string program, params string[] arguments)
    {
        var clock = Stopwatch.StartNew();
        using Process process = Start(new(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true });
        Task<string> output = process.StandardOutput.ReadToEndAsync(),
            error = process.StandardError.ReadToEndAsync();
        long peak = 0;
        while (!process.WaitForExit(20))
            peak = Math.Max(peak, Family(process.Id).Max(Peak));
        InputException.Require(process.ExitCode == 0, program, $"it failed: {string.Concat((output.Result + error.Result).TakeLast(800))}");
        return new(clock.Elapsed.TotalSeconds, peak / 1048576.0);
    }

    private static Process Start(ProcessStartInfo start)
    {
        try
        {
            return Process.Start(start)!;
        }
        catch (System.ComponentModel.Win32Exception exception)
        {
            throw new InputException(start.FileName, "it is not installed", exception);
        }
    }

    /// <summary>A process and, on Linux, its descendants: a script's memory is that of the programs it calls.</summary>
    private static IEnumerable<int> Family(int id)
    {
        try
        {
            string[] children = File.ReadAllText($"/proc/{id}/task/{id}/children").Split(' ', StringSplitOptions.RemoveEmptyEntries);
            return [id, .. children.SelectMany(child => Family(int.Parse(child, null)))];
        }
        catch (IOException)
        {
            return [id];
        }
    }

    private static long Peak(int id)
    {
        try
        {
            using var process = Process.GetProcessById(id);
            return process.PeakWorkingSet64;
        }
        catch (Exception exception) when (exception is InvalidOperationException or ArgumentException)
        {
            // It has just ended.
            return 0;
        }
    }
}
