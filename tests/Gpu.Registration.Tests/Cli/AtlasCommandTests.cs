using System.Diagnostics;
using Gpu.Registration.Cli;

namespace Gpu.Registration.Tests;

public class AtlasCommandTests : CohortScratch
{
    [Fact]
    public void A_run_killed_at_seeded_points_ends_with_the_uninterrupted_runs_bytes()
    {
        Cohort(4, "a", "b", "c", "d", "e", "f");
        Gpureg(Atlas("whole", "--threads", "1")).Succeeded();
        var random = new Random(1);
        int interrupted = 0;
        foreach (int round in new[] { 0, 2, 4, 6, 8, 9 })
        {
            using Process run = Start(Atlas("killed"));
            Await(() => HasReached("killed", round));
            Thread.Sleep(random.Next(120));
            run.Kill();
            run.WaitForExit();
            interrupted += Directory.Exists(At("killed/work")) ? 1 : 0;
        }

        Assert.InRange(interrupted, 3, 6);
        Gpureg(Atlas("killed", "--threads", "3")).Succeeded();
        Assert.Equal(Contents("whole"), Contents("killed"));
        Assert.Contains("complete already", Gpureg(Atlas("killed")).Succeeded().Error, StringComparison.Ordinal);
    }

    [Fact]
    public void A_cohort_larger_than_its_sample_resumes_to_the_same_bytes_too()
    {
        Cohort(6, [.. Enumerable.Range(0, 10).Select(i => $"s{i}")]);
        Gpureg(Atlas("whole", "--quality", "fast", "--threads", "1")).Succeeded();
        // Among the sample's rounds, among the whole registrations, and among the outputs.
        foreach (string state in new[] { "round-3-subject-*", "round-7-subject-4", "round-8-subject-2" })
        {
            using Process run = Start(Atlas("killed", "--quality", "fast"));
            Await(() => Directory.Exists(At("killed/work")) && Directory.GetFiles(At("killed/work"), state).Length > 0);
            run.Kill();
            run.WaitForExit();
        }

        Gpureg(Atlas("killed", "--quality", "fast", "--threads", "5")).Succeeded();
        Assert.Equal(Contents("whole"), Contents("killed"));
    }

    [NeedyFact]
    public void Ctrl_C_stops_cleanly_and_a_second_run_is_locked_out_meanwhile()
    {
        Cohort(3, "a", "b", "c", "d");
        Process run = Start(Atlas("atlas"));
        Await(() => HasReached("atlas", 1));
        Gpureg(Atlas("atlas")).Refused("another gpureg run");

        // A shell's background jobs ignore SIGINT; gpureg treats both signals alike.
        Tool("kill", "-TERM", Invariant($"{run.Id}"));
        Outcome outcome = Finish(run);
        Assert.Equal((1, true), (outcome.Code, outcome.Error.EndsWith("gpureg: stopped\n", StringComparison.Ordinal)));
        Assert.Empty(Directory.GetFiles(At("atlas"), "*" + PartialFiles.Suffix, SearchOption.AllDirectories));

        Save("1.nii.gz", Truth.Head().Image);
        Gpureg(Atlas("atlas", "--quality", "best")).Refused("the image of b changed", "--quality was balanced and is now best");
    }

    [NeedyFact]
    public void A_full_disk_gives_a_clear_error_and_a_folder_that_resumes()
    {
        Cohort(5, "a", "b", "c");
        Gpureg(Atlas("whole")).Succeeded();
        Directory.CreateDirectory(At("small"));

        // A private mount namespace holds a tiny file system, which grows once the run has failed on it.
        string gpureg = string.Join(' ', Program.ThisProgram().Concat(Atlas("small/atlas")).Select(ShellWords.Quote));
        Outcome outcome = Finish(
            StartTool(
                Needs.Tool("unshare"),
                "--map-root-user",
                "--mount",
                "sh",
                "-c",
                $"""
                mount -t tmpfs -o size=3m none "$0/small" && echo mounted || exit
                {gpureg}
                echo "first exit $?"
                mount -o remount,size=200m "$0/small" && {gpureg} && cp -r "$0/small/atlas" "$0/resumed"
                """,
                Folder
            )
        );
        Needs.That(outcome.Output.Contains("mounted", StringComparison.Ordinal), "this system does not allow a private mount namespace");
        Assert.Contains("first exit 1", outcome.Succeeded().Output, StringComparison.Ordinal);
        Assert.Contains("cannot be written: the disk is full", outcome.Error, StringComparison.Ordinal);
        Assert.Equal(Contents("whole"), Contents("resumed"));
    }

    [Fact]
    public void All_faults_are_listed_before_any_work_or_skipped_on_request()
    {
        Cohort(8, "a", "b", "gone", "cut", "flat");
        File.Delete(At("2.nii.gz"));
        File.WriteAllBytes(At("3.nii.gz"), File.ReadAllBytes(At("3.nii.gz"))[..900]);
        Save("4.nii.gz", Truth.Head(8).Image.With(_ => 7));
        Gpureg(Atlas("atlas"))
            .Refused("3 of 5", "2.nii.gz: no such file", "3.nii.gz: the file is truncated", "4.nii.gz: the image is constant");
        Assert.False(Directory.Exists(At("atlas")));
        Gpureg(Atlas("atlas", "--skip-failed")).Succeeded();
        Assert.Equal(
            ["ok", "ok", "left out", "left out", "left out"],
            Json("atlas/report.json")["subjects"]!.AsArray().Select(row => (string?)row!["status"])
        );
        Gpureg("atlas", At("0.nii.gz"), "--out", At("one")).Refused("0.nii.gz", "at least two");
    }

    [Fact]
    public void Repeating_a_finished_run_takes_corrected_groups_and_deletes_nothing()
    {
        string table = Cohort(8, "a", "b", "c");
        Gpureg(Atlas("atlas", "--method", "affine")).Succeeded();
        Directory.CreateDirectory(At("atlas/work"));
        string notes = Save("atlas/work/notes.txt", "mine");
        File.WriteAllText(table, File.ReadAllText(table).Replace("odd", "ill", StringComparison.Ordinal));
        Gpureg(Atlas("atlas", "--method", "affine")).Succeeded();
        Assert.Equal("ill", AtlasManifest.Load(At("atlas")).Subjects[1].Other("group"));
        Assert.True(File.Exists(notes));
        Gpureg("stats", "--atlas", At("atlas"), "--out", At("shape")).Refused("deformable method");
    }

    [Fact]
    public void Other_peoples_files_are_never_overwritten()
    {
        Cohort(8, "a", "b");
        Gpureg(Atlas("")).Refused("holds other files");
        Assert.Equal(5, Directory.GetFileSystemEntries(Folder).Length);
    }

    [Fact]
    public void Several_devices_share_one_queue_and_give_one_devices_bytes()
    {
        Cohort(6, "a", "b", "c");
        Gpureg(Atlas("one", "--memory", "1")).Succeeded();
        Outcome outcome = Gpureg("atlas", "--subjects", At("cohort.csv"), "--out", At("two"), "--device", "cpu,cpu", "--threads", "4")
            .Succeeded();
        Assert.Contains("4 subject(s) at a time; expect up to", outcome.Error, StringComparison.Ordinal);
        Assert.Equal(Contents("one"), Contents("two"));
    }

    [Fact]
    public void A_labelled_atlas_gives_probabilities_volumes_segmentations_and_statistics()
    {
        Cohort(4, "a", "b", "c", "d", "=1+1", "../f");
        Gpureg(Atlas("atlas", "--log-jacobians")).Succeeded();
        Image[] shares = [.. Enumerable.Range(1, 6).Select(label => ImageFile.Read(At($"atlas/probabilities/{label}.nii.gz")))];
        LabelMap majority = ImageFile.ReadLabels(At("atlas/labels.nii.gz"));
        Assert.All(
            Enumerable.Range(0, majority.Grid.Count).Where(i => majority[i] > 0),
            i => Assert.Equal(shares.Max(share => share.Voxels[i]), shares[majority[i] - 1].Voxels[i])
        );
        double[] white = Table.Read(At("atlas/volumes.csv"), "label").Numbers("label", "template_mm3", "mean_mm3")[2];
        Assert.Equal(Enumerable.Range(1, 6).Average(seed => Truth.Warped(4, seed).Labels.Volumes()[3]), white[2], 1);
        Assert.Equal(1, white[1] / white[2], 0.05);
        Image logs = ImageFile.Read(At("atlas/subjects/a/log-jacobian.nii.gz"));
        double carried = Enumerable
            .Range(0, majority.Grid.Count)
            .Where(i => majority[i] > 0)
            .Sum(i => Math.Exp(logs.Voxels[i]) * logs.Grid.VoxelVolume);
        Assert.Equal(1, carried / Truth.Warped(4).Labels.Volumes().Values.Sum(), 0.02);
        Assert.Contains("\n'=1+1,", File.ReadAllText(At("atlas/subjects.csv")), StringComparison.Ordinal);

        Phantom fresh = Truth.Warped(4, 9);
        Save("new.nii.gz", fresh.Image);
        foreach (string[] source in new string[][] { ["--atlas", At("atlas")], ["--subjects", At("cohort.csv")] })
        {
            Gpureg(["segment", "--image", At("new.nii.gz"), "--out", At("found.nii.gz"), .. source]).Succeeded();
            Evaluation.MeanDice(fresh.Labels, ImageFile.ReadLabels(At("found.nii.gz"))).AssertAbove(0.78);
        }

        Gpureg("stats", "--atlas", At("atlas"), "--out", At("shape"), "--modes", "2", "--score", At("0.nii.gz")).Succeeded();
        double[][] scores = Table.Read(At("shape/scores.csv"), "id").Numbers("mode_1", "mode_2");
        Assert.Equal(scores[0][0], scores[6][0], 0.25);
        Assert.InRange((double)Json("shape/stats.json")["comparison"]!["pValue"]!, 0.08, 1);
        Assert.Equal(5, ImageFile.ReadSeries(At("shape/mode-2.nii.gz")).Count);
        Gpureg(
                "register",
                "--fixed",
                At("atlas/template.nii.gz"),
                "--moving",
                At("0.nii.gz"),
                "--method",
                "icp",
                "--modes",
                At("shape/shape-model.bin"),
                "--out",
                At("held")
            )
            .Succeeded();
        Assert.Equal(2, Json("held/parameters.json")["displacement"]!["scores"]!.AsArray().Count);
    }

    [Fact]
    public void The_demo_recovers_its_cohorts_anatomy()
    {
        Gpureg("atlas", "--demo", "--out", At("demo")).Succeeded();
        LabelMap majority = ImageFile.ReadLabels(At("demo/labels.nii.gz"));
        Assert.All(
            Directory.GetDirectories(At("demo/subjects")),
            subject => Evaluation.MeanDice(majority, ImageFile.ReadLabels(Path.Combine(subject, "labels.nii.gz"))).AssertAbove(0.85)
        );
    }

    [Fact]
    public void The_disk_forecast_holds_for_noisy_scans()
    {
        Cohort(3, "a", "b", "c");
        for (int i = 0; i < 3; i++)
            Save($"{i}.nii.gz", Truth.Head(new PhantomOptions { Spacing = 3, Seed = i + 1, Warp = 4, Noise = 3 }).Image);
        long peak = 0;
        void Measure()
        {
            FileInfo[] files = new DirectoryInfo(At("atlas")).GetFiles("*", SearchOption.AllDirectories);
            peak = Math.Max(peak, files.Sum(file => file.Exists ? file.Length : 0));
        }

        List<string> said = [];
        var options = new RunOptions
        {
            Device = "cpu",
            Threads = 1,
            OnMessage = said.Add,
            Progress = new Watcher(_ => Measure()),
        };
        new AtlasJob { Subjects = At("cohort.csv"), Out = At("atlas"), LogJacobians = true }.Run(options);
        Measure();
        string megabytes = System.Text.RegularExpressions.Regex.Match(string.Concat(said), @"(\d+) MB of disk").Groups[1].Value;
        Assert.InRange(peak / 1048576.0 / int.Parse(megabytes, System.Globalization.CultureInfo.InvariantCulture), 0.4, 1);
    }
}
