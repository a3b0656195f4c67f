using System.Text.Json.Nodes;

namespace Gpu.Registration.PublicTests;

public sealed class JobTests : IDisposable
{
    private readonly string folder = Directory.CreateTempSubdirectory("gpureg-jobs-").FullName;

    public void Dispose() => Directory.Delete(folder, recursive: true);

    [Fact]
    public void An_atlas_that_is_interrupted_resumes_to_the_same_bytes()
    {
        string[] scans = [Scan(1), Scan(2), Scan(3)];
        AtlasJob Job(string name) =>
            new()
            {
                Images = scans,
                Out = At(name),
                Method = new LnccMethod { Stiffness = 1.25 },
            };
        Assert.Equal(3, Job("whole").Run()!.Subjects.Count);

        using var stop = new CancellationTokenSource();
        var halfway = new Watcher(update => (update.Fraction > 0.5 ? stop : null)?.Cancel());
        Assert.ThrowsAny<OperationCanceledException>(() => Job("parts").Run(new() { Progress = halfway, Cancellation = stop.Token }));
        Assert.False(File.Exists(At("parts/template.nii.gz")));

        List<double> seen = [];
        Job("parts").Run(new() { Progress = new Watcher(update => seen.Add(update.Fraction)) });
        Assert.InRange(seen[0], 0.5, 0.9);
        Assert.All(
            ["template.nii.gz", "subjects/2_image/warp.nii.gz"],
            name => Assert.Equal(File.ReadAllBytes(At("whole/" + name)), File.ReadAllBytes(At("parts/" + name)))
        );
        Assert.Null(Job("parts").Run());
        Assert.Contains(
            "--stiffness was 1.25",
            Assert.Throws<InputException>(() => new AtlasJob { Images = scans, Out = At("parts") }.Run()).Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_pair_is_registered_applied_and_measured()
    {
        RegistrationResult result = new RegisterJob
        {
            Fixed = Scan(1),
            Moving = Scan(2),
            Out = At("pair"),
            Method = MethodText.Parse("demons", new Dictionary<string, string> { ["degree"] = "5" }),
        }.Run();
        JsonNode options = JsonNode.Parse(File.ReadAllText(At("pair/report.json")))!["options"]!;
        Assert.Equal(("demons", "5"), ((string?)options["method"], (string?)options["degree"]));

        new ApplyJob
        {
            Input = At("2/labels.nii.gz"),
            Reference = At("1/image.nii.gz"),
            Transforms = [At("pair/warp.nii.gz")],
            Interpolation = Interpolation.Nearest,
            Out = At("carried.nii"),
        }.Run();
        double dice = Evaluation.MeanDice(ImageFile.ReadLabels(At("1/labels.nii.gz")), ImageFile.ReadLabels(At("carried.nii")));
        Measurements measured = new EvaluateJob
        {
            Warp = At("pair/warp.nii.gz"),
            FixedLabels = At("1/labels.nii.gz"),
            MovingLabels = At("2/labels.nii.gz"),
        }.Run();
        Assert.Equal(dice, measured.Rows.Single(row => row.Measure == "mean_dice").Value);
        Assert.InRange(dice, 0.6, 1);
        Assert.True(result.Diagnostics.SimilarityAfter > result.Diagnostics.SimilarityBefore);
    }

    [Fact]
    public void A_doubtful_header_is_reported_by_the_reader_and_by_the_registration()
    {
        ImageFile.Convert(Scan(1), At("bare.nii"));
        using (FileStream file = File.OpenWrite(At("bare.nii")))
        {
            // qform_code and sform_code.
            file.Position = 252;
            file.Write(new byte[4]);
        }

        Image bare = ImageFile.Read(At("bare.nii"));
        Assert.StartsWith(At("bare.nii"), Assert.Single(bare.Warnings), StringComparison.Ordinal);
        using var device = Device.Open("cpu");
        Assert.Contains(bare.Warnings[0], Registrar.Register(device, new(bare, bare)).Warnings);
    }

    private string At(string name) => Path.Combine(folder, name);

    private string Scan(int seed)
    {
        new PhantomJob
        {
            Out = At($"{seed}"),
            Phantom = new()
            {
                Spacing = 6,
                Warp = 4,
                Seed = seed,
            },
        }.Run();
        return At($"{seed}/image.nii.gz");
    }

    private sealed class Watcher(Action<ProgressUpdate> watch) : IProgress<ProgressUpdate>
    {
        public void Report(ProgressUpdate value) => watch(value);
    }
}
