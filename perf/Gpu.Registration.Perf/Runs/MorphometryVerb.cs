namespace Gpu.Registration.Perf;

[Verb("morphometry", HelpText = "Time and memory of a permutation test with TFCE on generated maps, beside nilearn on the same cores.")]
internal sealed class MorphometryVerb : Experiment
{
    /// <summary>A larger cohort repeats so many maps under other names, which spares the disk.</summary>
    private const int MostMaps = 41;

    [Option("subjects", Default = 40, HelpText = "The cohort's size.")]
    public int Subjects { get; set; }

    [Option("spacing", Default = 2.0, HelpText = "Millimetres a voxel, on the usual grid of a brain.")]
    public double Spacing { get; set; }

    [Option("permutations", Default = 1000, HelpText = "For gpureg.")]
    public int Permutations { get; set; }

    [Option("memory", HelpText = "gpureg's --memory.")]
    public int? Memory { get; set; }

    [Option("python", HelpText = "A Python that has nilearn, which is then timed too.")]
    public string? Python { get; set; }

    [Option("gpureg", HelpText = Child.GpuregHelp)]
    public string? Gpureg { get; set; }

    protected override void Measure()
    {
        string folder = Directory.CreateTempSubdirectory("gpureg-perf").FullName;
        try
        {
            (string table, string mask, int voxels) = Generate(folder);
            Heading(
                $"{Subjects} maps with {voxels} voxels in the mask",
                "Tool",
                "Permutations",
                "Seconds",
                "ms each",
                "Peak MB",
                "Speed-up"
            );
            Child ours = Child.Gpureg(
                Gpureg,
                [
                    "morphometry",
                    "--maps",
                    table,
                    "--mask",
                    mask,
                    "--test",
                    "treated",
                    "--covariates",
                    "age",
                    "sex",
                    "--smoothing",
                    "0",
                    "--permutations",
                    $"{Permutations}",
                    "--device",
                    DeviceName,
                    "--out",
                    Path.Combine(folder, "out"),
                    .. Memory is null ? Array.Empty<string>() : ["--memory", $"{Memory}"],
                ]
            );
            double each = ours.Seconds / Permutations;
            Row("gpureg", Permutations, $"{ours.Seconds:0.0}", $"{1000 * each:0.0}", $"{ours.Megabytes:0}", "");
            if (Python is null)
                return;
            // Its start and its observed fit are taken out by a short run, while gpureg's count.
            (int few, int many) = (Environment.ProcessorCount, 16 * Environment.ProcessorCount);
            Child Nilearn(int count) =>
                Child.Run(Python, Path.Combine(AppContext.BaseDirectory, "Runs", "nilearn_study.py"), table, mask, $"{count}");
            (Child start, Child whole) = (Nilearn(few), Nilearn(many));
            double theirs = (whole.Seconds - start.Seconds) / (many - few);
            Row("nilearn", many, $"{whole.Seconds:0.0}", $"{1000 * theirs:0}", $"{whole.Megabytes:0}", $"{theirs / each:0}");
        }
        finally
        {
            Directory.Delete(folder, recursive: true);
        }
    }

    private (string Table, string Mask, int Voxels) Generate(string folder)
    {
        var random = new Random(1);
        var grid = new Grid((int)(182 / Spacing), (int)(218 / Spacing), (int)(182 / Spacing), Affine.Identity.Scaled(Spacing));
        Image mask = Image.Of(grid, point =>
            Vector3D.Of(axis => (point - grid.Centre)[axis] / (0.395 * Spacing * grid.Size(axis))).Length < 1 ? 1 : 0
        );
        string At(object name) => Path.Combine(folder, $"{name}.nii");
        ImageFile.Write(At("mask"), mask);
        for (int i = 0; i < Subjects; i++)
        {
            if (i >= MostMaps)
            {
                File.CreateSymbolicLink(At(i), At(i % MostMaps));
                continue;
            }

            using Volume noise = Device.Upload(
                    new Image(grid, [.. Enumerable.Range(0, grid.Count).Select(_ => (float)random.NextGaussian())])
                ),
                smooth = noise.Smoothed(Vector3D.All(1.5));
            ImageFile.Write(At(i), smooth.ToImage());
        }

        string table = Path.Combine(folder, "maps.csv");
        TableWriter.Write(
            table,
            ["image", "treated", "age", "sex"],
            Enumerable.Range(0, Subjects).Select(i => (IEnumerable<object?>)[At(i), i % 2, random.Next(20, 80), random.Next(2)])
        );
        return (table, At("mask"), (int)mask.Voxels.Sum(value => (double)value));
    }
}
