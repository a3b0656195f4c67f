namespace Gpu.Registration.Tests;

public class VerdictTests : CohortScratch
{
    private static Image Head => Truth.Head(4).Image;

    /// <summary>Smooth noise in the head's outline.</summary>
    private static Image Unrelated
    {
        get
        {
            var waves = new RandomWaves(new Random(5), 40, 20, 50);
            return Image.Of(Head.Grid, p => Head.At(p) > 0 ? 120 + 60 * Math.Tanh(waves.At(p)) : 0);
        }
    }

    [Theory]
    [MemberData(nameof(RegistrarTests.Deformable), MemberType = typeof(RegistrarTests))]
    public void Every_method_calls_a_right_result_good_and_an_unrelated_image_not(string method)
    {
        Assert.Equal(Grade.Good, Truth.Register(Truth.Warped(4).Image, Head, RegistrarTests.Methods[method]).Verdict.Grade);
        Verdict verdict = Truth.Register(Truth.Warped(4).Image, Unrelated, RegistrarTests.Methods[method]).Verdict;
        Assert.NotEqual(Grade.Good, verdict.Grade);
        Assert.NotNull(verdict.Advice);
    }

    [Fact]
    public void A_field_that_hides_a_wrong_pose_is_not_good()
    {
        RegistrationResult result = Truth.Register(
            Truth.Warped(4).Image,
            Head.MovedBy(Affine.Rotation(new(0, Math.PI, 0))),
            new LnccMethod(),
            LinearModel.None
        );
        Truth.Warped(4).Brain().MeanDistance(result.Warp.Apply, p => Affine.Rotation(new(0, Math.PI, 0)).Apply(p)).AssertAbove(30);
        Assert.NotEqual(Grade.Good, result.Verdict.Grade);
    }

    [Fact]
    public void The_verdict_is_in_both_reports_and_the_last_line_and_only_strict_changes_the_exit_code()
    {
        string[] command = ["register", "--fixed", Save("head.nii", Head), "--moving", Save("noise.nii", Unrelated), "--out", At("out")];
        Outcome outcome = Gpureg(command).Succeeded();
        string word = (string)Json("out/report.json")["verdict"]!;
        Assert.NotEqual("good", word);
        Assert.NotEmpty(Json("out/report.json")["reasons"]!.AsArray());
        Assert.Contains(word, outcome.Error.TrimEnd().Split('\n')[^1], StringComparison.Ordinal);
        Assert.Contains(word, File.ReadAllText(At("out/report.html")), StringComparison.OrdinalIgnoreCase);
        Assert.Equal(3, Gpureg([.. command, "--strict"]).Code);
        Gpureg("register", "--fixed", At("head.nii"), "--moving", Save("other.nii", Truth.Warped(4).Image), "--out", At("good"), "--strict")
            .Succeeded();
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(3, false)]
    [InlineData(3, true)]
    public void An_all_but_empty_image_fails(int side, bool isFixed)
    {
        var speck = new Image(Head.Grid);
        for (int i = 0; i < side * side * side; i++)
            speck[20 + i % side, 20 + i / side % side, 20 + i / side / side] = 100;
        Verdict verdict = Truth.Register(isFixed ? speck : Head, isFixed ? Head : speck, new LnccMethod()).Verdict;
        Assert.Equal(Grade.Failed, verdict.Grade);
        Assert.Contains("all but empty", verdict.Reasons[0], StringComparison.Ordinal);
    }

    [Fact]
    public void A_voter_that_failed_is_listed_and_has_no_say_even_as_the_last_one()
    {
        Cohort(4, "a", "b");
        Save("1.nii.gz", Unrelated);
        Outcome Segment(string table) =>
            Gpureg(
                "segment",
                "--image",
                Save("head.nii", Head),
                "--subjects",
                table,
                "--out",
                At("found.nii"),
                "--report",
                At("found.json"),
                "--strict"
            );
        Segment(Save("sound.csv", "image,labels\n0.nii.gz,0-labels.nii.gz\n")).Succeeded();
        float[] alone = ImageFile.Read(At("found.nii")).Voxels;

        Assert.Equal(3, Segment(At("cohort.csv")).Code);
        Assert.Contains(Json("found.json")["reasons"]!.AsArray(), reason => ((string)reason!).StartsWith("b:", StringComparison.Ordinal));
        Assert.Equal(alone, ImageFile.Read(At("found.nii")).Voxels);

        Assert.Contains(
            "nothing voted",
            Segment(Save("bad.csv", "image,labels\n1.nii.gz,1-labels.nii.gz\n")).Error,
            StringComparison.Ordinal
        );
        Assert.Equal("failed", (string?)Json("found.json")["verdict"]);
        Assert.Equal(0, ImageFile.Read(At("found.nii")).Voxels.Max());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Tight_masks_do_not_swell_a_label_and_a_cut_does_not_shrink_it(bool cut)
    {
        Grid grid = Truth.Head(4).Image.Grid;
        Image Ball(double radius, bool half = false) =>
            Image.Of(grid, point => (point - grid.Centre).Length < radius && !(half && point.X > grid.Centre.X) ? 1 : 0);
        var votes = new LabelVotes(grid);
        foreach (Image ball in cut ? new[] { Ball(60, half: true), Ball(60, half: true), Ball(60) } : [Ball(54), Ball(60), Ball(68)])
            votes.Add(new(ball, [0, 1]), known: ball.Voxels);
        ((double)votes.Close().Majority().Indices.Voxels.Sum() / Ball(60).Voxels.Sum()).AssertAbove(cut ? 0.85 : 0.999);
        Assert.True(votes.Majority().Indices.Voxels.Sum() <= Ball(60).Voxels.Sum());
    }

    [Theory]
    [InlineData("--subjects", "weighted")]
    [InlineData("--subjects", "joint")]
    [InlineData("--atlas", "majority")]
    public void A_voter_has_no_say_outside_its_mask(string source, string voting)
    {
        Phantom head = Truth.Head(6);
        (Grid grid, Image labels) = (head.Image.Grid, ImageFile.Read(Save("sound.nii", head.Labels)));
        Save("mask.nii", Image.Of(grid, point => point.Z < 20 ? 1 : 0));
        Save("spoiled.nii", new Image(grid, [.. labels.Voxels.Select((label, i) => grid.World(i).Z < 35 ? label : 99)]));
        Save("cohort.csv", "id,image,labels,mask\na,h.nii,spoiled.nii,mask.nii\nb,h.nii,spoiled.nii,mask.nii\nc,h.nii,sound.nii,\n");
        Save("h.nii", head.Image);
        if (source == "--atlas")
            Gpureg(Atlas("atlas", "--quality", "fast")).Succeeded();
        string voters = At(source == "--atlas" ? "atlas" : "cohort.csv");
        Gpureg("segment", "--image", At("h.nii"), source, voters, "--voting", voting, "--out", At("found.nii")).Succeeded();
        float[] found = ImageFile.Read(At("found.nii")).Voxels;
        Assert.DoesNotContain(99, found);
        found
            .Index()
            .Where(voxel => grid.World(voxel.Index).Z > 35 && labels.Voxels[voxel.Index] > 0)
            .Average(voxel => Math.Sign(voxel.Item))
            .AssertAbove(0.8);
    }
}
