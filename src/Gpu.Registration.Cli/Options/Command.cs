namespace Gpu.Registration.Cli;

/// <summary>A verb with its options.</summary>
internal abstract class Command
{
    public abstract void Run(Terminal terminal);

    /// <summary>Refuses, before long work, an output that cannot be written or would replace an input.</summary>
    protected static void CheckOutputs(IEnumerable<string> outputs, params IEnumerable<string?> inputs)
    {
        static string Real(string path) =>
            Path.GetFullPath(File.Exists(path) ? File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName ?? path : path);
        static string FileOf(string argument) => ImageFile.SplitFrame(TransformArguments.Split(argument).Path).Path;
        HashSet<string> read = [.. inputs.OfType<string>().Select(FileOf).Where(path => path.Length > 0).Select(Real)];
        foreach (string output in outputs)
        {
            InputException.Require(!read.Contains(Real(output)), output, "it is both an input and an output; write somewhere else");
            InputException.Require(!Directory.Exists(output), output, "this is a folder; give the name of a file to write");
        }
        foreach (string? folder in outputs.Select(output => Path.GetDirectoryName(Path.GetFullPath(output))).Distinct())
            CheckFolder(folder!);
    }

    /// <summary>Checks that a folder can be made or written, and leaves nothing behind.</summary>
    protected static void CheckFolder(string folder)
    {
        string existing = Path.GetFullPath(folder);
        while (!Path.Exists(existing))
            existing = Path.GetDirectoryName(existing) ?? throw new InputException(folder, "no such drive or share");
        InputException.Require(Directory.Exists(existing), folder, $"it cannot be a folder, because {existing} is a file");
        try
        {
            File.Create(Path.Combine(existing, $".{Guid.NewGuid():N}{AtomicFile.TemporarySuffix}"), 1, FileOptions.DeleteOnClose).Dispose();
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            throw new InputException(folder, $"files cannot be written in {existing}: it is read-only or full", exception);
        }
    }
}

/// <summary>A verb that runs kernels.</summary>
internal abstract class ComputeCommand : Command
{
    [Option(
        "device",
        MetaValue = "NAME",
        Default = "auto",
        HelpText = "auto, cpu, cuda[:N], opencl[:N] or ilgpu-cpu. One that is absent is an error. atlas takes several, separated by commas."
    )]
    public string DeviceName { get; set; } = "auto";

    [Option("threads", MetaValue = "N", HelpText = "The most threads to use. Default: one a core.")]
    public int? Threads { get; set; }

    protected int ThreadCount
    {
        get
        {
            InputException.Require(Threads is null or (>= 1 and <= 4096), "--threads", "it must lie between 1 and 4096");
            return Threads ?? Environment.ProcessorCount;
        }
    }

    protected Device OpenDevice(Terminal terminal) => Announce(Device.Open(DeviceName, ThreadCount), terminal);

    protected static Device Announce(Device device, Terminal terminal)
    {
        terminal.Say($"device: {device.Name} ({device.Description})");
        return device;
    }
}
