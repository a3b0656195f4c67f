namespace Gpu.Registration;

/// <summary>How a study shares out its memory. None of this changes a result.</summary>
/// <param name="IsOnDisk">Whether the subjects' values wait in a file.</param>
/// <param name="Reading">What reading one subject takes.</param>
/// <param name="ReadingMegabytes">For all that are read at once.</param>
/// <param name="Batch">See <see cref="PermutationPlan"/>.</param>
/// <param name="Enhancers">The same.</param>
/// <param name="LeastMegabytes">What the study takes, however little it is given.</param>
internal sealed record StudyMemory(bool IsOnDisk, Workload Reading, int ReadingMegabytes, int Batch, int Enhancers, int LeastMegabytes)
{
    /// <summary>The program itself, three chunks, and the garbage between two collections.</summary>
    private const long Overhead = 160L << 20;

    /// <summary>The floats that are kept for each place, and for each voxel of the grid: a mask, labels, a template and an output.</summary>
    private const int FloatsOfPlace = 15,
        FloatsOfVoxel = 5;

    /// <summary>Smoothing holds values and weights, on the host and twice on the device.</summary>
    private const int FloatsOfCell = 8;

    /// <summary>A larger batch gains nothing from values in memory, and nothing from a file that is read so seldom.</summary>
    private const int BatchInMemory = 64,
        BatchOnDisk = 1024;

    public static StudyMemory Of(StudyDesign design, StudyMask mask, MorphometryOptions options, int threads)
    {
        const int Float = sizeof(float),
            Together = PermutedFitKernel.Together;
        long budget = options.Memory is { } megabytes ? (long)megabytes << 20 : GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 2,
            places = mask.Places,
            columns = design.NuisanceColumns.Length + design.TestedColumns.Length,
            held = Overhead + Float * ((FloatsOfPlace + design.TestedColumns.Length) * places + FloatsOfVoxel * (long)mask.Grid.Count),
            subject = Float * ((long)options.FloatsToRead * mask.Grid.Count + (long)FloatsOfCell * mask.CellGrid.Count),
            permutation = Float * (places + 4L * ValueTable.ChunkPlacesFor(design.Subjects, mask.Places) + 3 * columns * design.Subjects),
            least = Math.Max(subject, Tfce.Bytes(mask) + Together * permutation),
            values = Float * places * design.Subjects;
        bool isOnDisk = held + values + 2 * least > budget;
        long room = Math.Max(budget - held - (isOnDisk ? 0 : values), least);
        int enhancers = (int)Math.Clamp(room / 2 / Tfce.Bytes(mask), 1, threads);
        long fitting = (room - enhancers * Tfce.Bytes(mask)) / permutation,
            wanted = Math.Min(Math.Max(isOnDisk ? BatchOnDisk : BatchInMemory, 4 * enhancers), options.Permutations + Together - 1);
        int batch = (int)Math.Max(Math.Min(fitting, wanted) / Together, 1) * Together;
        return new(isOnDisk, new(design.Subjects, 0, subject), (int)(room >> 20), batch, enhancers, (int)((held + least) >> 20));
    }
}
