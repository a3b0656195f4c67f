using System.Diagnostics;

namespace Gpu.Registration.Perf;

[Verb("fusion", HelpText = "Joint label fusion beside antsJointFusion, of the same warped voters, in a cube of a test brain.")]
internal sealed class FusionVerb : Experiment
{
    /// <summary>A label with fewer voxels in the cube is a sliver that it cut off.</summary>
    private const int LeastVoxels = 100;

    /// <summary>The voxels at the cube's sides whose patches and searches it cuts. They are not scored.</summary>
    private const int Rim = 5;

    [Option(
        "side",
        Default = 48,
        HelpText = "The cube's voxels along each axis. It reaches from the brain's middle to one side and upwards."
    )]
    public int Side { get; set; }

    [Option("scan", Default = 0, HelpText = "The row of test.csv.")]
    public int Scan { get; set; }

    protected override void Measure()
    {
        string folder = Directory.CreateTempSubdirectory("gpureg-perf").FullName;
        try
        {
            Compare(name => Path.Combine(folder, name + ".nii"));
        }
        finally
        {
            Directory.Delete(folder, recursive: true);
        }
    }

    private void Compare(Func<string, string> at)
    {
        SubjectRow row = SubjectTable.Read(Data("brains/test.csv"))[Scan];
        Image whole = ImageFile.Read(row.Image);
        VoxelBox brain = ImageSurvey.Of(whole, row.Id).Box;
        (int x, int y, int z) = (brain.X + brain.SizeX / 2, brain.Y + (brain.SizeY - Side) / 2, brain.Z + brain.SizeZ / 3);
        Grid cube = whole.Grid.Crop(new(x, y, z, x + Side, y + Side, z + Side));
        ImageFile.Write(at("scan"), Resampler.Resample(Device, whole, cube, []));
        List<string> arguments = ["-d", "3", "-t", at("scan"), "-o", at("ants")];
        IReadOnlyList<SubjectRow> voters = SubjectTable.Read(Data("brains/train.csv"));
        foreach (SubjectRow voter in voters)
        {
            Image image = ImageFile.Read(voter.Image);
            DisplacementField warp = Register(whole, image, new LnccMethod()).Result.Warp;
            ImageFile.Write(at(voter.Id), Resampler.Resample(Device, image, cube, [warp]));
            ImageFile.Write(at(voter.Id + "-labels"), Resampler.Resample(Device, ImageFile.ReadLabels(voter.Labels!), cube, [warp]));
            arguments.AddRange("-g", at(voter.Id), "-l", at(voter.Id + "-labels"));
        }

        Grid scored = cube.Crop(VoxelBox.Whole(cube).Grown(-Rim, -Rim, -Rim));
        LabelMap Read(string path) => Resampler.Resample(Device, ImageFile.ReadLabels(path), scored, []);
        LabelMap truth = Read(row.Labels!);
        HashSet<long> ids = [.. truth.Volumes().Where(label => label.Value >= LeastVoxels * cube.VoxelVolume).Select(label => label.Key)];
        string Dice(string name) =>
            $"{Evaluation.Overlaps(truth, Read(at(name))).Where(one => ids.Contains(one.Label)).Average(one => one.Dice):0.0000}";
        Heading(
            $"{voters.Count} voters, {cube.Count} voxels, {ids.Count} labels; each from files to a file",
            "Tool",
            "Dice",
            "Seconds",
            "Speed-up"
        );
        double theirs = Child.Run("antsJointFusion", [.. arguments]).Seconds;
        Row("antsJointFusion", Dice("ants"), $"{theirs:0.0}", 1);
        var clock = Stopwatch.StartNew();
        ImageFile.Write(at("ours"), Fuse(at, voters));
        double ours = clock.Elapsed.TotalSeconds;
        Row("gpureg", Dice("ours"), $"{ours:0.00}", $"{theirs / ours:0}");
    }

    private LabelMap Fuse(Func<string, string> at, IReadOnlyList<SubjectRow> voters)
    {
        using PreparedImage target = PreparedImage.Create(Device, ImageFile.Read(at("scan")), null, "the scan");
        var fusion = new JointFusion(target, []);
        new Poll(target, null, new(), null, default) { IsAligned = true }.Collect(
            [.. voters.Select(voter => new SubjectRow(voter.Id, at(voter.Id), at(voter.Id + "-labels")).ToSubject())],
            fusion.Frame.Grid,
            fusion.Add
        );
        return fusion.Fuse(default).ToVotes().WeighByOverlap().Majority();
    }
}
