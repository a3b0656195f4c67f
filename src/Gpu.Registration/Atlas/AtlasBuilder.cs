namespace Gpu.Registration;

/// <summary>Builds an unbiased template of a cohort.</summary>
public static class AtlasBuilder
{
    /// <summary>Checks every subject, makes a template from a sample, registers all to that, and takes the mean warp out.</summary>
    /// <param name="device">Where to compute.</param>
    /// <param name="subjects">At least two scans.</param>
    /// <param name="options">How to build it.</param>
    /// <param name="subjectDone">Gets each subject's transforms, which are not kept. It may be called from several threads at once.</param>
    /// <param name="progress">Gets the state of the run.</param>
    /// <param name="cancellation">Stops the run.</param>
    /// <exception cref="InputException">Subjects or options cannot be used; the message lists every fault.</exception>
    public static AtlasResult Build(
        Device device,
        IReadOnlyList<AtlasSubject> subjects,
        AtlasOptions? options = null,
        Action<SubjectResult>? subjectDone = null,
        IProgress<ProgressUpdate>? progress = null,
        CancellationToken cancellation = default
    )
    {
        options ??= new();
        var atlas = new PlannedAtlas([device], subjects, options, cancellation);
        var workspace = new AtlasWorkspace(Path.Combine(options.WorkFolder ?? Path.GetTempPath(), $"gpureg-{Guid.NewGuid():N}"));
        try
        {
            return atlas.Run(new(new(workspace, subjectDone)) { Progress = progress }, cancellation);
        }
        finally
        {
            workspace.Delete();
        }
    }
}
