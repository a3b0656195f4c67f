namespace Gpu.Registration;

/// <summary>How <see cref="Morphometry"/> tests.</summary>
public sealed record MorphometryOptions
{
    internal const int MostPermutations = 1_000_000;

    /// <summary>The default smoothing, in voxels.</summary>
    private const double UsualWidth = 4;

    /// <summary>The Gaussian's full width at half maximum in millimetres; 0 for none. By default four voxels.</summary>
    public double? Smoothing { get; init; }

    /// <summary>The random relabellings, beside the observed one.</summary>
    public int Permutations { get; init; } = 4999;

    /// <summary>Clusters are the voxels whose corrected p-value lies under this.</summary>
    public double Alpha { get; init; } = 0.05;

    /// <summary>Of the relabellings.</summary>
    public int Seed { get; init; } = 1;

    /// <summary>True for logarithms of volumes. Effects are then in percent, and a region's value is the logarithm of its volume.</summary>
    public bool AreLogVolumes { get; init; }

    /// <summary>The megabytes to stay within. By default half the machine's.</summary>
    public int? Memory { get; init; }

    /// <summary>The folder where the maps wait when they do not fit into that. By default the system's temporary one.</summary>
    public string? Scratch { get; init; }

    /// <summary>What reading one subject's map takes, for each voxel of the grid.</summary>
    internal int FloatsToRead { get; init; } = 3;

    internal void Validate()
    {
        InputException.Require(Smoothing is null or >= 0, "--smoothing", "it must be 0, or a width in millimetres");
        InputException.Require(Alpha is > 0 and < 1, "--alpha", "it must lie between 0 and 1, such as 0.05");
        InputException.Require(
            Permutations is >= 1 and <= MostPermutations,
            "--permutations",
            $"it must lie between 1 and {MostPermutations}"
        );
        InputException.Require(
            1.0 / (Permutations + 1) < Alpha,
            "--permutations",
            Invariant($"{Permutations} cannot give a p-value under {Alpha}; that takes at least {Math.Floor(1 / Alpha)}")
        );
        InputException.Require(Seed >= 0, "--seed", "it must not be negative");
        InputException.Require(Memory is null or > 0, "--memory", "it must be a positive number of megabytes");
    }

    internal void Validate(StudyDesign design)
    {
        Validate();
        InputException.Require(
            design.LeastP < Alpha * (1 - 1e-9),
            "the design",
            Invariant(
                $"it has too few subjects for a p-value under {Alpha}: these {design.Subjects} can give {design.LeastP:G2} at the least"
            )
        );
    }

    internal double SmoothingOn(Grid grid) => Smoothing ?? UsualWidth * Math.Pow(grid.CellSize, 1.0 / grid.Axes.Length);
}
