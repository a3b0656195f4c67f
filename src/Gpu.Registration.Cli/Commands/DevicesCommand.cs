namespace Gpu.Registration.Cli;

[Verb("devices", HelpText = "List the devices found, and why others cannot be used.")]
[Example("devices")]
internal sealed class DevicesCommand : Command
{
    public override void Run(Terminal terminal)
    {
        foreach (DeviceInfo info in Device.List())
            terminal.Output.WriteLine(
                $"{info.Name,-11}{(info.Problem is null ? info.Description : $"unusable ({info.Description}): {info.Problem}")}"
            );
        using var chosen = Device.Open();
        terminal.Output.WriteLine($"{"auto",-11}takes {chosen.Name}");
    }
}
