namespace Gpu.Registration.Tests;

/// <summary>No run loses an input, or leaves results that are not its own.</summary>
public class RerunTests : Scratch
{
    [Fact]
    public void An_input_is_safe_behind_links_and_detached_headers()
    {
        string image = Save("x.mhd", Truth.Noise(Truth.Oblique()));
        byte[] before = File.ReadAllBytes(At("x.raw"));
        File.Move(image, image = At("y.mhd"));
        Directory.CreateDirectory(At("deep/er"));
        Directory.CreateSymbolicLink(At("deep/er/up"), "../..");
        Directory.CreateSymbolicLink(At("short"), "deep/er");
        Gpureg("convert", image, At("x.mhd")).Refused("x.raw", "both an input and an output");
        Gpureg("apply", "--input", image, "--reference", image, "--out", At("short/up/y.mhd")).Refused("both an input and an output");
        Gpureg("convert", Save("other.nii", Truth.Noise(Truth.Oblique(), 2)), At("x.mhd")).Refused("x.raw", "belongs to another file");
        Assert.Throws<InputException>(() => ImageFile.Convert(image, At("x.mhd")));
        Assert.Equal(before, File.ReadAllBytes(At("x.raw")));
    }

    [Fact]
    public void A_second_registration_clears_what_only_the_first_wrote()
    {
        string head = Save("a.nii", Truth.Head(8).Image);
        Gpureg("register", "--fixed", head, head, "--moving", head, head, "--profile", "--out", At("r")).Succeeded();
        Gpureg("register", "--fixed", head, "--moving", At("r/warped-2.nii.gz"), "--out", At("r")).Refused("both an input and an output");
        Save("r/notes.txt", "mine");
        Gpureg("register", "--fixed", head, "--moving", head, "--method", "rigid", "--out", At("r")).Succeeded();
        Assert.Equal(
            ["affine.mat", "inverse-warp.nii.gz", "notes.txt", "report.html", "report.json", "warp.nii.gz", "warped.nii.gz"],
            Directory.GetFiles(At("r")).Select(Path.GetFileName).Order(StringComparer.Ordinal)
        );
    }

    [Fact]
    public void An_empty_frame_fails_alone_and_a_shorter_series_clears_the_longer_ones_results()
    {
        Phantom head = Truth.Head(8);
        ImageFile.Save(At("long.nii"), StoredImage.Of([head.Image, new(head.Image.Grid), head.Image]));
        Outcome outcome = Gpureg(
                "track",
                "--series",
                At("long.nii"),
                "--labels",
                Save("l.nii", head.Labels),
                "--method",
                "rigid",
                "--out",
                At("t")
            )
            .Succeeded();
        Assert.Contains("warning: frame 1", outcome.Error, StringComparison.Ordinal);
        Assert.Equal(["good", "failed", "good"], Json("t/report.json")["frames"]!.AsArray().Select(frame => (string?)frame!["verdict"]));
        Gpureg("track", "--series", At("long.nii"), "--frame", "1", "--out", At("t")).Refused("long.nii[1]");

        ImageFile.Save(At("short.nii"), StoredImage.Of([head.Image, head.Image]));
        Gpureg("track", "--series", At("short.nii"), "--method", "rigid", "--out", At("t")).Succeeded();
        Assert.All(["t/frames/2", "t/labels.nii.gz", "t/volumes.csv"], name => Assert.False(Path.Exists(At(name)), name));
    }

    [Theory]
    [InlineData("register --fixed h.nii --moving h.nii --method rigid")]
    [InlineData("register --pairs t.csv --method rigid")]
    [InlineData("track --series s.nii --method rigid")]
    [InlineData("phantom --spacing 8")]
    public void A_second_run_is_kept_out_of_a_folder_and_no_lock_stays(string command)
    {
        Image head = Truth.Head(8).Image;
        Save("h.nii", head);
        Save("t.csv", "fixed,moving\nh.nii,h.nii\n");
        ImageFile.Save(At("s.nii"), StoredImage.Of([head, head]), new(1));
        string[] words = [.. command.Split(' ').Select(word => Path.HasExtension(word) ? At(word) : word), "--out", At("a/b")];
        using (FolderLock.Take(At("a/b")))
            Gpureg(words).Refused("another gpureg run");
        Assert.False(Path.Exists(At("a")));
        Gpureg(words).Succeeded();
        Assert.Empty(Directory.GetFiles(At("a/b"), ".*"));
    }

    [Fact]
    public void A_killed_runs_partial_files_are_cleared_and_a_living_ones_are_not()
    {
        using System.Diagnostics.Process ended = Start("--version");
        ended.WaitForExit();
        string Plant(string owner) => Save($".{Guid.NewGuid():N}{owner}{PartialFiles.Suffix}", "half");
        string here = Uri.EscapeDataString(Environment.MachineName);
        string[] stale = [Plant(""), Plant($"@{here}@{ended.Id}"), Plant("@node7@1")],
            live = [Plant($"@{here}@{Environment.ProcessId}"), Plant("@node7@2"), Plant("")];
        File.SetLastWriteTimeUtc(stale[2], DateTime.UtcNow.AddDays(-2));
        using (new FileStream(live[2], FileMode.Open, FileAccess.Write, FileShare.None))
            Finish(Start("phantom", "--spacing", "8", "--out", Folder)).Succeeded();
        Assert.Equal(live.Order(), Directory.GetFiles(Folder, "*" + PartialFiles.Suffix).Order());
    }
}
