namespace Gpu.Registration.Cli;

[Verb("benchmark", HelpText = "Check and time every device on generated heads, in a few minutes. Exits with 1 if a trial fails.")]
[Example("benchmark --out benchmark.json")]
[Example("benchmark --quick --device cuda")]
internal sealed class BenchmarkCommand : Command
{
    [Option("out", MetaValue = "FILE", Default = "benchmark.json", HelpText = "The JSON file for every figure.")]
    public string Out { get; set; } = "";

    [Option("quick", HelpText = "Use tiny heads, which take seconds. That checks the devices, but its times say little.")]
    public bool Quick { get; set; }

    [Option(
        "device",
        MetaValue = "NAME",
        HelpText = "Only these devices, separated by commas. Default: cpu and every one that a driver lists."
    )]
    public string? DeviceNames { get; set; }

    [Option("threads", MetaValue = "N", HelpText = "The most threads to use. Default: one a core.")]
    public int? Threads { get; set; }

    public override void Run(Terminal terminal)
    {
        var job = new BenchmarkJob
        {
            Out = Out,
            Quick = Quick,
            OnLine = terminal.Print,
        };
        if (job.Run(terminal.ForJob(DeviceNames ?? "auto", Threads)).Faults is [_, ..] faults)
            throw new IOException(string.Join('\n', faults));
    }
}
