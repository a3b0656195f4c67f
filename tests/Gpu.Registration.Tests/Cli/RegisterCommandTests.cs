using System.Globalization;
using System.Text.Json.Nodes;

namespace Gpu.Registration.Tests;

public class RegisterCommandTests : Scratch
{
    [Theory]
    [MemberData(nameof(RegistrarTests.Every), MemberType = typeof(RegistrarTests))]
    public void Every_method_writes_the_contracts_files_and_apply_reproduces_the_warped_image(string method)
    {
        Register("r", "--method", method).Succeeded();
        Gpureg(
                "apply",
                "--input",
                At("m.nii.gz"),
                "--reference",
                At("f.nii.gz"),
                "--transform",
                At("r/warp.nii.gz"),
                "--out",
                At("again.nii")
            )
            .Succeeded();
        Assert.All(
            ImageFile.Read(At("again.nii")).Voxels.Zip(ImageFile.Read(At("r/warped.nii.gz")).Voxels),
            pair => Assert.Equal(pair.Second, pair.First, 0.6)
        );
        Transform there = TransformFile.Read(At("r/warp.nii.gz")),
            back = TransformFile.Read(At("r/inverse-warp.nii.gz"));
        Truth.Warped(5).Brain().MeanDistance(p => back.Apply(there.Apply(p)), p => p).AssertBelow(0.3);
        Truth
            .Warped(5)
            .Error(TransformFile.Read(At("r/affine.mat")))
            .AssertBelow(0.9 * Truth.Warped(5).Error(new AffineTransform(Affine.Identity)));
        JsonNode report = Json("r/report.json");
        Assert.Equal((1, method), ((int)report["formatVersion"]!, (string?)report["options"]!["method"]));
        Assert.True(File.Exists(At("r/report.html")));
    }

    [Fact]
    public void Bad_input_is_refused_by_name_and_leaves_no_folder()
    {
        string good = Save("good.nii.gz", Truth.Head(8).Image);
        File.WriteAllBytes(At("cut.nii.gz"), File.ReadAllBytes(good)[..2000]);
        ImageFile.Save(At("series.nii"), StoredImage.Of([Truth.Head(8).Image, Truth.Head(8).Image]));
        (string Path, string Cause)[] cases =
        [
            (At("absent.nii"), "no such file"),
            (At("cut.nii.gz"), "truncated"),
            (Save("nothing.nii", ""), "empty"),
            (Save("zero.nii", new Image(Truth.Oblique())), "empty"),
            (Save("flat.nii", new Image(Truth.Oblique()).With(_ => 3)), "constant"),
            (Save("text.nii", "hello"), "not an image"),
            (At("series.nii"), "series.nii[0]"),
            (Folder, "folder"),
        ];
        Assert.All(
            cases,
            bad =>
            {
                Gpureg("register", "--fixed", bad.Path, "--moving", good, "--out", At("r")).Refused(bad.Path, bad.Cause);
                Gpureg("register", "--fixed", good, "--moving", bad.Path, "--out", At("r")).Refused(bad.Path, bad.Cause);
            }
        );
        Gpureg("register", "--fixed", good, "--moving", good, "--fixed-mask", At("zero.nii"), "--out", At("r"))
            .Refused("zero.nii", "mask is empty");
        Gpureg("register", "--fixed", good, "--moving", good, "--out", good).Refused("is a file");
        Gpureg("convert", good, good).Refused("both an input and an output");
        Gpureg("convert", At("series.nii[0]"), At("series.nii")).Refused("both an input and an output");
        Assert.False(Directory.Exists(At("r")));
    }

    [Fact]
    public void A_job_that_cannot_fit_is_refused_with_the_size_needed() =>
        Assert.Contains(
            "needs about 1048576 MB",
            Assert.Throws<InputException>(() => Devices.Cpu.RequireMemory(1L << 40, Grid.Plain(9, 9, 9), "a.nii")).Cause,
            StringComparison.Ordinal
        );

    [Fact]
    public void A_decimal_comma_locale_changes_no_file()
    {
        var comma = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (comma.NumberFormat.NumberDecimalSeparator, comma.NumberFormat.NumberGroupSeparator) = (",", ".");
        string Run(CultureInfo culture)
        {
            CultureInfo.CurrentCulture = culture;
            Register("r", "--stiffness", "1.5").Succeeded();
            Gpureg("transform", At("r/affine.mat"), "--out", At("a.tfm")).Succeeded();
            return File.ReadAllText(At("a.tfm"))
                + Gpureg("evaluate", "--warp", At("r/warp.nii.gz"), "--true-warp", At("a.tfm")).Succeeded().Output;
        }

        Assert.Equal(Run(comma), Run(CultureInfo.InvariantCulture));
    }

    [Fact]
    public void One_method_starts_from_anothers_result_and_evaluate_measures_both()
    {
        Register("icp", "--method", "icp", "--model", "affine", "--correction", "spline").Succeeded();
        Register("then", "--initial", At("icp/warp.nii.gz")).Succeeded();
        double Error(string folder)
        {
            Gpureg(
                    "evaluate",
                    "--warp",
                    At($"{folder}/warp.nii.gz"),
                    "--true-warp",
                    Save("true.nii", Truth.Warped(5).Warp),
                    "--out",
                    At("e.json"),
                    "--mask",
                    Save("l.nii", Truth.Warped(5).Labels),
                    "--fixed-labels",
                    At("l.nii"),
                    "--moving-labels",
                    Save("k.nii", Truth.Head(5).Labels)
                )
                .Succeeded();
            Assert.Equal(6, Json("e.json")["labels"]!.AsArray().Count);
            return (double)Json("e.json")["field_mean_mm"]!;
        }

        Error("then").AssertBelow(Error("icp"));
    }

    [Fact]
    public void Landmarks_come_from_a_table()
    {
        string table = Save("l.csv", "fixed_x;fixed_y;fixed_z;moving_x;moving_y;moving_z;weight\n20;10;15;26,5;10;15;50\n");
        Register("r", "--method", "flow", "--landmarks", table, "--finest-grid", "0").Succeeded();
        Gpureg("evaluate", "--warp", At("r/warp.nii.gz"), "--landmarks", table, "--out", At("e.json")).Succeeded();
        ((double)Json("e.json")["landmark_mean_mm"]!).AssertBelow(
            0.3 * (Truth.Warped(5).Warp.Apply(new(20, 10, 15)) - new Vector3D(26.5, 10, 15)).Length
        );
    }

    [Fact]
    public void Jacobian_certifies_saved_coefficients_and_finds_a_fold_in_another_field()
    {
        Register("r", "--method", "bspline", "--jacobian-min", "0.9", "--jacobian-max", "1.1").Succeeded();
        Assert.Matches(
            @"proven everywhere: 0\.9\d+ <= J <= 1\.0\d+\s+certified",
            Gpureg("jacobian", At("r/spline.bin"), "--certify").Succeeded().Output
        );
        Register("r", "--method", "rigid").Succeeded();
        Assert.False(File.Exists(At("r/spline.bin")));
        string mirror = Save("w.nii", DisplacementField.Of(Truth.Oblique(), p => p with { X = -2 * p.X }));
        Assert.Contains(
            "folds: J = -2",
            Gpureg("jacobian", mirror, "--certify", "--out", At("j.nii")).Succeeded().Output,
            StringComparison.Ordinal
        );
        Assert.All(ImageFile.Read(At("j.nii")).Voxels, value => Assert.Equal(-2, value, 0.01));
    }

    [Fact]
    public void Profile_prints_stages_and_kernels_and_writes_a_trace()
    {
        Assert.Matches(@"(?s)deformable.*AdamStage.*launches: \d+.*peak memory", Register("r", "--profile").Succeeded().Output);
        Assert.Contains(
            Json("r/trace.json")["traceEvents"]!.AsArray(),
            entry => (string?)entry!["name"] == "linear" && (double)entry["dur"]! > 0
        );
    }

    [Fact]
    public void Apply_keeps_large_ids_and_warps_a_series_frame_by_frame()
    {
        Grid grid = Grid.Plain(6, 5, 4);
        string shift = Save("s.tfm", new AffineTransform(Affine.Translation(new(1.2, 0, 0))));
        string labels = Save("l.nii", new LabelMap(grid, [.. Enumerable.Range(0, grid.Count).Select(i => i % 6 == 3 ? 614454277L : 1)]));
        foreach (string kind in new[] { "label", "nearest" })
        {
            Gpureg("apply", "--input", labels, "--reference", labels, "--transform", shift, "--interpolation", kind, "--out", At("o.nii"))
                .Succeeded();
            Assert.Equal([1, 1, 614454277, 1, 1, 0], Enumerable.Range(0, 6).Select(x => ImageFile.ReadLabels(At("o.nii"))[x, 1, 1]));
        }

        ImageFile.Save(At("series.nii"), StoredImage.Of([Image.Of(grid, p => p.X), Image.Of(grid, p => 2 * p.X)]));
        Gpureg("apply", "--input", At("series.nii"), "--reference", labels, "--transform", "inverse:" + shift, "--out", At("o.nii"))
            .Succeeded();
        Assert.Equal([1.8, 3.6], ImageFile.ReadSeries(At("o.nii")).Select(frame => Math.Round(frame[3, 1, 1], 4)));
    }

    [Fact]
    public void Track_carries_labels_through_a_series_of_phantoms()
    {
        Phantom[] frames = [.. Enumerable.Range(0, 3).Select(i => Truth.Head(new PhantomOptions { Spacing = 4, Warp = 2 * i }))];
        Gpureg("phantom", "--out", At("p"), "--spacing", "4", "--warp", "2").Succeeded();
        ImageFile.Save(At("series.nii.gz"), StoredImage.Of([.. frames.Select(frame => frame.Image)]));
        Gpureg("track", "--series", At("series.nii.gz"), "--frame", "1", "--labels", At("p/labels.nii.gz"), "--out", At("t")).Succeeded();
        double Dice(int frame) => Evaluation.MeanDice(frames[frame].Labels, ImageFile.ReadLabels(At("t/labels.nii.gz"), frame));
        Assert.Equal(1, Dice(1));
        Assert.All([0, 2], frame => Dice(frame).AssertAbove(Evaluation.MeanDice(frames[frame].Labels, frames[1].Labels) + 0.03));
    }

    [NeedyFact]
    public void Two_real_brains_overlap_well_without_folding()
    {
        string Brain(string name) => Needs.Data($"brains/{name}.nii.gz");
        Gpureg("register", "--fixed", Brain("1000_SS"), "--moving", Brain("1116_SS"), "--out", At("r")).Succeeded();
        Gpureg(
                "evaluate",
                "--warp",
                At("r/warp.nii.gz"),
                "--fixed-labels",
                Brain("1000_glm"),
                "--moving-labels",
                Brain("1116_glm"),
                "--out",
                At("e.json")
            )
            .Succeeded();
        ((double)Json("e.json")["mean_dice"]!).AssertAbove(0.62);
        Assert.Equal(0, (int)Json("e.json")["folded_voxels"]!);
    }

    private Outcome Register(string folder, params string[] options) =>
        Gpureg(
            [
                "register",
                "--fixed",
                Save("f.nii.gz", Truth.Warped(5).Image),
                "--moving",
                Save("m.nii.gz", Truth.Head(5).Image),
                "--out",
                At(folder),
                .. options,
            ]
        );
}
