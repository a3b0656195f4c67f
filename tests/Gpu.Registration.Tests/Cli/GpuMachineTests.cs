namespace Gpu.Registration.Tests;

/// <summary>The machines that users have, on the mock driver of tests/mock-cuda. Each run is a process of its own.</summary>
public class GpuMachineTests : Scratch
{
    [NeedyFact]
    public void On_WSL2_the_card_is_listed_and_chosen() =>
        Assert.Matches(@"(?s)^cuda:0 +Mock GPU.*auto +takes cuda:0", Run(("MOCK_WSL", "1"), "devices").Succeeded().Output);

    [NeedyFact]
    public void A_driver_without_a_card_offers_none()
    {
        Assert.Matches("(?s)^cuda +unusable.*reports no device.*auto +takes cpu", Run(("MOCK_GPUS", "0"), "devices").Succeeded().Output);
        Register(("MOCK_GPUS", "0"), 8, "--device", "cuda").Refused("cuda:0", "no device");
    }

    [NeedyFact]
    public void A_loader_without_a_platform_offers_none()
    {
        Devices.NeedOpenCL();
        Register(("OCL_ICD_VENDORS", Directory.CreateDirectory(At("none")).FullName), 8, "--device", "opencl")
            .Refused("opencl:0", "no device");
    }

    [NeedyTheory]
    [InlineData("MOCK_FREE_MB", "1", "MB free")]
    [InlineData("MOCK_GOOD_KERNELS", "0", "CUDA_ERROR_INVALID_PTX")]
    [InlineData("MOCK_GOOD_KERNELS", "4", "mock: line 1 is refused")]
    [InlineData("MOCK_GOOD_LAUNCHES", "9", "CUDA_ERROR_LAUNCH_FAILED")]
    public void Auto_goes_on_without_a_failing_card_and_cuda_says_why(string setting, string value, string cause)
    {
        Outcome auto = Register((setting, value), 2.5).Succeeded();
        Assert.Matches($"(?s)warning: .*{cause}.*device: cpu.*verdict: good", auto.Error);
        Register((setting, value), 2.5, "--device", "cuda").Refused(cause, "--device cpu");
    }

    [NeedyFact]
    public void An_atlas_goes_on_without_a_card_that_fails_midway_and_blames_no_subject()
    {
        string[] scans = [.. Enumerable.Range(1, 3).Select(seed => Save($"{seed}.nii", Truth.Warped(8, seed).Image))];
        Outcome outcome = Run(("MOCK_GOOD_LAUNCHES", "600"), ["atlas", .. scans, "--skip-failed", "--out", "atlas"]).Succeeded();
        Assert.Matches("(?s)device: cuda:0.*going on with the cpu", outcome.Error);
        Assert.Equal(3, Directory.GetFiles(At("atlas/subjects"), "warp.nii.gz", SearchOption.AllDirectories).Length);
    }

    /// <summary>The mock does all work as late as it may, so a copy that lacks a wait changes the bytes.</summary>
    [NeedyFact]
    public void An_atlas_uploads_each_scan_once_and_gives_the_bytes_of_blocking_copies_without_room_for_any()
    {
        // Padding gives the scans a size that nothing else has, and must be cut off on the device.
        Grid grid = Truth.Head(9).Image.Grid.Crop(VoxelBox.Whole(Truth.Head(9).Image.Grid).Grown(9, 2, 5));
        string[] scans = [.. Enumerable.Range(1, 3).Select(seed => Save($"{seed}.nii", Image.Of(grid, Truth.Warped(9, seed).Image.At)))];
        (string[] Copies, byte[] Results) Atlas(string folder, (string, string) setting)
        {
            Variables["MOCK_TRAFFIC"] = At(folder + ".txt");
            Run(setting, ["atlas", .. scans, "--device", "cuda", "--quality", "fast", "--out", folder]).Succeeded();
            IEnumerable<string> files = Directory.GetFiles(At(folder), "*.nii.gz", SearchOption.AllDirectories).Order();
            return (File.ReadAllLines(At(folder + ".txt")), [.. files.SelectMany(File.ReadAllBytes)]);
        }

        (string[] copies, byte[] results) = Atlas("roomy", ("MOCK_GPUS", "1"));
        Assert.Equal(3, copies.Count(line => line == $"up {sizeof(float) * Volume.StrideOf(grid)}"));
        Assert.DoesNotContain(copies, line => line.StartsWith("unpinned", StringComparison.Ordinal));
        // No upload and no freed buffer is waited for.
        Assert.InRange(copies.Count(line => line == "wait 0"), 1, copies.Count(line => line.StartsWith("down", StringComparison.Ordinal)));

        Variables["MOCK_PINNED_MB"] = "0";
        (string[] blocking, byte[] same) = Atlas("tight", ("MOCK_FREE_MB", "100"));
        Assert.DoesNotContain(blocking, line => line.StartsWith("up", StringComparison.Ordinal));
        Assert.True(blocking.Count(line => line != "wait 0") > copies.Count(line => line != "wait 0") + 3 * 3);
        Assert.Equal(results, same);
    }

    [NeedyFact]
    public void Auto_keeps_a_small_job_on_the_processor() =>
        Assert.StartsWith("device: cpu", Register(("MOCK_GPUS", "1"), 8).Succeeded().Error, StringComparison.Ordinal);

    [NeedyFact]
    public void Cached_kernels_are_reused_and_damaged_or_unwritable_ones_do_no_harm()
    {
        byte[] Warp(string cache)
        {
            Register(("GPUREG_CACHE", At(cache)), 8, "--device", "cuda", "--method", "rigid").Succeeded();
            return File.ReadAllBytes(At("out/warp.nii.gz"));
        }

        byte[] first = Warp("cache");
        string Kernel(string name) => Directory.GetFiles(At("cache"), $"{name}.txt", SearchOption.AllDirectories).Single();
        (DateTime written, string whole) = (File.GetLastWriteTimeUtc(Kernel("RescaleKernel")), File.ReadAllText(Kernel("CombineKernel")));
        File.WriteAllText(Kernel("CombineKernel"), whole.Replace("st.", "ld.", StringComparison.Ordinal));
        File.WriteAllText(Kernel("ThresholdKernel"), "");
        Assert.Equal(first, Warp("cache"));
        Assert.Equal(written, File.GetLastWriteTimeUtc(Kernel("RescaleKernel")));
        Assert.Contains("st.", File.ReadAllText(Kernel("CombineKernel")), StringComparison.Ordinal);
        Assert.Empty(Directory.GetFiles(At("cache"), $"*{PartialFiles.Suffix}", SearchOption.AllDirectories));
        Assert.Equal(first, Warp(Save("a file", "")));
    }

    [NeedyFact]
    public void The_check_compares_each_device_with_the_processor()
    {
        Variables["OCL_ICD_VENDORS"] = Directory.CreateDirectory(At("none")).FullName;
        Assert.Matches(
            @"\| cuda:0 \| agrees \| 0\.\d+( \| [\d.]+){5} \|",
            Run(("MOCK_GPUS", "1"), "devices", "--check").Succeeded().Output
        );
        Outcome broken = Run(("MOCK_GOOD_KERNELS", "4"), "devices", "--check");
        Assert.Equal(1, broken.Code);
        Assert.Matches("(?s)cuda:0 . FAILS.*line 1 is refused", broken.Output + broken.Error);
    }

    private Outcome Register((string, string) setting, double spacing, params string[] options) =>
        Run(
            setting,
            [
                "register",
                "--fixed",
                Save("f.nii", Truth.Warped(spacing).Image),
                "--moving",
                Save("m.nii", Truth.Head(spacing).Image),
                "--out",
                "out",
                "--threads",
                spacing < 3 ? "1" : "2",
                .. options,
            ]
        );

    /// <summary>The mock's folder has only libcuda.so.1, as a container has.</summary>
    private Outcome Run((string Name, string Value) setting, params string[] arguments)
    {
        string? mock = Environment.GetEnvironmentVariable("GPUREG_TEST_CUDA");
        Needs.That(mock is not null, "there is no mock driver; put the output of tests/mock-cuda/build in GPUREG_TEST_CUDA");
        (Variables["LD_LIBRARY_PATH"], Variables["LD_PRELOAD"], Variables[setting.Name]) = (
            mock!,
            Path.Combine(mock!, "machine.so"),
            setting.Value
        );
        return Finish(Start(arguments));
    }
}
