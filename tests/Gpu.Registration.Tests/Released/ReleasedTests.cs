using System.Formats.Tar;
using System.IO.Compression;
using System.Text.Json.Nodes;

namespace Gpu.Registration.Tests;

/// <summary>What a release stored must open, and what it offered must work. store.sh made the archives.</summary>
public abstract class ReleasedTests : CohortScratch
{
    protected ReleasedTests(string release)
    {
        string archive = Path.Combine(Needs.Repository, "tests", "Gpu.Registration.Tests", "Released", $"{release}.tar.gz");
        using var tar = new GZipStream(File.OpenRead(archive), CompressionMode.Decompress);
        TarFile.ExtractToDirectory(tar, Folder, overwriteFiles: false);
    }

    [Fact]
    public void Every_option_is_still_offered()
    {
        string[][] options = [.. File.ReadLines(At("options.txt")).Select(line => line.Split(' '))];
        Assert.InRange(options.Length, 100, 1000);
        Assert.All(
            options.GroupBy(option => option[0], option => option[1]),
            verb =>
            {
                string help = Gpureg(verb.Key, "--help").Output;
                Assert.All(verb, flag => Assert.Matches($@"\n  {flag}\s", help));
            }
        );
    }

    [Fact]
    public void A_finished_atlas_is_finished_and_keeps_its_settings()
    {
        string[] before = Contents("atlas");
        Assert.Contains("complete already", Gpureg(Again("atlas")).Succeeded().Error, StringComparison.Ordinal);
        Gpureg(Atlas("atlas", "--log-jacobians")).Refused("--stiffness was 1.5");
        Assert.Equal(before, Contents("atlas"));
        AtlasSettings stored = AtlasManifest.Load(At("atlas")).Settings;
        Assert.Empty(stored.Channels);
        Assert.Equal(new(new LnccMethod { Stiffness = 1.5 }, Quality.Balanced, null, true) { Channels = stored.Channels }, stored);
    }

    [Fact]
    public void An_unfinished_atlas_goes_on_to_the_same_template_files_and_report_keys()
    {
        Assert.Contains("continuing", Gpureg(Again("unfinished")).Succeeded().Error, StringComparison.Ordinal);
        Image then = ImageFile.Read(At("atlas/template.nii.gz")),
            now = ImageFile.Read(At("unfinished/template.nii.gz"));
        Truth.Correlation(Image.Of(then.Grid, now.At).Voxels, then.Voxels).AssertAbove(0.98);
        AssertKept("atlas", "unfinished");
        Assert.Equal(1.5, (double)Json("unfinished/atlas.json")["settings"]!["methodSettings"]!["stiffness"]!);
    }

    [Fact]
    public void A_finished_atlas_takes_a_further_scan_with_a_warning_but_cannot_be_held()
    {
        Gpureg(Atlas("held", "--add-to", At("atlas"), "--hold-template")).Refused("earlier release", "--reference");
        string[] rows = File.ReadAllLines(At("cohort.csv"));
        File.AppendAllLines(At("cohort.csv"), ["again" + rows[1][rows[1].IndexOf(',', StringComparison.Ordinal)..]]);
        Assert.Contains("registered in another way", Gpureg(Atlas("grown", "--add-to", At("atlas"))).Succeeded().Error);
        Assert.Equal(rows.Length, ImageFile.Read(At("grown/coverage.nii.gz")).Voxels.Max());
        Assert.True(File.Exists(At("grown/subjects/again/log-jacobian.nii.gz")));
    }

    [Fact]
    public void Segment_and_stats_read_the_atlas_and_icp_its_shape_model()
    {
        Gpureg("segment", "--image", At("s1/image.nii.gz"), "--atlas", At("atlas"), "--out", At("found.nii")).Succeeded();
        Evaluation.MeanDice(ImageFile.ReadLabels(At("s1/labels.nii.gz")), ImageFile.ReadLabels(At("found.nii"))).AssertAbove(0.6);
        Gpureg("stats", "--atlas", At("atlas"), "--out", At("shape2")).Succeeded();
        AssertKept("shape", "shape2");
        Assert.Equal(
            (double)Json("shape/stats.json")["varianceShares"]![0]!,
            (double)Json("shape2/stats.json")["varianceShares"]![0]!,
            0.02
        );
        Gpureg(
                "register",
                "--fixed",
                At("atlas/template.nii.gz"),
                "--moving",
                At("s1/image.nii.gz"),
                "--method",
                "icp",
                "--modes",
                At("shape/shape-model.bin"),
                "--out",
                At("held")
            )
            .Succeeded();
    }

    [Fact]
    public void Morphometry_reads_the_atlas_without_its_scans_and_tests_the_log_Jacobians_that_it_stored()
    {
        string[] options = ["--test", "group", "--jacobian", "absolute", "--smoothing", "0", "--alpha", "0.5", "--permutations", "9"];
        Gpureg(["morphometry", "--atlas", At("atlas"), .. options, "--out", At("m")]).Succeeded();
        float[][] stored = [.. Enumerable.Range(1, 4).Select(i => ImageFile.Read(At($"atlas/subjects/s{i}/log-jacobian.nii.gz")).Voxels)];
        (float[] effect, float[] tested) = (ImageFile.Read(At("m/effect.nii.gz")).Voxels, ImageFile.Read(At("m/tested.nii.gz")).Voxels);
        int[] voxels = [.. Enumerable.Range(0, tested.Length).Where(i => tested[i] > 0)];
        float Difference(int i) => stored[0][i] + stored[2][i] - stored[1][i] - stored[3][i];
        Truth.Correlation([.. voxels.Select(Difference)], [.. voxels.Select(i => effect[i])]).AssertAbove(0.95);
    }

    [Fact]
    public void A_result_still_applies_and_a_new_one_has_its_files_and_keys()
    {
        (string fixedImage, string moving) = (At("s1/image.nii.gz"), At("s2/image.nii.gz"));
        Assert.Contains("certified", Gpureg("jacobian", At("pair/spline.bin"), "--certify").Succeeded().Output, StringComparison.Ordinal);
        Gpureg("apply", "--input", moving, "--reference", fixedImage, "--transform", At("pair/warp.nii.gz"), "--out", At("again.nii"))
            .Succeeded();
        Truth.Correlation(ImageFile.Read(At("again.nii")).Voxels, ImageFile.Read(At("pair/warped.nii.gz")).Voxels).AssertAbove(0.9999);
        Gpureg("register", "--fixed", fixedImage, "--moving", moving, "--method", "bspline", "--out", At("pair2")).Succeeded();
        AssertKept("pair", "pair2");
    }

    private static IEnumerable<string> Keys(JsonNode? json) =>
        json switch
        {
            JsonObject map => map.SelectMany(pair => Keys(pair.Value).Select(key => $"{pair.Key}.{key}").Append(pair.Key)),
            JsonArray list => list.SelectMany(Keys),
            _ => [],
        };

    private string[] Again(string folder) => Atlas(folder, "--stiffness", "1.5", "--log-jacobians");

    private void AssertKept(string old, string now)
    {
        foreach (
            string path in Directory.GetFiles(At(old), "*", SearchOption.AllDirectories).Select(path => Path.GetRelativePath(At(old), path))
        )
        {
            Assert.True(File.Exists(At($"{now}/{path}")), path);
            if (Path.GetExtension(path) == ".json")
                Assert.Empty(Keys(Json($"{old}/{path}")).Except(Keys(Json($"{now}/{path}"))));
        }
    }

    public class First() : ReleasedTests("0.1.0");

    public class Second() : ReleasedTests("0.2.0");
}
