namespace Gpu.Registration.Tests;

/// <summary>Cohorts as people have them, and what an atlas folder keeps.</summary>
public class CohortTests : CohortScratch
{
    [Fact]
    public void A_channel_is_aligned_to_its_subject_may_be_lacking_and_resumes_to_the_same_bytes()
    {
        Affine moved = Affine.Translation(new(12, -9, 6)) * Affine.Rotation(new(0.1, 0, 0.15));
        CohortWithChannel(5, moved);
        Gpureg(Atlas("whole", "--channels", "t2")).Succeeded();
        Truth.Warped(5).Brain().MeanDistance(TransformFile.Read(At("whole/subjects/s0/rigid-t2.mat")).Apply, moved.Apply).AssertBelow(1);
        Assert.False(File.Exists(At("whole/subjects/s2/warped-t2.nii.gz")));
        Truth
            .Correlation(
                ImageFile.Read(At("whole/template-t2.nii.gz")).Voxels,
                ImageFile.Read(At("whole/subjects/s0/warped-t2.nii.gz")).Voxels
            )
            .AssertAbove(0.95);
        Assert.Contains("t2", File.ReadAllText(At("whole/report.html")), StringComparison.Ordinal);

        using (System.Diagnostics.Process run = Start(Atlas("killed", "--channels", "t2")))
        {
            Await(() => HasReached("killed", 5));
            run.Kill();
            run.WaitForExit();
        }

        Assert.Contains("continuing", Gpureg(Atlas("killed", "--channels", "t2")).Succeeded().Error, StringComparison.Ordinal);
        Assert.Equal(Contents("whole"), Contents("killed"));
        Gpureg(Atlas("other", "--channels", "flair")).Refused("cohort.csv", "flair");
    }

    [Fact]
    public void Less_is_kept_on_request_the_template_stays_the_same_and_a_deleted_result_is_missed()
    {
        Cohort(8, "a", "b", "c");
        foreach (string kept in new[] { "all", "warps", "template" })
            Gpureg(Atlas(kept, "--keep", kept)).Succeeded();
        Assert.Equal(File.ReadAllBytes(At("all/template.nii.gz")), File.ReadAllBytes(At("template/template.nii.gz")));
        Assert.Equal(["inverse-warp.nii.gz", "warp.nii.gz"], Directory.GetFiles(At("warps/subjects/a")).Select(Path.GetFileName).Order());
        Assert.False(Directory.Exists(At("template/subjects")));
        Gpureg("stats", "--atlas", At("template"), "--out", At("shape")).Refused("--keep");

        File.Delete(At("all/subjects/b/warp.nii.gz"));
        Gpureg(Atlas("all", "--keep", "all")).Refused("warp.nii.gz");
    }

    [Fact]
    public void A_study_that_grew_needs_only_the_last_rounds()
    {
        Cohort(5, "a", "b", "c");
        Gpureg(Atlas("earlier")).Succeeded();
        Cohort(5, "a", "b", "c", "d", "e");
        Gpureg(Atlas("grown", "--start", At("earlier"))).Succeeded();
        Gpureg(Atlas("afresh")).Succeeded();
        Assert.Equal(3, Json("grown/report.json")["rounds"]!.AsArray().Count);
        Image afresh = ImageFile.Read(At("afresh/template.nii.gz"));
        Truth
            .Correlation(
                Truth.Register(afresh, ImageFile.Read(At("grown/template.nii.gz")), new RigidMethod()).Warped.Voxels,
                afresh.Voxels
            )
            .AssertAbove(0.98);
    }

    [Fact]
    public void A_list_of_paths_may_have_comments_quotes_and_any_line_ends()
    {
        Cohort(16, "a", "b", "c");
        Assert.Equal(
            [At("0.nii.gz"), At("1.nii.gz"), At("2.nii.gz")],
            SubjectTable
                .OfImages([Save("list.txt", $"\ufeff# scans\r\n0.nii.gz\r\n\r\n \"{At("1.nii.gz")}\" \r2.nii.gz")])
                .Select(row => row.Image)
        );
        Gpureg("atlas", Save("empty.txt", "\n"), "--out", At("atlas")).Refused("empty.txt", "no image");
    }

    [Fact]
    public void BIDS_counts_echoes_and_copies_once_and_takes_the_plainest()
    {
        string[] names =
        [
            "01_echo-10_T1w",
            "01_echo-2_T1w",
            "02_space-MNI_desc-preproc_T1w",
            "02_desc-preproc_T1w",
            "02_desc-brain_T1w",
            "02_space-MNI_desc-preproc_T2w",
            "02_desc-preproc_T2w",
            "03_acq-a_T1w",
            "03_acq-b_T1w",
        ];
        foreach (string name in names)
            Save($"bids/sub-{name[..2]}/anat/sub-{name}.nii", new Image(Grid.Plain(2, 2, 2)));
        List<string> warnings = [];
        IReadOnlyList<SubjectRow> rows = BidsFolder.Read(At("bids"), ["T1w", "T2w"], warnings);
        Assert.Equal(["sub-01_echo-2", "sub-02_desc-preproc", "sub-03_acq-a", "sub-03_acq-b"], rows.Select(row => row.Id));
        Assert.Equal("sub-02_desc-preproc_T2w.nii", Path.GetFileName(rows[1].Channels[0]));
        Assert.Contains(warnings, warning => warning.Contains("2 scan(s) have several T1w", StringComparison.Ordinal));
    }

    [Fact]
    public void BIDS_gives_a_subject_for_each_scan_with_its_visits_channels_and_its_participants_columns()
    {
        string[] names =
        [
            "sub-01/ses-a/anat/sub-01_ses-a_run-1_T1w",
            "sub-01/ses-a/anat/sub-01_ses-a_run-2_T1w",
            "sub-01/ses-a/anat/sub-01_ses-a_run-1_T2w",
            "sub-01/ses-a/anat/sub-01_ses-a_run-2_T2w",
            "sub-01/ses-b/anat/sub-01_ses-b_T1w",
            "sub-02/anat/sub-02_T1w",
            "derivatives/x/sub-02/anat/sub-02_T1w",
        ];
        foreach (string name in names)
            Save($"bids/{name}.nii.gz", Truth.Head(10).Image);
        Save("bids/participants.tsv", "participant_id\tage\nsub-02\tn/a\nsub-01\t31\n");
        IReadOnlyList<SubjectRow> rows = BidsFolder.Read(At("bids"), ["T1w", "T2w"]);
        Assert.Equal(["sub-01_ses-a_run-1", "sub-01_ses-a_run-2", "sub-01_ses-b", "sub-02"], rows.Select(row => row.Id));
        Assert.Equal(
            ["sub-01_ses-a_run-1_T2w.nii.gz", "sub-01_ses-a_run-2_T2w.nii.gz", null, null],
            rows.Select(row => Path.GetFileName(row.Channels[0]))
        );

        Gpureg("atlas", "--bids", At("bids"), "--out", At("atlas"), "--method", "rigid").Succeeded();
        var table = Table.Read(At("atlas/subjects.csv"), "id");
        Assert.Equal(["31", "31", "31", ""], table.Rows.Select(row => table.Cell(row, "age")));
        Save("bids/participants.tsv", "participant_id\tage\nsub-01\t31\n");
        Outcome lacking = Gpureg("atlas", "--bids", At("bids"), "--out", At("lacking"), "--method", "rigid").Succeeded();
        Assert.Matches("participants.tsv.*sub-02", lacking.Error);
        Gpureg("atlas", "--bids", At("bids"), "--suffix", "FLAIR", "--out", At("none")).Refused("FLAIR", "T1w, T2w");
    }
}
