namespace Gpu.Registration.Tests;

/// <summary>Volumes that go by blocks or at a coarser level, and files that do not say where they lie. The Python tests hold the formats to other readers.</summary>
public class MicroscopyTests : CohortScratch
{
    [Theory]
    [InlineData(Interpolation.Linear, "in.nii.gz", "out.nii", "cpu")]
    [InlineData(Interpolation.Cubic, "in.ome.zarr", "out.ome.tif", "cpu")]
    [InlineData(Interpolation.Label, "in.ome.tif", "out.ome.zarr", "cpu")]
    [InlineData(Interpolation.Nearest, "in.nrrd", "out.nii.gz", "ilgpu-cpu")]
    public void Blocks_give_what_the_whole_gives(Interpolation how, string input, string output, string device)
    {
        Phantom head = Truth.Warped(6, 1);
        bool isLabels = how is Interpolation.Label or Interpolation.Nearest;
        if (isLabels)
            Save(
                input,
                new LabelMap(
                    head.Labels.Grid,
                    [.. Enumerable.Range(0, head.Labels.Grid.Count).Select(i => head.Labels[i] == 0 ? 0 : 600_000_001 + head.Labels[i])]
                )
            );
        else
            Save(input, head.Image);
        string[] transforms =
        [
            Save("warp.nii", head.Warp),
            Save("turn.tfm", new AffineTransform(Affine.Translation(new(50, 0, 0)) * Affine.Rotation(new(0.3, 0.5, 0)))),
        ];
        double[] Carried(string name, long large)
        {
            new ApplyJob
            {
                Input = At(input),
                Reference = At(input),
                Transforms = transforms,
                Interpolation = how,
                Fill = isLabels ? null : 7,
                Out = At(name),
                Large = large,
            }.Run(new() { Device = large < head.Image.Grid.Count ? device : "cpu" });
            return ImageFile.Load(At(name)).Doubles(0);
        }

        (double[] whole, double[] blocks) = (Carried("whole.nii", long.MaxValue), Carried(output, 2000));
        Assert.True(whole.Count(value => value > 20) > whole.Length / 10);
        // A point midway between two labels may round either way.
        Assert.InRange(whole.Zip(blocks).Count(pair => Math.Abs(pair.First - pair.Second) > 0.05), 0, isLabels ? 3 : 0);
    }

    [Theory]
    [InlineData("out.ome.zarr")]
    [InlineData("out.ome.tif")]
    [InlineData("out.nii.gz")]
    public void A_conversion_by_blocks_keeps_values_and_place_and_a_stopped_one_leaves_nothing(string name)
    {
        Image image = Truth.Warped(6, 1).Image.MovedBy(Affine.Translation(new(3, 4, 5)) * Affine.Rotation(new(0.3, 0.5, 0)));
        var job = new ConvertJob
        {
            Input = Save("in.nii.gz", image),
            Out = At(name),
            Large = 1,
        };
        Assert.ThrowsAny<OperationCanceledException>(() => job.Run(new() { Cancellation = new(canceled: true) }));
        Assert.Equal([At("in.nii.gz")], Directory.GetFileSystemEntries(Folder));
        job.Run();
        Image back = ImageFile.Read(At(name));
        Assert.Equal(image.Voxels, back.Voxels);
        Assert.All(back.Grid.Corners.Zip(image.Grid.Corners), pair => pair.First.AssertNear(pair.Second, 1e-3));
    }

    [Fact]
    public void A_level_is_the_mean_of_its_voxels_at_their_middle()
    {
        var grid = new Grid(9, 8, 5, Affine.Scaling(new(1, 2, 4)));
        Save("a.nii", new Image(grid, [.. Enumerable.Range(0, grid.Count).Select(i => (float)grid.World(i).Dot(new(1, 10, 100)))]));
        Image level = ImageFile.Read(At("a.nii[level=4]"));
        Assert.Equal(new Vector3D(3, 4, 5), level.Grid.Sizes);
        Assert.All(Enumerable.Range(0, level.Grid.Count).Where(i => i % 3 < 2), i =>
            Assert.Equal(level.Grid.World(i).Dot(new(1, 10, 100)), level.Voxels[i], 1e-3)
        );
    }

    [Fact]
    public void Colour_slices_need_a_size_take_an_orientation_and_are_warped_whole()
    {
        Image head = Truth.Warped(6, 1).Image;
        Grid plain = Grid.Plain(head.Grid.SizeX, head.Grid.SizeY, 1);
        Directory.CreateDirectory(At("slices"));
        foreach ((int z, float[] slice) in head.Voxels.Chunk(plain.Count).Index())
        {
            RawVolume Colour(float gain) => RawVolume.Rounded(VoxelType.Unsigned16, Array.ConvertAll(slice, value => value * gain));
            ImageFile.Save(
                At($"slices/{z}.tif"),
                new(new(plain, VoxelType.Unsigned16) { Components = 3, Kind = ComponentKind.Colour }, [Colour(10), Colour(20), Colour(0)])
            );
        }

        string[] register =
        [
            "register",
            "--fixed",
            Save("head.nii", head),
            "--moving",
            At("slices"),
            "--method",
            "rigid",
            "--out",
            At("result"),
        ];
        Gpureg(register).Refused("slices", "--voxel-size");
        Gpureg([.. register, "--voxel-size", "6,6"]).Refused("three numbers");
        Gpureg([.. register, "--voxel-size", "6,6,6", "--orientation", "LRS"]).Refused("--orientation");
        string letters = string.Concat(
            Enumerable.Range(0, 3).Select(axis => (head.Grid.VoxelToWorld[axis][axis] > 0 ? "LPS" : "RAI")[axis])
        );
        Gpureg([.. register, "--voxel-size", "6,6,6", "--orientation", letters, "--strict"]).Succeeded();
        Assert.InRange(((AffineTransform)TransformFile.Read(At("result/affine.mat"))).Matrix.Angle, 0, 0.01);
        Image green = ImageFile.Read(At("result/warped-channels.ome.tif[1]"));
        Assert.InRange(green.Voxels.Zip(head.Voxels, (a, b) => Math.Abs(a / 20 - b)).Average() / head.Voxels.Average(), 0, 0.02);
        Assert.Contains("unknown size", Gpureg("info", At("slices")).Succeeded().Output, StringComparison.Ordinal);
    }

    [Fact]
    public void Memory_picks_a_level_only_on_request_and_a_resumed_run_keeps_it()
    {
        Cohort(2, "a", "b");
        string[] pair =
        [
            "register",
            "--fixed",
            At("0.nii.gz"),
            "--moving",
            At("1.nii.gz"),
            "--quality",
            "fast",
            "--out",
            At("pair"),
            "--memory",
            "330",
        ];
        double Spacing(string name) => ImageFile.ReadHeader(At(name)).Grid.FinestSpacing;
        Gpureg([.. pair, "--method", "rigid"]).Succeeded();
        Assert.Equal(2, Spacing("pair/warp.nii.gz"), 1e-6);
        Assert.Contains("level of 4 mm", Gpureg([.. pair, "--fit-memory", "--strict"]).Succeeded().Error, StringComparison.Ordinal);
        Assert.Equal((4, "4"), (Spacing("pair/warp.nii.gz"), (string?)Json("pair/report.json")["options"]!["level"]));
        string[] channels = ["--fixed", At("0.nii.gz"), At("0-labels.nii.gz"), "--moving", At("1.nii.gz"), At("1-labels.nii.gz")];
        Gpureg(["register", .. channels, .. pair[5..], "--fit-memory"]).Succeeded();
        Assert.Equal(Truth.Warped(2, 1).Labels.Ids, ImageFile.ReadLabels(At("pair/warped-2.nii.gz")).Ids);
        Gpureg([.. pair[..^1], "100", "--fit-memory"]).Refused("--memory");

        Save("pairs.csv", "id,fixed,moving\np,0.nii.gz,1.nii.gz\n");
        string[] pairs = ["register", "--pairs", At("pairs.csv"), "--quality", "fast", "--out", At("pairs"), "--fit-memory", "--memory"];
        Gpureg([.. pairs, "330"]).Succeeded();
        Assert.Contains("1 pair(s) from an earlier run", Gpureg([.. pairs, "9000"]).Succeeded().Error, StringComparison.Ordinal);

        Gpureg(Atlas("atlas", "--quality", "fast", "--fit-memory", "--memory", "330")).Succeeded();
        Assert.Equal(4, Spacing("atlas/template.nii.gz"), 1e-6);
        Assert.Equal(Truth.Warped(2, 1).Labels.Ids, ImageFile.ReadLabels(At("atlas/subjects/a/labels.nii.gz")).Ids);
        Assert.Contains(
            "complete already",
            Gpureg(Atlas("atlas", "--quality", "fast", "--memory", "9000")).Succeeded().Error,
            StringComparison.Ordinal
        );
        Directory.Move(At("atlas"), At("moved"));
        Assert.All(AtlasManifest.Load(At("moved")).Subjects, row =>
            Assert.True(File.Exists(row.Image) && File.Exists(row.Other("original_image")))
        );
    }

    [Fact]
    public void A_given_placement_spares_a_medical_image_and_is_missed_where_it_is_left_out()
    {
        Image head = Truth.Warped(6, 1).Image;
        string[] names =
        [
            Save("head.nii", head),
            Save("head.ome.zarr", new Image(Grid.Plain(head.Grid.SizeX, head.Grid.SizeY, head.Grid.SizeZ), head.Voxels)),
        ];
        string[] placed = ["--voxel-size", "6,6,6", "--orientation", "RAS"];
        Gpureg(["register", "--fixed", names[0], "--moving", names[1], "--method", "rigid", "--out", At("result"), .. placed]).Succeeded();
        Assert.Equal(ImageFile.ReadHeader(names[0]).Grid, ImageFile.ReadHeader(At("result/warp.nii.gz")).Grid);
        string[] apply = ["apply", "--input", names[1], "--via", At("result"), "--to", "fixed", "--out", At("o.nii")];
        Assert.All(placed.Where((_, i) => i % 2 == 0), option =>
            Assert.Contains(option, Gpureg(apply).Succeeded().Error, StringComparison.Ordinal)
        );
        Assert.DoesNotContain("registered in its space", Gpureg([.. apply, .. placed]).Succeeded().Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("a.ome.tif", "a.ome.tif")]
    [InlineData("a.ome.zarr", "a.ome.zarr/zarr.json")]
    [InlineData("a.ome.zarr", "a.ome.zarr/0/zarr.json")]
    [InlineData("a.ome.zarr", "a.ome.zarr/0/c/0/0/0")]
    public void A_damaged_file_is_read_or_refused(string name, string part)
    {
        Save(name, new Image(Grid.Plain(5, 4, 3), [.. Enumerable.Range(0, 60).Select(i => (float)i)]));
        Assert.InRange(Damage.Refusals(At(part), () => ImageFile.Read(At(name))), 30, 150);
    }

    [Theory]
    [InlineData("big-endian.tif")]
    [InlineData("blosc")]
    public void What_only_others_write_is_read_or_refused_when_damaged(string name)
    {
        string samples = Path.Combine(Needs.Repository, "tests", "Gpu.Registration.Tests", "IO", "Stacks");
        File.Copy(Path.Combine(samples, name), At(name));
        int[] Read()
        {
            if (name != "blosc")
                return Array.ConvertAll(ImageFile.Read(At(name)).Voxels, value => (int)value);
            var bytes = new byte[600 * sizeof(int)];
            InputFile.Naming(name, () =>
            {
                Codecs.Unpack(name, File.ReadAllBytes(At(name)), bytes);
                return 0;
            });
            return [.. bytes.Chunk(sizeof(int)).Select(value => BitConverter.ToInt32(value))];
        }

        Assert.Equal(Enumerable.Range(0, 600), Read());
        Assert.InRange(Damage.Refusals(At(name), () => Read()), 10, 150);
    }
}
