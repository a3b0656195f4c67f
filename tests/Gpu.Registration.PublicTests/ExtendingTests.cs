using System.Text.Json.Nodes;
using Extending;

namespace Gpu.Registration.PublicTests;

/// <summary>The sample's metric and method, which see only public API.</summary>
public sealed class ExtendingTests : IDisposable
{
    private readonly string folder = Directory.CreateTempSubdirectory("gpureg-extending-").FullName;

    public void Dispose() => Directory.Delete(folder, recursive: true);

    [Theory]
    [InlineData("metric")]
    [InlineData("method")]
    public void It_finds_a_known_warp_and_a_version_that_does_nothing_does_not(string kind)
    {
        (Phantom target, Phantom source) = (Head(1, warp: 4), Head(1, warp: 0));
        using var device = Device.Open("cpu");
        double Error(Transform found) => Evaluation.FieldError(target.Image.Grid, found, target.Warp, target.Labels.ToImage().Voxels).Mean;
        RegistrationResult Run(bool works) =>
            Registrar.Register(device, new(target.Image, source.Image), new() { Method = Method(kind, works) });

        RegistrationResult result = Run(works: true);
        Assert.InRange(Error(result.Warp), 0, 0.7 * Error(result.Linear));
        Assert.Equal((Grade.Good, 0), (result.Verdict.Grade, result.Diagnostics.FoldedVoxels));
        Assert.Equal(Error(result.Linear), Error(Run(works: false).Warp), 0.01);
    }

    [Theory]
    [InlineData("metric")]
    [InlineData("method")]
    public void It_builds_an_atlas_that_resumes_only_with_the_same_code_and_opens_without_it(string kind)
    {
        string[] scans = [.. Enumerable.Range(1, 4).Select(seed => Save(Head(seed, warp: 4).Image, $"{seed}.nii"))];
        AtlasJob Job(string name, bool works) =>
            new()
            {
                Images = scans,
                Out = At(name),
                Method = Method(kind, works),
            };
        double Similarity(AtlasJob job) => job.Run()!.Subjects.Average(subject => subject.Diagnostics!.SimilarityAfter);

        Assert.InRange(Similarity(Job("atlas", works: true)) - Similarity(Job("idle", works: false)), 0.05, 1);
        Assert.Null(Job("atlas", works: true).Run());
        Assert.Contains(
            "custom was",
            Assert.Throws<InputException>(() => Job("atlas", works: false).Run()).Message,
            StringComparison.Ordinal
        );
        Assert.NotNull(JsonNode.Parse(File.ReadAllText(At("atlas/report.json")))!["options"]!["custom"]);

        Assert.Equal(4, new StatsJob { Atlas = At("atlas"), Out = At("shape") }.Run().Subjects.Count);
        var scoring = new StatsJob
        {
            Atlas = At("atlas"),
            Out = At("shape"),
            Score = [scans[0]],
        };
        Assert.Equal("--score", Assert.Throws<InputException>(() => scoring.Run()).Input);
    }

    [Fact]
    public void An_error_in_it_stops_an_atlas_and_is_blamed_on_no_subject()
    {
        string[] scans = [.. Enumerable.Range(1, 3).Select(seed => Save(Head(seed, warp: 4).Image, $"{seed}.nii"))];
        var job = new AtlasJob
        {
            Images = scans,
            Out = At("atlas"),
            Method = new ShortStep(),
            SkipFailed = true,
        };
        Assert.Throws<ArgumentException>(() => job.Run());
        Assert.Empty(Directory.GetFiles(At("atlas/work"), "failed-*"));
    }

    private static RegistrationMethod Method(string kind, bool works) =>
        kind == "metric"
            ? new LnccMethod { CustomMetric = works ? new RobustDifference() : new Indifference() }
            : new PlainDemons(works ? 30 : 0);

    private static Phantom Head(int seed, double warp) =>
        Phantom.Create(
            new()
            {
                Spacing = 5,
                Warp = warp,
                Seed = seed,
            }
        );

    private string At(string name) => Path.Combine(folder, name);

    private string Save(Image image, string name)
    {
        ImageFile.Write(At(name), image);
        return At(name);
    }

    private sealed record Indifference : CustomMetric
    {
        public override double Evaluate(Image fixedImage, Image warped, ReadOnlySpan<float> weights, Span<float> slopes) => 0;
    }

    private sealed record ShortStep : CustomMethod
    {
        public override string Name => "short-step";

        protected override void Refine(MethodLevel level) => level.Step(new float[3]);
    }
}
