using System.Text.Json.Nodes;

namespace Gpu.Registration.Tests;

public class SegmentCommandTests : CohortScratch
{
    private const double Spacing = 6;

    private static Phantom Unseen => Truth.Warped(Spacing, 9);

    [Fact]
    public void Details_hold_named_volumes_and_probabilities_within_the_mask_and_never_mix_two_runs()
    {
        Cohort(Spacing, "a", "b");
        Save("mask.nii", Image.Of(Unseen.Image.Grid, point => point.Z > -20 ? 1 : 0));
        Save("names.tsv", "index\tname\n1\t=cortex\n");
        Outcome first = Segment("--details", At("d"), "--probabilities", "--names", At("names.tsv"), "--mask", At("mask.nii")).Succeeded();
        Assert.Contains("--names lacks", first.Error, StringComparison.Ordinal);
        LabelMap found = ImageFile.ReadLabels(At("found.nii"));
        Assert.All(Enumerable.Range(0, found.Grid.Count).Where(i => found.Grid.World(i).Z <= -20), i => Assert.Equal(0, found[i]));
        var table = Table.Read(At("d/volumes.csv"), "label");
        Assert.Equal(
            found.Volumes(),
            table.Numbers("label", "volume").Where(row => row[1] > 0).ToDictionary(row => (long)row[0], row => row[1])
        );
        Assert.Contains("1,'=cortex,", File.ReadAllText(At("d/volumes.csv")), StringComparison.Ordinal);
        float[] own = ImageFile.Read(At("d/probabilities/1.nii.gz")).Voxels,
            confidence = ImageFile.Read(At("d/confidence.nii.gz")).Voxels;
        Assert.All(Enumerable.Range(0, own.Length).Where(i => found[i] == 1), i => Assert.Equal(own[i], confidence[i], 1e-6));

        Segment("--details", At("d")).Succeeded();
        Assert.Empty(Directory.GetFiles(At("d/probabilities")));
    }

    [Fact]
    public void A_table_resumes_goes_on_past_a_bad_scan_and_gives_each_scans_own_labels()
    {
        Cohort(Spacing, "a", "b");
        Segment().Succeeded();
        Save("broken.nii", "not an image");
        Save("scans.csv", "id,image,age\nx,scan.nii,61\ny/..,broken.nii,70\n");
        Outcome Run(params string[] more) =>
            Gpureg([
                "segment",
                "--scans",
                At("scans.csv"),
                "--subjects",
                At("cohort.csv"),
                "--out",
                At("out"),
                "--quality",
                "fast",
                .. more,
            ]);
        Run().Refused("1 scan(s) could not be labelled", "broken.nii");
        LabelMap alone = ImageFile.ReadLabels(At("found.nii"));
        Assert.Equal(alone.ToImage().Voxels, ImageFile.Read(At("out/scans/x/labels.nii.gz")).Voxels);
        var table = Table.Read(At("out/volumes.csv"), "id");
        Assert.Equal(["good", "61", Invariant($"{alone.Volumes()[1]}")], Cells(0));
        Assert.Equal(["failed", "70", ""], Cells(1));

        Save("broken.nii", Truth.Warped(Spacing, 8).Image);
        Assert.Contains("with 1 scan(s) from an earlier run", Run().Succeeded().Error, StringComparison.Ordinal);
        Save("out/scans/x/report.json", "{ \"format\": ");
        Assert.Contains("with 1 scan(s) from an earlier run", Run().Succeeded().Error, StringComparison.Ordinal);
        File.Move(At("scan.nii"), At("away.nii"));
        Run().Refused("keeps an earlier run's files");
        File.Move(At("away.nii"), At("scan.nii"));
        Assert.Contains(
            "with 2 scan(s) from an earlier run",
            Run("--names", Save("n.tsv", "index\tname\n1\tone\n")).Succeeded().Error,
            StringComparison.Ordinal
        );
        Save("1-labels.nii.gz", Truth.Head(Spacing).Labels);
        Assert.DoesNotContain("earlier run", Run().Succeeded().Error, StringComparison.Ordinal);

        string[] Cells(int row) => Array.ConvertAll(["verdict", "age", "label_1"], column => table.Cell(table.Rows[row], column));
    }

    [Fact]
    public void The_nearest_of_an_atlas_are_those_most_like_the_scan_and_learn_a_correction()
    {
        Cohort(Spacing, "a", "b", "c", "d");
        // Only c has the scan's streaks.
        Image Marked(Phantom head) =>
            new(
                head.Image.Grid,
                [
                    .. head.Image.Voxels.Select(
                        (value, i) => value * (float)(1 + 0.2 * Math.Sin(head.Warp.Apply(head.Image.Grid.World(i)).Y / 5))
                    ),
                ]
            );
        Save("2.nii.gz", Marked(Truth.Warped(Spacing, 3)));
        Gpureg(Atlas("atlas", "--quality", "fast")).Succeeded();
        string[] voters = ["--atlas", At("atlas"), "--quality", "fast", "--report", At("r.json")];
        Gpureg(["segment", "--image", Save("marked.nii", Marked(Unseen)), "--nearest", "1", "--out", At("found.nii"), .. voters])
            .Succeeded();
        Assert.Equal(["the template", "c"], Json("r.json")["registrations"]!.AsArray().Select(one => (string?)one!["name"]));
        Evaluation.MeanDice(Unseen.Labels, ImageFile.ReadLabels(At("found.nii"))).AssertAbove(0.7);

        Gpureg(["segment", "--learn", At("c.bin"), .. voters]).Succeeded();
        Assert.Equal(["a", "b", "c", "d"], Json("r.json")["voters"]!.AsArray().Select(id => (string?)id));
        Gpureg(["segment", "--image", Save("scan.nii", Unseen.Image), "--correction", At("c.bin"), "--out", At("found.nii"), .. voters])
            .Succeeded();
        Evaluation.MeanDice(Unseen.Labels, ImageFile.ReadLabels(At("found.nii"))).AssertAbove(0.7);
        Save("cohort.csv", "id,image,labels\nother,0.nii.gz,0-labels.nii.gz\n");
        Assert.Contains("learned from other voters", Segment("--correction", At("c.bin")).Succeeded().Error, StringComparison.Ordinal);
    }

    [Fact]
    public void Labels_that_miss_their_scan_or_each_other_are_not_called_good()
    {
        Cohort(Spacing, "a", "b");
        JsonNode Judged()
        {
            Assert.Equal(3, Segment("--report", At("r.json"), "--strict").Code);
            return Json("r.json");
        }

        Save("1-labels.nii.gz", ImageFile.Read(At("1-labels.nii.gz")).With(label => label > 0 ? label + 100 : 0));
        Save("cohort.csv", "id,image,labels\na,0.nii.gz,0-labels.nii.gz\nb,0.nii.gz,1-labels.nii.gz\n");
        Assert.Contains("The voters disagree", (string?)Judged()["reasons"]![0], StringComparison.Ordinal);
        void MoveAway(string name) => Save(name, ImageFile.Read(At(name)).MovedBy(Affine.Translation(new(900, 0, 0))));
        MoveAway("1-labels.nii.gz");
        Assert.Equal(["a"], Judged()["voters"]!.AsArray().Select(id => (string?)id));
        Save("1-labels.nii.gz", new Image(Unseen.Image.Grid));
        Assert.Equal(["a"], Judged()["voters"]!.AsArray().Select(id => (string?)id));
        MoveAway("0-labels.nii.gz");
        Assert.Equal("failed", (string?)Judged()["verdict"]);
    }

    [Fact]
    public void One_failed_voter_among_good_ones_leaves_the_volumes_and_a_users_own_table_is_not_replaced()
    {
        string table = Cohort(Spacing, "a", "b", "c");
        Save("2.nii.gz", Truth.Noise(Unseen.Image.Grid));
        string[] command =
        [
            "segment",
            "--scans",
            Save("scans.csv", "image\n0.nii.gz\n"),
            "--subjects",
            table,
            "--quality",
            "fast",
            "--out",
        ];
        Gpureg([.. command, At("out")]).Succeeded();
        var volumes = Table.Read(At("out/volumes.csv"), "id");
        Assert.Equal("doubtful", volumes.Cell(volumes.Rows[0], "verdict"));
        volumes.Numbers("label_1")[0][0].AssertAbove(0);
        Save("volumes.csv", "mine");
        Gpureg([.. command, Folder]).Refused("would replace it");
        Segment("--details", Folder).Refused("would replace it");
        Segment("--details", At("out/scans/0")).Refused("a scan of a table");
    }

    [Fact]
    public void Icp_keeps_its_own_setting_of_that_name()
    {
        Cohort(Spacing, "a");
        Segment("--method", "icp", "--model", "affine", "--correction", "gain", "--report", At("r.json")).Succeeded();
        Assert.Equal("gain", (string?)Json("r.json")["options"]!["correction"]);
    }

    [Theory]
    [InlineData("give one of --image", "--learn", "c.bin")]
    [InlineData("give --details", "--probabilities")]
    [InlineData("it needs --atlas", "--nearest", "3")]
    [InlineData("no such file", "--correction", "absent.bin")]
    [InlineData("for each of --channels", "--channels", "t2")]
    [InlineData("only with --scans", "--memory", "900")]
    public void Options_that_cannot_work_are_refused(string cause, params string[] options)
    {
        Cohort(Spacing, "a");
        Segment(options).Refused(cause);
    }

    [Fact]
    public void Too_few_voters_and_an_input_as_the_output_are_refused_before_learning()
    {
        string table = Cohort(Spacing, "a", "b");
        Gpureg("segment", "--subjects", table, "--learn", At("c.bin")).Refused("at least 3 labelled scans, not 2");
        Gpureg("segment", "--subjects", table, "--learn", table).Refused("both an input and an output");
    }

    private Outcome Segment(params string[] options) =>
        Gpureg([
            "segment",
            "--image",
            Save("scan.nii", Unseen.Image),
            "--subjects",
            At("cohort.csv"),
            "--out",
            At("found.nii"),
            "--quality",
            "fast",
            .. options,
        ]);
}
