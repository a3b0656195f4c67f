namespace Gpu.Registration.Perf;

[Verb("large", HelpText = "Register two generated volumes that are larger than memory, and carry one at full resolution.")]
internal sealed class LargeVerb : Experiment
{
    [Option("millions", Default = 2000, HelpText = "The voxels of each volume, of 16 bits.")]
    public int Millions { get; set; }

    [Option("memory", Default = 4000, HelpText = "For gpureg's --memory.")]
    public int Memory { get; set; }

    [Option("gpureg", HelpText = Child.GpuregHelp)]
    public string? Gpureg { get; set; }

    protected override void Measure()
    {
        DirectoryInfo scratch = Directory.CreateTempSubdirectory("gpureg-perf-");
        string At(string name) => Path.Combine(scratch.FullName, name);
        void Timed(string step, params string[] arguments)
        {
            Child run = Child.Gpureg(Gpureg, arguments);
            Row(step, $"{run.Seconds:0}", $"{run.Megabytes:0}");
        }

        try
        {
            var bent = Phantom.Create(
                new()
                {
                    Spacing = 1,
                    Warp = 4,
                    Pose = 5,
                }
            );
            Grid small = bent.Image.Grid;
            double spacing = Math.Cbrt(small.Count / (1e6 * Millions));
            int Size(int axis) => (int)Math.Ceiling(small.Size(axis) / spacing);
            var grid = new LargeGrid(Size(0), Size(1), Size(2), small.VoxelToWorld * Affine.Scaling(Vector3D.All(spacing)));
            ImageHeader header = new ImageHeader(small, VoxelType.Unsigned16).On(grid);
            ImageWriters.Zarr.Save(
                At("empty.zarr"),
                BlockImage.Computed(header, (box, _) => new(header.Type, new byte[2 * box.Count], 0, box.Count)),
                default
            );
            Heading($"Two volumes of {grid}", "Step", "Seconds", "Peak MB");
            foreach ((string name, Image image) in new[] { ("fixed", bent.Image), ("moving", Phantom.Create(new() { Spacing = 1 }).Image) })
            {
                ImageFile.Save(At("small.nii"), new(new(small, header.Type), [RawVolume.Rounded(header.Type, [.. image.Voxels])]));
                Timed(
                    $"making the {name} one",
                    "apply",
                    "--input",
                    At("small.nii"),
                    "--reference",
                    At("empty.zarr"),
                    "--out",
                    At($"{name}.zarr")
                );
            }

            Timed("to one TIFF", "convert", At("moving.zarr"), At("moving.tif"));
            Timed(
                "register, from a pyramid and the TIFF",
                "register",
                "--fixed",
                At("fixed.zarr"),
                "--moving",
                At("moving.tif"),
                "--memory",
                Invariant($"{Memory}"),
                "--out",
                At("result")
            );
            Timed(
                "apply",
                "apply",
                "--input",
                At("moving.zarr"),
                "--reference",
                At("fixed.zarr"),
                "--transform",
                At("result/warp.nii.gz"),
                "--out",
                At("warped.zarr")
            );
            var warp = (DisplacementField)TransformFile.Read(At("result/warp.nii.gz"));
            double[] errors =
            [
                .. Enumerable
                    .Range(0, small.Count)
                    .Where(i => bent.Labels[i] != 0)
                    .Select(i => (warp.Apply(small.World(i)) - small.World(i) - bent.Warp[i]).Length / warp.Grid.FinestSpacing)
                    .Order(),
            ];
            Heading("Error in the head, in voxels of the level", "Level", "Mean", "95th percentile");
            Row(warp.Grid.ToString(), $"{errors.Average():0.00}", $"{errors[errors.Length * 95 / 100]:0.00}");
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    }
}
