using System.Text.Json.Nodes;

namespace Gpu.Registration.Tests;

public class GrowthTests : CohortScratch
{
    /// <summary>Ten subjects are more than the sample of the quality fast, which has eight.</summary>
    private static readonly string[] Ten = [.. Enumerable.Range(0, 10).Select(i => $"s{i}")];

    [Fact]
    public void With_a_held_template_a_scan_gets_the_warp_that_it_would_have_had_and_no_earlier_file_is_needed_or_changed()
    {
        Cohort(6, Ten);
        Gpureg(Atlas("old", "--quality", "fast")).Succeeded();
        string[] before = Contents("old");
        Save("cohort.csv", "id,image,labels,site\n" + string.Concat(Ten.Select((id, i) => $"again-{id},again-{i}.nii.gz,,B\n")));
        foreach (int i in Enumerable.Range(0, 10))
            File.Move(At($"{i}.nii.gz"), At($"again-{i}.nii.gz"));

        Outcome grown = Gpureg(Atlas("held", "--add-to", At("old"), "--hold-template")).Succeeded();
        Assert.Contains("subject again-s3 has the same image as s3", grown.Error, StringComparison.Ordinal);
        Assert.Equal(before, Contents("old"));
        static bool IsRewritten(string file) => file.Split(' ')[0] is "atlas.json" or "subjects.csv" or "review.html";
        Assert.Empty(before.Where(file => !IsRewritten(file)).Except(Contents("held")));
        // The sample's members were registered to the mean of the others.
        Assert.Equal(2, Ten.Count(id => Warp("held", id).Components.SequenceEqual(Warp("held", "again-" + id).Components)));
        JsonArray subjects = Json("held/report.json")["subjects"]!.AsArray();
        Assert.Equal(subjects.Select((_, i) => i < 10), subjects.Select(subject => (bool)subject!["inTemplate"]!));
        Assert.Equal("fast", (string?)Json("held/report.json")["options"]!["quality"]);
        Assert.Matches("(?m)^s1,.*,odd,,good(?s:.*)^again-s1,.*,,B,good", File.ReadAllText(At("held/subjects.csv")));
        Assert.Equal(20, AtlasManifest.LoadComplete(At("held")).Included.Count);

        Directory.Delete(At("old"), recursive: true);
        string reviewed = File.ReadAllText(At("cohort.csv")).Replace("site", "review").Replace(",B", ",exclude");
        Save("cohort.csv", reviewed + "s0,0.nii.gz,,exclude\n");
        Assert.Contains("complete already", Gpureg(Atlas("held", "--add-to", At("old"), "--hold-template")).Succeeded().Error);
        Assert.Equal(Ten[1..], AtlasManifest.LoadComplete(At("held")).Included.Select(row => row.Id));
    }

    [Fact]
    public void An_updated_template_has_the_mean_shape_of_all_resumes_to_the_same_bytes_and_grows_again()
    {
        Cohort(6, "s0", "s1", "s2", "s3");
        Gpureg(Atlas("old")).Succeeded();
        string[] before = Contents("old");
        Image Larger(int seed) => Truth.Warped(6, seed).Image.MovedBy(Affine.Scaling(Vector3D.All(1.3)));
        string[] added = [Save("large-1.nii", Larger(1)), Save("large-2.nii", Larger(2))];
        string[] Add(string to, string folder, params string[] more) => ["atlas", .. more, "--add-to", At(to), "--out", At(folder)];

        Gpureg(Add("old", "grown", added)).Succeeded();
        Assert.Equal(before, Contents("old"));
        Assert.Equal(1, ((string[])["s0", "s1", "s2", "s3", "large-1", "large-2"]).Average(id => Scale("grown", id)), 0.005);
        Assert.Equal(1.3, Scale("grown", "large-1") / Scale("grown", "s0"), 0.02);
        Assert.Equal(6, ImageFile.Read(At("grown/coverage.nii.gz")).Voxels.Max());
        Assert.Equal(3, Json("grown/report.json")["rounds"]!.AsArray().Count);

        using (var process = Start(Add("old", "killed", added)))
        {
            Await(() => HasReached("killed", 1));
            process.Kill();
            process.WaitForExit();
        }
        Gpureg(Add("old", "killed", added)).Succeeded();
        Assert.Equal(Contents("grown"), Contents("killed"));

        Gpureg(Add("grown", "again", Save("twin.nii", Larger(1)), "--hold-template")).Succeeded();
        Apart(Warp("again", "twin"), Warp("again", "large-1")).AssertBelow(0.05);
    }

    [Fact]
    public void Linear_maps_of_earlier_and_added_scans_agree_after_two_updates()
    {
        Cohort(8, "s0", "s1", "s2");
        Gpureg(Atlas("old", "--method", "affine", "--quality", "fast")).Succeeded();
        Image large = Truth.Warped(8, 1).Image.MovedBy(Affine.Scaling(Vector3D.All(1.4)));
        Gpureg("atlas", Save("large.nii", large), "--add-to", At("old"), "--out", At("grown")).Succeeded();
        Gpureg("atlas", Save("twin.nii", large), "--add-to", At("grown"), "--out", At("again")).Succeeded();
        Assert.Equal(Scale("again", "large"), Scale("again", "twin"), 0.002);
    }

    [Fact]
    public void A_scan_that_was_mended_joins_an_update_and_one_without_channels_keeps_the_columns_in_place()
    {
        CohortWithChannel(8, Affine.Identity);
        Save("2.nii.gz", "cut short");
        Gpureg(Atlas("old", "--channels", "t2", "--skip-failed", "--quality", "fast")).Succeeded();
        Save("2.nii.gz", Truth.Warped(8, 3).Image);
        Gpureg("atlas", Save("s3.nii", Truth.Warped(8, 4).Image), "--add-to", At("old"), "--out", At("grown")).Succeeded();
        Assert.Equal([1, 1, 1, 1], AtlasManifest.LoadComplete(At("grown")).Included.Select(row => row.Channels.Count));
        Assert.True(File.Exists(At("grown/template-t2.nii.gz")));
    }

    [Fact]
    public void A_BIDS_folder_adds_the_kind_of_scan_that_the_atlas_has()
    {
        void Add(int subject)
        {
            Save($"bids/sub-{subject}/anat/sub-{subject}_T1w.nii", Truth.Head(8).Image);
            Save($"bids/sub-{subject}/anat/sub-{subject}_T2w.nii", Truth.Warped(8, subject).Image);
        }

        Add(1);
        Add(2);
        Gpureg("atlas", "--bids", At("bids"), "--suffix", "T2w", "--quality", "fast", "--out", At("old")).Succeeded();
        Add(3);
        Gpureg("atlas", "--bids", At("bids"), "--add-to", At("old"), "--hold-template", "--out", At("held")).Succeeded();
        Assert.Equal(["T2w", "T2w", "T2w"], AtlasManifest.LoadComplete(At("held")).Subjects.Select(row => row.Image[^7..^4]));
    }

    [Fact]
    public void A_scan_that_does_not_belong_is_flagged_beside_a_held_template_and_left_out_of_its_statistics()
    {
        Cohort(6, "s0", "s1", "s2");
        Gpureg(Atlas("old", "--keep", "template", "--quality", "fast")).Succeeded();
        string noise = Save("noise.nii", Truth.Noise(Truth.Head(6).Image.Grid));
        Gpureg("atlas", noise, "--add-to", At("old"), "--hold-template", "--out", At("held"));
        Assert.Equal("failed", (string?)Json("held/report.json")["subjects"]![3]!["verdict"]);
        Assert.Equal(["noise"], AtlasManifest.LoadComplete(At("held")).LeftOut);
        Gpureg("atlas", noise, "--add-to", At("old"), "--out", At("updated")).Refused("--keep warps");
    }

    [Fact]
    public void What_cannot_be_added_is_refused()
    {
        Cohort(8, "s0", "s1");
        Gpureg(Atlas("old", "--quality", "fast")).Succeeded();
        string other = Save("s1.nii", Truth.Warped(8, 3).Image);
        Gpureg(Atlas("new", "--add-to", At("old"))).Refused("in this atlas already");
        Gpureg(Atlas("old", "--add-to", At("old/"))).Refused("another folder");
        Gpureg(Atlas("new", "--hold-template")).Refused("only with --add-to");
        Gpureg(Atlas("new", "--add-to", Folder)).Refused("not an atlas folder");
        Gpureg(Atlas("new", "--add-to", At("old"), "--quality", "best")).Refused("--quality", "fast and not best");
        Gpureg("atlas", other, Save("s2.nii", Truth.Head(8).Image), "--add-to", At("old"), "--out", At("new"))
            .Refused("s1.nii", "an id of its own");
    }

    [Fact]
    public void Uncompressed_results_hold_the_same_values_and_serve_the_same_verbs()
    {
        Cohort(8, "s0", "s1", "s2", "s3");
        Gpureg(Atlas("packed", "--quality", "fast")).Succeeded();
        Gpureg(Atlas("plain", "--quality", "fast", "--uncompressed")).Succeeded();
        Assert.Empty(Directory.GetFiles(At("plain/subjects"), "*.gz", SearchOption.AllDirectories));
        Apart(Warp("packed", "s1"), (DisplacementField)TransformFile.Read(At("plain/subjects/s1/warp.nii"))).AssertBelow(0.01);
        Gpureg("stats", "--atlas", At("plain"), "--out", At("stats")).Succeeded();
        Gpureg("segment", "--atlas", At("plain"), "--image", At("0.nii.gz"), "--out", At("labels.nii")).Succeeded();

        string[] pair = ["register", "--fixed", At("0.nii.gz"), "--moving", At("1.nii.gz"), "--out", At("pair"), "--quality", "fast"];
        Gpureg(pair).Succeeded();
        Image warped = ImageFile.Read(At("pair/warped.nii.gz"));
        Gpureg([.. pair, "--uncompressed"]).Succeeded();
        Assert.Empty(Directory.GetFiles(At("pair"), "*.gz"));
        Assert.Equal(warped.Voxels, ImageFile.Read(At("pair/warped.nii")).Voxels);
    }

    private static double Apart(DisplacementField first, DisplacementField second) =>
        Enumerable.Range(0, first.Grid.Count).Average(i => (first[i] - second[i]).Length);

    private DisplacementField Warp(string folder, string id) =>
        (DisplacementField)TransformFile.Read(At($"{folder}/subjects/{id}/warp.nii.gz"));

    private double Scale(string folder, string id)
    {
        (Vector3D centre, Vector3D arm) = (ImageSurvey.Of(ImageFile.Read(At($"{folder}/template.nii.gz")), "").Centre, new(35, 35, 0));
        return (Warp(folder, id).Apply(centre + arm) - Warp(folder, id).Apply(centre - arm)).Length / (2 * arm.Length);
    }
}
