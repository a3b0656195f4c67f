using System.Text.Json.Nodes;

namespace Gpu.Registration.Tests;

/// <summary>The column review.</summary>
public class ReviewTests : CohortScratch
{
    private static readonly string[] Ids = ["a", "b", "c", "d", "large"];

    [Theory]
    [InlineData("all", "the finished warps")]
    [InlineData("template", "whole registration at 5 mm")]
    public void Excluding_a_subject_from_a_finished_atlas_gives_the_atlas_without_it_and_does_not_start_over(string keep, string firstRound)
    {
        CohortWithLargeHead();
        Assert.Equal(3, Gpureg(Atlas("atlas", "--keep", keep, "--strict")).Code);
        double withIt = TissueVolume("atlas");
        Assert.True(File.Exists(At("atlas/probabilities/9.nii.gz")));

        Review("large", "Exclude");
        Gpureg(Atlas("atlas", "--keep", keep, "--strict")).Succeeded();
        Assert.Equal(firstRound, (string?)Json("atlas/report.json")["rounds"]![0]!["name"]);
        Assert.Equal(("excluded", false), ((string?)Subject("atlas", 4)["status"], (bool)Subject("atlas", 4)["inTemplate"]!));
        Assert.Equal(4, ImageFile.Read(At("atlas/coverage.nii.gz")).Voxels.Max());
        Assert.False(File.Exists(At("atlas/probabilities/9.nii.gz")));
        Assert.DoesNotContain("large", File.ReadAllText(At("atlas/subject-volumes.csv")), StringComparison.Ordinal);

        Gpureg(Atlas("afresh", "--keep", "template")).Succeeded();
        File.WriteAllLines(At("four.csv"), File.ReadAllLines(At("cohort.csv"))[..^1]);
        Gpureg("atlas", "--subjects", At("four.csv"), "--out", At("without"), "--keep", "template", "--device", "cpu").Succeeded();
        Assert.Equal(File.ReadAllBytes(At("without/template.nii.gz")), File.ReadAllBytes(At("afresh/template.nii.gz")));
        (withIt / TissueVolume("without")).AssertAbove(1.15);
        Assert.InRange(TissueVolume("atlas") / TissueVolume("without"), 0.98, 1.02);

        Review("large", "");
        Gpureg(Atlas("atlas", "--keep", keep)).Succeeded();
        Assert.InRange(TissueVolume("atlas") / withIt, 0.98, 1.02);
    }

    [Fact]
    public void After_an_exclusion_every_warp_leads_from_the_new_template_and_stats_passes_the_subject_over()
    {
        CohortWithLargeHead();
        Gpureg(Atlas("atlas")).Succeeded();
        Review("large", "exclude");
        Gpureg(Atlas("atlas")).Succeeded();
        Image template = ImageFile.Read(At("atlas/template.nii.gz"));
        foreach ((int i, string id) in Ids.Index())
        {
            (Transform warp, Image scan) = (TransformFile.Read(At($"atlas/subjects/{id}/warp.nii.gz")), ImageFile.Read(At($"{i}.nii.gz")));
            Truth.Correlation(Image.Of(template.Grid, p => scan.At(warp.Apply(p))).Voxels, template.Voxels).AssertAbove(0.96);
        }

        Gpureg("stats", "--atlas", At("atlas"), "--out", At("stats")).Succeeded();
        Assert.Equal(Ids[..4], File.ReadAllLines(At("stats/scores.csv")).Skip(1).Select(line => line.Split(',')[0]));
    }

    [Fact]
    public void With_a_reference_an_exclusion_leaves_the_other_warps_as_they_were()
    {
        CohortWithLargeHead();
        string[] command = Atlas("atlas", "--reference", Save("reference.nii", Truth.Head(5).Image));
        Gpureg(command).Succeeded();
        Transform before = TransformFile.Read(At("atlas/subjects/a/warp.nii.gz"));
        Review("large", "exclude");
        Gpureg(command).Succeeded();
        Truth.Head(5).Brain().MeanDistance(before.Apply, TransformFile.Read(At("atlas/subjects/a/warp.nii.gz")).Apply).AssertBelow(0.02);
        Assert.Equal(4, ImageFile.Read(At("atlas/coverage.nii.gz")).Voxels.Max());
    }

    [Fact]
    public void Accepting_a_doubtful_subject_changes_the_verdict_and_the_reports_and_no_image()
    {
        CohortWithLargeHead();
        Gpureg(Atlas("atlas")).Succeeded();
        string[] Images() => Array.FindAll(Contents("atlas"), file => file.Contains(".nii.gz", StringComparison.Ordinal));
        (string[] images, JsonNode before) = (Images(), Json("atlas/report.json"));
        Review("large", "accepted");
        Gpureg(Atlas("atlas", "--strict")).Succeeded();
        Assert.Equal(images, Images());
        JsonNode after = Json("atlas/report.json");
        Assert.Equal(("doubtful", "good"), ((string?)before["verdict"], (string?)after["verdict"]));
        Assert.Equal(("accepted", "doubtful"), ((string?)Subject("atlas", 4)["status"], (string?)Subject("atlas", 4)["verdict"]));
        Assert.All(["rounds", "seconds", "options", "devices"], key => Assert.True(JsonNode.DeepEquals(before[key], after[key]), key));
        Assert.True(JsonNode.DeepEquals(before["subjects"]![1], after["subjects"]![1]));
        Assert.Contains("large,large,accepted,", File.ReadAllText(At("atlas/subjects.csv")), StringComparison.Ordinal);
        Assert.Contains("Verdict: good", File.ReadAllText(At("atlas/report.html")), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("affine")]
    [InlineData("lncc")]
    public void Going_on_from_the_warps_keeps_their_linear_parts_and_so_the_evidence(string method)
    {
        Cohort(5, Ids);
        string[] command = Atlas("atlas", "--method", method, "--reference", Save("reference.nii", Truth.Head(5).Image));
        Gpureg(command).Succeeded();
        JsonNode before = Subject("atlas", 0);
        Review("large", "exclude");
        Gpureg(command).Succeeded();
        JsonNode after = Subject("atlas", 0);
        Assert.Equal((double)before["edgeAgreement"]!["linear"]!, (double)after["edgeAgreement"]!["linear"]!, 1e-4);
        Assert.Equal(method == "affine", (double)after["jacobian"]!["min"]! == (double)after["jacobian"]!["max"]!);
        Assert.Equal(before["decisions"]!.AsArray().Count, after["decisions"]!.AsArray().Count);
    }

    [Fact]
    public void A_stopped_exclusion_goes_on_from_the_warps_and_leaves_the_users_files_alone()
    {
        Cohort(6, "a", "b", "c", "d");
        Save("cohort.csv", "id,image\na,0.nii.gz\nb,1.nii.gz\nc,2.nii.gz\nd,3.nii.gz\n");
        Gpureg(Atlas("atlas")).Succeeded();
        string drawn = Save("atlas/labels.nii.gz", Truth.Head(6).Image);
        Review("d", "exclude");
        using var stop = new CancellationTokenSource();
        var job = new AtlasJob { Subjects = At("cohort.csv"), Out = At("atlas") };
        var stopping = new RunOptions
        {
            Cancellation = stop.Token,
            OnMessage = line =>
            {
                if (line.StartsWith("template of", StringComparison.Ordinal))
                    stop.Cancel();
            },
        };
        Assert.ThrowsAny<OperationCanceledException>(() => job.Run(stopping));
        if (Directory.Exists(At("atlas/work")))
            Directory.Delete(At("atlas/work"), recursive: true);

        Assert.Equal(2, job.Run()!.Rounds.Count);
        Assert.True(File.Exists(drawn));
        File.Delete(drawn);
        Assert.Null(job.Run());

        // Without its findings, the folder still knows whom a review left out.
        File.Delete(At("atlas/report.findings"));
        Review("d", "");
        Assert.All(job.Run()!.Subjects, subject => Assert.True(subject.IsAveraged));
    }

    [Fact]
    public void A_failed_subject_leaves_the_volumes_when_excluded_and_enters_the_template_when_accepted()
    {
        Cohort(5, Ids);
        Save("4.nii.gz", Truth.Noise(Truth.Head(5).Image.Grid));
        Gpureg(Atlas("atlas")).Succeeded();
        Assert.Equal(("failed", false), ((string?)Subject("atlas", 4)["verdict"], (bool)Subject("atlas", 4)["inTemplate"]!));
        Assert.Contains("large", File.ReadAllText(At("atlas/subject-volumes.csv")), StringComparison.Ordinal);
        Review("large", "exclude");
        Assert.Contains("complete already", Gpureg(Atlas("atlas")).Succeeded().Error, StringComparison.Ordinal);
        Assert.DoesNotContain("large", File.ReadAllText(At("atlas/subject-volumes.csv")), StringComparison.Ordinal);
        Review("large", "accept");
        Gpureg(Atlas("atlas")).Succeeded();
        Assert.True((bool)Subject("atlas", 4)["inTemplate"]!);
        Assert.Equal(5, ImageFile.Read(At("atlas/coverage.nii.gz")).Voxels.Max());
    }

    [Fact]
    public void An_excluded_subject_may_be_unreadable_but_an_accepted_one_may_not_and_two_must_be_left()
    {
        Cohort(6, "a", "b", "c");
        File.Delete(At("2.nii.gz"));
        Review("c", "accept");
        Gpureg(Atlas("atlas")).Refused("2.nii.gz");
        Assert.Equal(3, Gpureg(Atlas("skipped", "--skip-failed", "--strict")).Code);
        Review("c", "exclude");
        Gpureg(Atlas("atlas", "--strict")).Succeeded();
        Review("b", "exclude");
        string[] before = Contents("atlas");
        Gpureg(Atlas("atlas")).Refused("the review leaves 1");
        Assert.Equal(before, Contents("atlas"));
    }

    [Fact]
    public void Another_word_in_the_column_gives_a_warning_and_decides_nothing()
    {
        Cohort(6, "a", "b", "c");
        Review("b", "exlcude");
        Assert.Contains("line 3: 'exlcude' in the column review", Gpureg(Atlas("atlas")).Succeeded().Error, StringComparison.Ordinal);
        Assert.True((bool)Subject("atlas", 1)["inTemplate"]!);
    }

    [Fact]
    public void An_excluded_scan_does_not_vote()
    {
        Cohort(6, "a", "b");
        Review("b", "exclude");
        File.Delete(At("1.nii.gz"));
        string[] command =
        [
            "segment",
            "--image",
            At("0.nii.gz"),
            "--subjects",
            At("cohort.csv"),
            "--out",
            At("l.nii"),
            "--report",
            At("r.json"),
        ];
        Gpureg(command).Succeeded();
        Assert.Equal("a", (string?)Json("r.json")["registrations"]!.AsArray().Single()!["name"]);
        Review("a", "exclude");
        Gpureg(command).Refused("cohort.csv", "excludes every subject");
    }

    [Fact]
    public void A_reviewed_pair_no_longer_counts_against_its_table_and_is_not_registered_again()
    {
        Cohort(6, "a", "b");
        Save("noise.nii", Truth.Noise(Truth.Head(6).Image.Grid));
        string[] Command(string review) =>
            [
                "register",
                "--pairs",
                Save("pairs.csv", $"id,fixed,moving,review\nfine,0.nii.gz,1.nii.gz,\nbad,0.nii.gz,noise.nii,{review}\n"),
                "--out",
                At("out"),
                "--strict",
            ];
        Assert.Equal(3, Gpureg(Command("")).Code);
        Assert.Contains("2 pair(s) from an earlier run", Gpureg(Command("exclude")).Succeeded().Error, StringComparison.Ordinal);
    }

    /// <summary>The last head is half as large again, and has a label of its own.</summary>
    private void CohortWithLargeHead()
    {
        Cohort(5, Ids);
        (Phantom head, Affine larger) = (Truth.Warped(5, 5), Affine.Scaling(Vector3D.All(1.5)));
        Save("4.nii.gz", head.Image.MovedBy(larger));
        Save("4-labels.nii.gz", new LabelMap(head.Labels.Indices.MovedBy(larger), [.. head.Labels.Palette[..^1], 9]));
    }

    private JsonNode Subject(string atlas, int place) => Json($"{atlas}/report.json")["subjects"]![place]!;

    private double TissueVolume(string atlas) =>
        ImageFile.ReadLabels(At($"{atlas}/labels.nii.gz")).Volumes().Values.Sum();

    private void Review(string id, string word)
    {
        string[] lines = File.ReadAllLines(At("cohort.csv"));
        if (!lines[0].EndsWith(",review", StringComparison.Ordinal))
            lines = [lines[0] + ",review", .. lines[1..].Select(line => line + ",")];
        File.WriteAllLines(
            At("cohort.csv"),
            lines.Select(line => line.Split(',')[0] == id ? line[..(line.LastIndexOf(',') + 1)] + word : line)
        );
    }
}
