namespace Gpu.Registration;

/// <summary>A scan of the cohort. It is read again in every round, so that memory does not grow with the cohort.</summary>
/// <param name="Id">The subject's name in results and messages.</param>
/// <param name="ReadImage">Gives the scan. It may be called from any thread.</param>
public sealed record AtlasSubject(string Id, Func<Image> ReadImage)
{
    /// <summary>Gives a mask: only where it is not zero does the scan drive registration and enter the average.</summary>
    public Func<Image>? ReadMask { get; init; }

    /// <summary>Gives labels, which are carried to the template and never guide it.</summary>
    public Func<LabelMap>? ReadLabels { get; init; }
}

/// <summary>How to build an atlas.</summary>
public sealed record AtlasOptions
{
    /// <summary>The method that registers each subject to the template.</summary>
    public RegistrationMethod Method { get; init; } = new LnccMethod();

    /// <summary>Sets the number of rounds, and the effort in each.</summary>
    public Quality Quality { get; init; } = Quality.Balanced;

    /// <summary>When set, subjects are registered to this image and averaged in its space, instead of in the cohort's mean shape.</summary>
    public Image? Reference { get; init; }

    /// <summary>The template's voxel size in millimetres. By default it is the reference's grid, or the cohort's median voxel volume.</summary>
    public double? Spacing { get; init; }

    /// <summary>Leave out a subject that cannot be read or registered, instead of stopping.</summary>
    public bool SkipFailed { get; init; }

    /// <summary>Where to keep each subject's warp between rounds. By default, the system's temporary folder.</summary>
    public string? WorkFolder { get; init; }
}

/// <summary>Builds an unbiased template of a cohort.</summary>
public static class AtlasBuilder
{
    /// <summary>Checks every subject, then alternates between registering them to the template and averaging them into it.</summary>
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
        CohortSurvey cohort = CohortSurvey.Of(device, subjects, options, cancellation);
        var workspace = new AtlasWorkspace(Path.Combine(options.WorkFolder ?? Path.GetTempPath(), $"gpureg-{Guid.NewGuid():N}"));
        try
        {
            var job = new AtlasWork(subjects, options, cohort.Plan, workspace, subjectDone);
            using var executor = new LocalExecutor([device], cohort.BytesPerWorker, device.MemoryBytes / 2);
            return new AtlasRun(job, cohort, device, executor, progress, cancellation).Run();
        }
        finally
        {
            workspace.Delete();
        }
    }
}
