namespace Gpu.Registration.Workflows;

/// <summary>Writes a generated head with its labels and its true warp, as <c>gpureg phantom</c> does.</summary>
public sealed class PhantomJob
{
    /// <summary>The folder for image.nii.gz, labels.nii.gz and true-warp.nii.gz.</summary>
    public required string Out { get; init; }

    /// <summary>What to make.</summary>
    public PhantomOptions Phantom { get; init; } = new();

    /// <summary>Makes the phantom and writes it.</summary>
    /// <exception cref="InputException">An input or setting cannot be used.</exception>
    public Phantom Run(RunOptions? options = null)
    {
        using var run = new JobRun(options);
        Outputs.CheckFolder(Out);
        using var hold = FolderLock.Take(Out);
        var phantom = Registration.Phantom.Create(Phantom, run.Options.Threads ?? 0);
        run.Cancellation.ThrowIfCancellationRequested();
        ImageFile.Write(Path.Combine(Out, "image.nii.gz"), phantom.Image);
        ImageFile.Write(Path.Combine(Out, "labels.nii.gz"), phantom.Labels);
        TransformFile.Write(Path.Combine(Out, "true-warp.nii.gz"), phantom.Warp);
        return phantom;
    }
}
