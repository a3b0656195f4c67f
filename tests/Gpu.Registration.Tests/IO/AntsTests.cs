namespace Gpu.Registration.Tests;

/// <summary>Transforms go both ways with the real ANTs, in 2-D and 3-D.</summary>
public class AntsTests : Scratch
{
    [NeedyTheory]
    [InlineData(3, "warp.nii.gz")]
    [InlineData(3, "affine.mat")]
    [InlineData(3, "warp.h5")]
    [InlineData(3, "affine.h5")]
    [InlineData(2, "warp-2d.nii.gz")]
    [InlineData(2, "affine-2d.mat")]
    [InlineData(2, "warp-2d.h5")]
    public void ANTs_applies_ours(int dimensions, string name)
    {
        (string fixedImage, string moving) = SavePair(dimensions);
        bool isAffine = name.StartsWith("affine", StringComparison.Ordinal);
        Gpureg("register", "--fixed", fixedImage, "--moving", moving, "--method", isAffine ? "affine" : "lncc", "--out", At("r"))
            .Succeeded();
        if (name.EndsWith(".h5", StringComparison.Ordinal))
            Gpureg("transform", At($"r/{name[..^3]}{(isAffine ? ".mat" : ".nii.gz")}"), "--out", At($"r/{name}")).Succeeded();
        // Our own output is the reference, so that ANTs must open that too.
        Tool(
            "antsApplyTransforms",
            "-d",
            Invariant($"{dimensions}"),
            "-i",
            moving,
            "-r",
            "r/warped.nii.gz",
            "-t",
            $"r/{name}",
            "-o",
            "theirs.nii"
        );
        AssertSame("theirs.nii", "r/warped.nii.gz");
        Gpureg("apply", "--input", moving, "--reference", fixedImage, "--transform", At($"r/{name}"), "--out", At("again.nii")).Succeeded();
        AssertSame("again.nii", "r/warped.nii.gz");
    }

    [NeedyTheory]
    [InlineData(2)]
    [InlineData(3)]
    public void We_apply_those_of_ANTs(int dimensions)
    {
        (string fixedImage, string moving) = SavePair(dimensions);
        string d = Invariant($"{dimensions}");
        string[] Stage(string transform) => ["-t", transform, "-m", $"MeanSquares[{fixedImage},{moving}]", "-c", "8", "-f", "1", "-s", "1"];
        string[] registration = ["-d", d, .. Stage("Affine[0.3]"), .. Stage("SyN[0.3]")];
        Tool("antsRegistration", [.. registration, "-o", "a"]);
        Tool("antsRegistration", [.. registration, "-o", "b", "--write-composite-transform", "1"]);
        (string Input, string Reference, string[] Transforms)[] uses =
        [
            (moving, fixedImage, [At("a1Warp.nii.gz"), At("a0GenericAffine.mat")]),
            (fixedImage, moving, [$"[{At("a0GenericAffine.mat")},1]", At("a1InverseWarp.nii.gz")]),
            (moving, fixedImage, [At("bComposite.h5")]),
            (fixedImage, moving, [At("bInverseComposite.h5")]),
        ];
        Save("points.csv", dimensions == 2 ? "x,y,z,t\n10,-20,0,0\n-31,12,0,0\n" : "x,y,z,t\n10,-20,5,0\n-31,12,-20,0\n");
        foreach ((string input, string reference, string[] transforms) in uses)
        {
            string[] listed = [.. transforms.SelectMany(transform => new[] { "-t", transform })];
            Tool("antsApplyTransforms", ["-d", d, "-i", input, "-r", reference, "-o", "theirs.nii", .. listed]);
            Gpureg(["apply", "--input", input, "--reference", reference, "--out", At("ours.nii"), "--transform", .. transforms])
                .Succeeded();
            AssertSame("ours.nii", "theirs.nii");
            Tool("antsApplyTransformsToPoints", ["-d", d, "-i", "points.csv", "-o", "theirs.csv", .. listed]);
            Gpureg(["apply", "--input", At("points.csv"), "--out", At("ours.csv"), "--transform", .. transforms]).Succeeded();
            Assert.All(
                PointTable.Read(At("ours.csv")).Points.Zip(PointTable.Read(At("theirs.csv")).Points),
                pair => pair.First.AssertNear(pair.Second, 0.01)
            );
        }
    }

    [NeedyFact]
    public void ITK_opens_a_slightly_sheared_grid_and_it_reads_back_without_a_warning()
    {
        var grid = new Grid(6, 6, 200, Affine.Identity with { Z = new(0, 0.002, 1) });
        Tool("antsApplyTransforms", "-d", "3", "-i", Save("a.nii", Truth.Noise(grid)), "-r", "a.nii", "-o", "b.nii");
        Assert.True(ImageFile.Read(At("a.nii")) is { Warnings: [] } image && image.Grid.Matches(grid));
    }

    /// <summary>Slices lie at different heights, and are oblique.</summary>
    private (string Fixed, string Moving) SavePair(int dimensions)
    {
        Image Slice(Phantom head, double z, double tilt)
        {
            var plane = new Grid(60, 66, 1, Affine.Scaling(new(4, 4, 1)).ShiftedToMap(new(30, 33, 0), new(0, 0, 8)));
            Grid placed = new(60, 66, 1, Affine.Translation(new(0, 0, z)) * Affine.Rotation(new(tilt, 0, 0)) * plane.VoxelToWorld)
            {
                Notes = new(0, true),
            };
            return new(placed, Image.Of(plane, head.Image.At).Voxels);
        }

        return dimensions == 3
            ? (Save("f.nii", Truth.Warped(6).Image), Save("m.nii", Truth.Head(6).Image))
            : (Save("f.nii", Slice(Truth.Warped(), 35, 0.2)), Save("m.nii", Slice(Truth.Head(), -12, 0)));
    }

    private void AssertSame(string a, string b)
    {
        (float[] first, float[] second) = (ImageFile.Read(At(a)).Voxels, ImageFile.Read(At(b)).Voxels);
        first.Zip(second, (p, q) => Math.Abs(p - q)).Average().AssertBelow(0.002 * second.Average());
    }
}
