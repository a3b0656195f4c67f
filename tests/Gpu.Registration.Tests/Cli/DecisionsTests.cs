using System.Text.Json.Nodes;

namespace Gpu.Registration.Tests;

/// <summary>Decisions in reports, and --decisions.</summary>
public class DecisionsTests : Scratch
{
    public DecisionsTests()
    {
        Save("head.nii", Truth.Head(4).Image);
        Save("t1.nii", Truth.Warped(4).Image);
        Save("t2.nii", Phantom.Create(new() { Spacing = 4, Contrast = PhantomContrast.T2 }, Truth.Warped(4).Warp).Image);
    }

    [Theory]
    [InlineData("t1.nii", "lncc")]
    [InlineData("t2.nii", "lncc")]
    [InlineData("t2.nii", "demons")]
    public void Its_own_report_gives_a_run_the_same_bytes(string image, string method)
    {
        Register(image, "first", "--method", method).Succeeded();
        Outcome again = Register(image, "again", "--method", method, "--decisions", At("first/report.json")).Succeeded();
        Assert.Equal(Warp("first"), Warp("again"));
        Assert.DoesNotContain("warning", again.Error, StringComparison.Ordinal);
        Assert.All(Decisions("again"), one => Assert.Equal((bool)one["shared"]! ? "given" : "images", (string?)one["source"]));
        Assert.All(Decisions("first"), one => Assert.NotEmpty(one["evidence"]!.AsObject()));
        Assert.Contains("strippedImage.1</td>", File.ReadAllText(At("first/report.html")), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("search", "true", "--search on")]
    [InlineData("metric.1", "\"descriptor\"", "--metric descriptor")]
    [InlineData("sameAnatomy", "0.25", null)]
    [InlineData("freedom", "0.123", null)]
    [InlineData("clearPose", "false", null)]
    [InlineData("lightGround.moving", "true", null)]
    [InlineData("noisyAir.fixed", "true", null)]
    [InlineData("evenShading.1", "true", null)]
    public void An_edited_outcome_is_followed_and_then_repeats_itself(string name, string outcome, string? option)
    {
        Register("t1.nii", "first").Succeeded();
        JsonNode report = Json("first/report.json");
        report["decisions"]!.AsArray().Single(one => (string?)one!["name"] == name)!["outcome"] = JsonNode.Parse(outcome);
        Register("t1.nii", "edited", "--decisions", Save("edited.json", report.ToJsonString())).Succeeded();
        Assert.Equal(outcome, Decisions("edited").Single(one => (string?)one["name"] == name)["outcome"]!.ToJsonString());
        Assert.NotEqual(Warp("first"), Warp("edited"));
        Register("t1.nii", "again", "--decisions", At("edited")).Succeeded();
        Assert.Equal(Warp("edited"), Warp("again"));
        if (option is null)
            return;
        Register("t1.nii", "option", ["--decisions", At("first"), .. option.Split(' ')]).Succeeded();
        Assert.Equal(Warp("edited"), Warp("option"));
    }

    [Fact]
    public void Decisions_of_a_failed_pair_bring_a_warning_and_an_unused_one_is_named_once()
    {
        string given = Save(
            "d.json",
            """{"format": "gpureg-registration", "formatVersion": 1, "verdict": "failed", "decisions": [{"name": "x", "outcome": 1}]}"""
        );
        string table = Save("t.csv", "id,moving\na,t1.nii\nb,t1.nii\n");
        Outcome run = Gpureg("register", "--pairs", table, "--fixed", At("head.nii"), "--decisions", given, "--out", At("all")).Succeeded();
        Assert.Contains("d.json: its verdict is failed", run.Error, StringComparison.Ordinal);
        Assert.Single(run.Error.Split('\n'), line => line.Contains("did not come up", StringComparison.Ordinal));
    }

    [Fact]
    public void Track_does_not_replace_the_report_that_it_follows()
    {
        Register("t1.nii", "first").Succeeded();
        ImageFile.Save(At("series.nii"), StoredImage.Of([Truth.Head(4).Image, Truth.Warped(4).Image]), new(1));
        Gpureg("track", "--series", At("series.nii"), "--decisions", At("first"), "--out", At("first")).Refused("report.json");
        Assert.NotEmpty(Decisions("first"));
    }

    [Fact]
    public void A_study_treats_all_its_pairs_alike_and_redoes_them_when_a_decision_changes()
    {
        Register("t2.nii", "typical").Succeeded();
        Save("t.csv", "id,moving\na,t1.nii\nb,t2.nii\n");
        string[] Metrics(params string[] options)
        {
            Gpureg(["register", "--pairs", At("t.csv"), "--fixed", At("head.nii"), "--out", At("study"), .. options]).Succeeded();
            return [.. "ab".Select(id => (string)Json($"study/pairs/{id}/report.json")["details"]!["metrics"]![0]!)];
        }

        Assert.Equal(["intensity", "descriptor"], Metrics());
        Assert.Equal(["descriptor", "descriptor"], Metrics("--decisions", At("typical")));
    }

    [Fact]
    public void Series_voters_and_subjects_list_their_decisions_and_the_first_two_take_them()
    {
        string given = Save(
            "d.json",
            """{"format": "gpureg-registration", "formatVersion": 1, "decisions": [{"name": "metric.1", "outcome": "Correlation"}]}"""
        );
        static string? Metric(JsonNode? one) =>
            (string?)one!["decisions"]!.AsArray().Single(d => (string?)d!["name"] == "metric.1")!["outcome"];
        ImageFile.Save(At("series.nii"), StoredImage.Of([Truth.Head(4).Image, Truth.Warped(4).Image]), new(1));
        Gpureg("track", "--series", At("series.nii"), "--decisions", given, "--out", At("track")).Succeeded();
        Assert.Equal("correlation", Metric(Json("track/report.json")["frames"]![1]));

        Save("labels.nii", Truth.Head(4).Labels);
        string voters = Save("v.csv", "image,labels\nhead.nii,labels.nii\n");
        Gpureg(
                "segment",
                "--image",
                At("t1.nii"),
                "--subjects",
                voters,
                "--decisions",
                given,
                "--out",
                At("l.nii"),
                "--report",
                At("s.json")
            )
            .Succeeded();
        Assert.Equal("correlation", Metric(Json("s.json")["registrations"]![0]));

        Gpureg("atlas", At("head.nii"), At("t1.nii"), "--spacing", "8", "--out", At("atlas")).Succeeded();
        Assert.Equal("intensity", Metric(Json("atlas/report.json")["subjects"]![1]));
        Assert.Contains("<td>intensity (2)</td>", File.ReadAllText(At("atlas/report.html")), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("""{"format": "gpureg-atlas-report", "formatVersion": 1}""", "but a gpureg-atlas-report")]
    [InlineData("""{"name": "something else"}""", "not a gpureg-registration")]
    [InlineData("""{"format": "gpureg-registration", "formatVersion": 1, "decis""", "damaged")]
    [InlineData("[{\"name\": \"search\",\n\"outcome\": False}]", "line 2")]
    [InlineData("""{"format": "gpureg-registration", "formatVersion": 1}""", "lists no decisions")]
    [InlineData("""[{"name": "metric.1", "outcome": "auto"}]""", "'metric.1' must be one of intensity, correlation, descriptor")]
    [InlineData("""[{"name": "search", "outcome": "yes"}]""", "must be true or false")]
    [InlineData("""[{"name": "freedom", "outcome": 7}]""", "from 0 to 1")]
    [InlineData("""[{"name": "search"}]""", "'search' has no outcome")]
    [InlineData("""[{"name": "search", "outcome": true}, {"name": "search", "outcome": false}]""", "given twice")]
    [InlineData("[7]", "damaged")]
    public void Another_or_a_damaged_file_is_refused_before_any_work(string text, string cause)
    {
        text = text[0] == '[' ? $$"""{"format": "gpureg-registration", "formatVersion": 1, "decisions": {{text}}}""" : text;
        Register("t1.nii", "out", "--decisions", Save("bad.json", text)).Refused("bad.json", cause);
        Assert.False(Path.Exists(At("out")));
    }

    [Fact]
    public void A_decision_that_never_comes_up_is_named_in_a_warning()
    {
        string given = Save(
            "d.json",
            """{"format": "gpureg-registration", "formatVersion": 1, "decisions": [{"name": "serach", "outcome": true}, /* cut */]}"""
        );
        Assert.Matches(
            "warning: .*did not come up.*serach",
            Register("t1.nii", "out", "--method", "rigid", "--decisions", given).Succeeded().Error
        );
    }

    private Outcome Register(string image, string folder, params string[] options) =>
        Gpureg(["register", "--fixed", At(image), "--moving", At("head.nii"), "--out", At(folder), "--device", "cpu", .. options]);

    private byte[] Warp(string folder) => File.ReadAllBytes(At($"{folder}/warp.nii.gz"));

    private JsonNode[] Decisions(string folder) => [.. Json($"{folder}/report.json")["decisions"]!.AsArray()!];
}
