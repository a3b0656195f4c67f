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

    [Fact]
    public void Segment_lists_a_voter_that_failed()
    {
        Cohort(4, "a", "b");
        Save("1.nii.gz", Unrelated);
        Assert.Equal(
            3,
            Gpureg(
                "segment",
                "--image",
                Save("head.nii", Head),
                "--subjects",
                At("cohort.csv"),
                "--out",
                At("found.nii"),
                "--report",
                At("found.json"),
                "--strict"
            ).Code
        );
        Assert.Contains(Json("found.json")["reasons"]!.AsArray(), reason => ((string)reason!).StartsWith("b:", StringComparison.Ordinal));
        Evaluation.MeanDice(Truth.Head(4).Labels, ImageFile.ReadLabels(At("found.nii"))).AssertAbove(0.7);
    }
}
