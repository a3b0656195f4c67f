namespace Gpu.Registration.Workflows;

/// <summary>A temporary folder with the heads that a benchmark reads, each made once, and the results that it writes.</summary>
internal sealed class BenchmarkCohort(JobRun run) : IDisposable
{
    private readonly DirectoryInfo folder = Create();

    public string Results => Path.Combine(folder.FullName, "results");

    public string[] Scans(double spacing, int count) => [.. Enumerable.Range(1, count).Select(seed => Scan(spacing, seed))];

    /// <summary>A hash of every image and field among the results, which are then deleted.</summary>
    public string TakeResults()
    {
        IEnumerable<string> files = Directory.GetFiles(Results, "*.nii.gz", SearchOption.AllDirectories).Order(StringComparer.Ordinal);
        string hash = Fingerprint.OfWords(files.Select(Fingerprint.OfImage));
        ClearResults();
        return hash;
    }

    public void ClearResults()
    {
        if (Directory.Exists(Results))
            Directory.Delete(Results, recursive: true);
    }

    public void Dispose() => folder.Delete(recursive: true);

    private static DirectoryInfo Create()
    {
        try
        {
            return Directory.CreateTempSubdirectory("gpureg-benchmark-");
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            throw new InputException(Path.GetTempPath(), "this temporary folder cannot be written; set TMPDIR to another", exception);
        }
    }

    private string Scan(double spacing, int seed)
    {
        string path = Path.Combine(folder.FullName, Invariant($"head-{seed}-at-{spacing}.nii.gz"));
        if (File.Exists(path))
            return path;
        run.Cancellation.ThrowIfCancellationRequested();
        // The second head is the unwarped one, to which a pair is registered.
        PhantomOptions options = MethodTrial.Subject(spacing, seed);
        Image head = Phantom.Create(seed == 2 ? options with { Warp = 0, Pose = 0 } : options, run.Options.Threads ?? 0).Image;
        // Scanners store whole numbers, which unpack faster than floats.
        ImageFile.Write(path, new Image(head.Grid, Array.ConvertAll(head.Voxels, MathF.Round)));
        return path;
    }
}
