using System.Collections.Concurrent;

namespace Gpu.Registration.Tests;

/// <summary>Cohorts that are larger than their sample, which has eight subjects at the quality fast.</summary>
public class OnePassAtlasTests
{
    private static readonly AtlasOptions Fast = new() { Quality = Quality.Fast };

    [Fact]
    public void The_template_has_the_mean_shape_of_all_although_the_sample_favours_a_rare_group()
    {
        // One subject in twelve is far larger, and has one place in eight.
        double[] scales = [1.36, .. Enumerable.Repeat(1.0, 11)];
        Phantom head = Truth.Head(4);
        var warps = new ConcurrentDictionary<string, DisplacementField>();
        AtlasSubject[] subjects =
        [
            .. scales.Select((scale, i) =>
                new AtlasSubject($"{i}", () => head.Image.MovedBy(Affine.Scaling(Vector3D.All(scale)))) { Group = i == 0 ? "rare" : null }
            ),
        ];
        AtlasResult atlas = AtlasBuilder.Build(Devices.Cpu, subjects, Fast, subject => warps[subject.Id] = subject.Warp);
        (Vector3D centre, Vector3D arm) = (ImageSurvey.Of(atlas.Template, "template").Centre, new(35, 35, 0));
        double Scale(int i) => (warps[$"{i}"].Apply(centre + arm) - warps[$"{i}"].Apply(centre - arm)).Length / (2 * arm.Length);
        Assert.Equal(1, Enumerable.Range(0, 12).Average(Scale), 0.003);
        Assert.Equal(1.36 / scales.Average(), Scale(0), 0.015);
    }

    [Fact]
    public void A_sampled_scan_and_its_unsampled_copy_get_nearly_one_warp_and_only_the_sample_is_read_for_rounds()
    {
        Image[] scans = [.. Enumerable.Range(1, 8).Select(seed => Truth.Warped(4, seed).Image)];
        (var reads, var warps) = (new int[16], new ConcurrentDictionary<string, DisplacementField>());
        Image Read(int i)
        {
            Interlocked.Increment(ref reads[i]);
            return scans[i / 2];
        }

        AtlasResult atlas = AtlasBuilder.Build(
            Devices.Cpu,
            [.. Enumerable.Range(0, 16).Select(i => new AtlasSubject($"{i}", () => Read(i)))],
            Fast,
            subject => warps[subject.Id] = subject.Warp
        );
        // The survey, the registration and the outputs; and for the sample its first round and its last.
        Assert.All(reads.Chunk(2), twins => Assert.Equal([3, 5], twins.Order()));
        Image template = atlas.Template;
        Vector3D[] brain = [.. Enumerable.Range(0, template.Grid.Count).Where(i => template.Voxels[i] > 60).Select(template.Grid.World)];
        double Apart(int i) => brain.Average(point => (warps[$"{i}"].Apply(point) - warps[$"{i + 1}"].Apply(point)).Length);
        double ofStrangers = Enumerable.Range(0, 7).Average(pair => Apart(2 * pair + 1));
        Enumerable.Range(0, 8).Average(pair => Apart(2 * pair)).AssertBelow(0.15 * ofStrangers);
    }

    [Fact]
    public void A_start_gives_as_sharp_a_template_as_the_rounds()
    {
        AtlasSubject[] subjects = [.. Enumerable.Range(1, 3).Select(i => new AtlasSubject($"{i}", () => Truth.Warped(2, i).Image))];
        static double Spread(AtlasResult atlas) => atlas.Deviation.Voxels.Sum() / atlas.Template.Voxels.Sum();
        AtlasResult afresh = AtlasBuilder.Build(Devices.Cpu, subjects);
        Spread(AtlasBuilder.Build(Devices.Cpu, subjects, new() { Start = afresh.Template })).AssertBelow(1.1 * Spread(afresh));
    }
}
