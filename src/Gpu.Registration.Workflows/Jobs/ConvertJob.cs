namespace Gpu.Registration.Workflows;

/// <summary>Writes an image, series or field in another format, as <c>gpureg convert</c> does.</summary>
public sealed class ConvertJob
{
    /// <summary>The file to read.</summary>
    public required string Input { get; init; }

    /// <summary>The file to write; its name gives the format.</summary>
    public required string Out { get; init; }

    /// <summary>Writes the result.</summary>
    /// <exception cref="InputException">An input or setting cannot be used.</exception>
    public void Run(RunOptions? options = null)
    {
        using var run = new JobRun(options);
        ImageFile.CheckWritable(Out);
        Outputs.Check([Out], Input);
        ImageFile.Convert(Input, Out, run.Warnings);
    }
}
