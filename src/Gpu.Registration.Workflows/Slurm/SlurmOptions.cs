namespace Gpu.Registration.Workflows;

/// <summary>How to run an atlas's subjects on Slurm. Every node must see the inputs and the atlas folder.</summary>
public sealed class SlurmOptions
{
    /// <summary>Options for sbatch, quoted as for a shell.</summary>
    public string Sbatch { get; init; } = "";

    /// <summary>How often to submit a subject again whose task died, from 0 to 100.</summary>
    public int Retries { get; init; } = 2;

    /// <summary>The words that start this release of the gpureg command on a node.</summary>
    public IReadOnlyList<string> Program { get; init; } = ["gpureg"];

    /// <summary>How many subjects a task takes in turn. By default, as many as fit a round into one array, up to 16.</summary>
    public int? SubjectsPerTask { get; init; }
}
