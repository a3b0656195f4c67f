namespace Gpu.Registration.Workflows;

/// <summary>Checks of where a job will write.</summary>
internal static class Outputs
{
    /// <summary>Refuses, before long work, an output that cannot be written or would replace an input.</summary>
    public static void Check(IEnumerable<string> outputs, params IEnumerable<string?> inputs)
    {
        Overwriting.Refuse([.. outputs], inputs.OfType<string>().Select(input => TransformArguments.Split(input).Path));
        foreach (string output in outputs.Where(output => ImageWriters.Find(output) != ImageWriters.Zarr))
            InputException.Require(!Directory.Exists(output), output, "this is a folder; give the name of a file to write");
        foreach (
            string? folder in outputs
                .Select(output => Path.GetDirectoryName(Path.TrimEndingDirectorySeparator(Path.GetFullPath(output))))
                .Distinct()
        )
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
            File.Create(PartialFiles.NewPath(existing), 1, FileOptions.DeleteOnClose).Dispose();
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            throw new InputException(folder, $"files cannot be written in {existing}: it is read-only or full", exception);
        }
    }
}
