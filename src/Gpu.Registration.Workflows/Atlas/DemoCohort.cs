namespace Gpu.Registration.Workflows;

/// <summary>The cohort of atlas --demo: one phantom head under several known warps, poses and gains.</summary>
internal static class DemoCohort
{
    public const string FolderName = "demo-cohort";

    private const int Size = 8;

    /// <summary>Writes what is not there yet, and returns the path of the cohort's table.</summary>
    public static string Write(AtlasFolder atlas, JobRun run)
    {
        string folder = Path.Combine(atlas.Path, FolderName),
            table = Path.Combine(folder, "subjects.csv");
        if (File.Exists(table))
            return table;
        InputException.Require(
            !File.Exists(Path.Combine(atlas.Path, AtlasManifest.FileName)),
            atlas.Path,
            "it holds an atlas of another cohort; choose another folder"
        );
        run.Say($"generating {Size} phantoms in {folder}");
        List<object?[]> rows = [];
        for (int seed = 1; seed <= Size; seed++)
        {
            run.Cancellation.ThrowIfCancellationRequested();
            var phantom = Phantom.Create(
                new()
                {
                    Seed = seed,
                    Warp = 4,
                    Pose = 8,
                    Noise = 2,
                    Inhomogeneity = 20,
                },
                run.Options.Threads ?? 0
            );
            string id = Invariant($"phantom-{seed}");
            ImageFile.Write(Path.Combine(folder, $"{id}.nii.gz"), phantom.Image);
            ImageFile.Write(Path.Combine(folder, $"{id}-labels.nii.gz"), phantom.Labels);
            TransformFile.Write(Path.Combine(folder, $"{id}-true-warp.nii.gz"), phantom.Warp);
            rows.Add([id, $"{id}.nii.gz", $"{id}-labels.nii.gz", seed % 2 == 0 ? "even" : "odd"]);
        }
        TableWriter.Write(table, ["id", "image", "labels", "group"], rows);
        return table;
    }
}
