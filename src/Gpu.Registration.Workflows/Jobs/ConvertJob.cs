namespace Gpu.Registration.Workflows;

/// <summary>Writes an image, series or field in another format, as <c>gpureg convert</c> does.</summary>
public sealed class ConvertJob
{
    /// <summary>The file to read.</summary>
    public required string Input { get; init; }

    /// <summary>The file to write; its name gives the format.</summary>
    public required string Out { get; init; }

    /// <summary>For a file that does not say it.</summary>
    public ImagePlacement? Placement { get; init; }

    /// <summary>True for a label map, whose coarser levels must pick values and not average them.</summary>
    public bool Labels { get; init; }

    /// <summary>From so many voxels the image goes by blocks.</summary>
    internal long Large { get; init; } = Conversion.Large;

    /// <summary>Writes the result.</summary>
    /// <exception cref="InputException">An input or setting cannot be used.</exception>
    public void Run(RunOptions? options = null)
    {
        using var run = new JobRun(options);
        ImageFile.CheckWritable(Out);
        Outputs.Check([Out], Input);
        var settings = new WriteSettings(run.Options.Threads ?? 0) { IsLabels = Labels, Cancellation = run.Cancellation };
        Conversion.Run(ImagePlacement.For(Placement, [Input])(Input), Out, settings, run.Warnings, run.Report, Large);
    }
}
