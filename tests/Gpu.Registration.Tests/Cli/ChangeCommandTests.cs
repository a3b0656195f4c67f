namespace Gpu.Registration.Tests;

public class ChangeCommandTests : Scratch
{
    private static readonly Ageing Before = new(0, 1) { Spacing = 4 },
        After = new(-0.1, 2) { Spacing = 4 };

    private string[] Two => [Save("a.nii", Before.Image), Save("b.nii", After.Image)];

    [Fact]
    public void The_folder_holds_warps_that_apply_reproduces_and_a_table_by_year()
    {
        Gpureg(
            [
                "change",
                .. Two,
                "--labels",
                Save("l.nii", Before.Labels),
                "--times",
                "2020-01-01",
                "2021-12-31",
                "--strict",
                "--out",
                At("c"),
            ]
        )
            .Succeeded();
        var table = Table.Read(At("c/change.csv"), "region");
        Assert.Equal(["whole", "whole", "bright", "bright", "1", "1", "2", "2"], table.Rows.Select(row => table.Cell(row, "region")));
        double[] row = table.Numbers("time", "percent", "percent_a_year")[5];
        Assert.Equal(2, row[0], 0.01);
        Assert.InRange(row[1], -11, -8.5);
        Assert.Equal(1 + row[1] / 100, Math.Pow(1 + row[2] / 100, row[0]), 1e-5);

        Gpureg(
            "apply",
            "--input",
            At("b.nii"),
            "--reference",
            At("c/template.nii.gz"),
            "--transform",
            At("c/visits/1/warp.nii.gz"),
            "--out",
            At("w.nii")
        )
            .Succeeded();
        Truth.Correlation(ImageFile.Read(At("w.nii")).Voxels, ImageFile.Read(At("c/visits/1/warped.nii.gz")).Voxels).AssertAbove(0.98);
        Gpureg("jacobian", At("c/visits/1/warp.nii.gz"), "--volumes", "--log", "--out", At("j.nii")).Succeeded();
        float[] written = ImageFile.Read(At("c/visits/1/log-jacobian.nii.gz")).Voxels;
        ImageFile.Read(At("j.nii")).Voxels.Zip(written, (a, b) => Math.Abs(a - b)).Max().AssertBelow(5e-3);
    }

    [Fact]
    public void A_second_run_leaves_nothing_of_the_first_and_spares_other_files()
    {
        string[] two = Two;
        Gpureg(["change", .. two, two[0], "--labels", Save("l.nii", Before.Labels), "--out", At("c")]).Succeeded();
        Save("c/notes.nii.gz", "mine");
        Gpureg(["change", .. two, "--uncompressed", "--out", At("c")]).Succeeded();
        Assert.Equal(
            Json("c/report.json")["files"]!.AsArray().Select(name => (string)name!).Concat(
                ["notes.nii.gz", "report.html", "report.json"]
            ).Order(),
            Directory.GetFiles(At("c"), "*", SearchOption.AllDirectories).Select(
                path => Path.GetRelativePath(At("c"), path).Replace('\\', '/')
            ).Order()
        );
        Assert.False(Directory.Exists(At("c/visits/2")));
        Gpureg("change", At("c/template.nii"), two[1], "--out", At("c")).Refused("template.nii");
    }

    [Fact]
    public void Another_verb_s_results_are_not_overwritten()
    {
        Gpureg("register", "--fixed", Two[0], "--moving", At("b.nii"), "--method", "rigid", "--out", At("r")).Succeeded();
        Gpureg("change", At("a.nii"), At("b.nii"), "--out", At("r")).Refused("report.json", "not a gpureg-change");
    }

    [Theory]
    [InlineData("--times 1", "one for each of the 2")]
    [InlineData("--times 1 soon", "'soon' is no time")]
    [InlineData("--times 1 2021-03-04", "not both")]
    [InlineData("--times 03/04/2021 05/06/2022", "is no time")]
    [InlineData("--times 20210304 20220506", "is no time")]
    [InlineData("--masks x y z", "--masks")]
    [InlineData("--channels x y z", "--channels")]
    [InlineData("--weights 1 1", "--weights")]
    [InlineData("--stiffness 0", "--stiffness")]
    public void Bad_options_are_refused_before_anything_is_read(string options, string words)
    {
        Gpureg(["change", "a.nii", "b.nii", .. options.Split(' '), "--out", At("c")]).Refused(words);
        Assert.False(Directory.Exists(At("c")));
    }

    [Fact]
    public void One_visit_is_refused() => Gpureg("change", "a.nii", "--out", At("c")).Refused("2 to 100");

    [Theory]
    [InlineData("70|71,5", 1.5)]
    [InlineData("2020-02-01T08:30:00| 2021-01-31T14:30:00.250Z", 1)]
    public void Times_are_read_as_people_write_them(string times, double apart)
    {
        double[] years = VisitTimes.Parse(times.Split('|'), "");
        Assert.Equal(apart, years[1] - years[0], 1e-3);
    }
}
