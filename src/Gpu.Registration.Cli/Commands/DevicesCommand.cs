using System.Runtime.InteropServices;

namespace Gpu.Registration.Cli;

[Verb("devices", HelpText = "List the devices found, and why others cannot be used.")]
[Example("devices")]
[Example("devices --check")]
internal sealed class DevicesCommand : Command
{
    [Option("check", HelpText = "Also register a phantom on each device, compare it with cpu, and time it. Exits with 1 if one fails.")]
    public bool Check { get; set; }

    public override void Run(Terminal terminal)
    {
        foreach (DeviceInfo info in Device.List())
            terminal.Output.WriteLine(
                $"{info.Name,-11}{(info.Problem is null ? info.Description : $"unusable ({info.Description}): {info.Problem}")}"
            );
        using (var chosen = Device.Open())
            terminal.Output.WriteLine(
                $"{"auto",-11}takes {chosen.Name}{(chosen.Name == "cpu" ? "" : " for large jobs, and cpu for small ones")}"
            );
        if (Check)
            PrintChecks(terminal.Output, terminal.Cancellation);
    }

    private static void PrintChecks(TextWriter output, CancellationToken cancellation)
    {
        output.WriteLine(
            $"""

            gpureg {Release.Version}, {RuntimeInformation.FrameworkDescription}, {RuntimeInformation.OSDescription}, {RuntimeInformation.ProcessArchitecture}

            | Device | Result | From cpu, mm | Start-up, s | Registration, s | Kernels, s | Memory, GB/s | To the host, GB/s |
            |---|---|---|---|---|---|---|---|
            """
        );
        List<string> faults = [];
        foreach (DeviceCheck check in DeviceCheck.Run(cancellation))
        {
            string result = check.Fault is null ? "agrees" : "FAILS";
            output.WriteLine(
                double.IsNaN(check.RunSeconds)
                    ? $"| {check.Device.Name} | {result} | | | | | | |"
                    : Invariant(
                        $"| {check.Device.Name} | {result} | {check.Difference:0.000} | {check.StartSeconds:0.00} | {check.RunSeconds:0.00} | {check.KernelSeconds:0.00} | {check.Bandwidth:0.0} | {check.TransferRate:0.0} |"
                    )
            );
            if (check.Fault is not null)
                faults.Add($"{check.Device.Name}: {check.Fault}");
        }

        if (faults.Count > 0)
            throw new IOException(string.Join('\n', faults));
    }
}
