using System.Globalization;

namespace Gpu.Registration.Tests;

/// <summary>register --pairs.</summary>
public class PairsTests : Scratch
{
    private static readonly string[] Results = ["warp.nii.gz", "inverse-warp.nii.gz", "warped.nii.gz", "affine.mat"];

    public PairsTests()
    {
        Save("head.nii", Truth.Head(6).Image);
        for (int i = 1; i <= 3; i++)
            Save($"{i}.nii", Truth.Warped(6, i).Image);
    }

    [Fact]
    public void Each_pair_gets_the_bytes_of_a_run_of_its_own_and_a_row_in_the_summary()
    {
        Save("start.mat", Truth.Register(Truth.Warped(6, 2).Image, Truth.Warped(6, 3).Image, new AffineMethod()).Linear);
        Save("t.csv", "fixed;moving;initial;group\nhead.nii;1.nii;;=a\n2.nii;3.nii;start.mat;b\nhead.nii;1.nii;;c\n");
        Many("--strict").Succeeded();
        Gpureg("register", "--fixed", At("2.nii"), "--moving", At("3.nii"), "--initial", At("start.mat"), "--out", At("alone")).Succeeded();
        Assert.All(Results, name =>
            Assert.Equal(File.ReadAllBytes(At($"alone/{name}")), File.ReadAllBytes(At($"out/pairs/3-to-2/{name}")))
        );
        Assert.Equal(["1-to-head", "3-to-2", "1-to-head-2"], Column("folder"));
        Assert.Equal(["good", "good", "good"], Column("verdict"));
        Assert.Equal(["=a", "b", "c"], Column("group"));
        Assert.Contains(",'=a,", File.ReadAllText(At("out/summary.csv")), StringComparison.Ordinal);
        Assert.Equal(
            (double)Json("alone/report.json")["similarity"]!["final"]!,
            double.Parse(Column("similarity")[1], CultureInfo.InvariantCulture),
            6
        );
    }

    [Fact]
    public void A_rerun_registers_only_what_is_missing_or_has_changed()
    {
        Save("t.csv", "id,moving\na,1.nii\nb,2.nii\nc,3.nii\n");
        string[] Redone(params string[] options)
        {
            string[] ids = ["a", "b", "c"];
            foreach (string id in ids.Where(id => Directory.Exists(At($"out/pairs/{id}"))))
                Save($"out/pairs/{id}/report.html", "old");
            Many(["--fixed", At("head.nii"), "--method", "affine", .. options]).Succeeded();
            Assert.Equal(ids, Column("id"));
            return Array.FindAll(ids, id => File.ReadAllText(At($"out/pairs/{id}/report.html")) != "old");
        }

        Assert.Equal(["a", "b", "c"], Redone());
        Assert.Empty(Redone("--threads", "1"));
        File.Delete(At("out/pairs/a/warp.nii.gz"));
        Save("3.nii", Truth.Warped(6, 4).Image);
        Assert.Equal(["a", "c"], Redone());
        Assert.Equal(["a", "b", "c"], Redone("--quality", "fast"));
    }

    [Fact]
    public void A_pair_that_cannot_be_read_spares_the_others_and_fails_the_run()
    {
        Save("t.csv", "id,moving\n../a,1.nii\nb,2.nii\n");
        Many("--fixed", At("head.nii"), "--method", "rigid").Succeeded();
        Save("1.nii", "no image");
        Many("--fixed", At("head.nii"), "--method", "rigid").Refused("1 pair(s) have no results", "1.nii");
        Assert.Equal(["failed", "good"], Column("verdict"));
        Assert.False(File.Exists(At("out/pairs/_._a/report.json")));
        Assert.True(File.Exists(At("out/pairs/_._a/warp.nii.gz")));
    }

    [Fact]
    public void A_wrong_result_shows_in_the_summary_and_with_strict_in_the_exit_code()
    {
        Save("noise.nii", Truth.Noise(Truth.Head(6).Image.Grid));
        Save("t.csv", "moving\n1.nii\nnoise.nii\n");
        Many("--fixed", At("head.nii")).Succeeded();
        Assert.Equal(3, Many("--fixed", At("head.nii"), "--strict").Code);
        Assert.Equal([true, false], Column("verdict").Select(word => word == "good"));
    }

    [Fact]
    public void Mistakes_are_refused_before_any_work()
    {
        Save("t.csv", "moving\n1.nii\n");
        Many().Refused("t.csv", "fixed, moving");
        Many("--fixed", At("head.nii"), "--moving", At("1.nii")).Refused("--moving", "column");
        Many("--fixed", At("head.nii"), "--method", "rigid", "--linear", "none").Refused("--linear");
        Save("t.csv", "id,fixed,moving\na,head.nii,1.nii\na,head.nii,2.nii\n");
        Many().Refused("line 3", "already on line 2");
        Assert.False(Path.Exists(At("out")));

        Directory.CreateDirectory(At("out/pairs/a"));
        Save("out/pairs/a/warped.nii.gz", Truth.Head(6).Image);
        Save("t.csv", "id,fixed,moving\na,head.nii,1.nii\nb,head.nii,out/pairs/a/warped.nii.gz\n");
        Many().Refused("both an input and an output");
    }

    [Fact]
    public void Results_of_another_release_are_kept_and_named()
    {
        Save("t.csv", "id,moving\na,1.nii\nb,2.nii\n");
        string[] options = ["--fixed", At("head.nii"), "--method", "rigid"];
        Assert.DoesNotContain("releases", Many(options).Succeeded().Error, StringComparison.Ordinal);
        System.Text.Json.Nodes.JsonNode old = Json("out/pairs/a/report.json");
        old["gpureg"] = "0.2.0";
        Save("out/pairs/a/report.json", old.ToJsonString());
        Assert.Contains($"(1 from 0.2.0, 1 from {Release.Version})", Many(options).Succeeded().Error, StringComparison.Ordinal);
        Assert.Equal(["0.2.0", Release.Version], Column("release"));
    }

    private Outcome Many(params string[] options) =>
        Gpureg(["register", "--pairs", At("t.csv"), "--out", At("out"), "--device", "cpu", .. options]);

    private string[] Column(string name)
    {
        var table = Table.Read(At("out/summary.csv"), name);
        return [.. table.Rows.Select(row => table.Cell(row, name))];
    }
}
