namespace Gpu.Registration.Workflows;

/// <summary>Checks of where a job will write.</summary>
internal static class Outputs
{
    /// <summary>Refuses, before long work, an output that cannot be written or would replace an input.</summary>
    public static void Check(IEnumerable<string> outputs, params IEnumerable<string?> inputs)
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
    public static void CheckFolder(string folder)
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
