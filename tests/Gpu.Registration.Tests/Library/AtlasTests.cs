using System.Collections.Concurrent;

namespace Gpu.Registration.Tests;

public class AtlasTests
{
    [Fact]
    public void The_template_has_the_cohorts_mean_shape_and_size_whichever_subject_comes_first()
    {
        // Opposite warps and scales, so the mean is the unwarped head.
        static Phantom Bent(double sign) =>
            Phantom.Create(
                new() { Spacing = 3 },
                DisplacementField.Of(Phantom.GridFor(3), p => p + new Vector3D(4 * Math.Cos(p.Y / 25), 0, 3 * Math.Cos(p.X / 20)) * sign)
            );
        Image head = Truth.Head().Image;
        Image[] cohort =
        [
            Bent(1).Image,
            Bent(-1).Image.MovedBy(Affine.Translation(new(300, 0, 0))).With(value => 40 * value),
            head.MovedBy(Affine.Rotation(new(0.5, 0, 0)) * Affine.Scaling(Vector3D.All(1.15))),
            head.MovedBy(Affine.Scaling(Vector3D.All(0.85))),
        ];
        (AtlasResult atlas, Dictionary<string, SubjectResult> subjects) = Build(cohort);
        RegistrationResult toTruth = Truth.Register(head, atlas.Template, new RigidMethod());
        Truth.Correlation(toTruth.Warped.Voxels, head.Voxels).AssertAbove(0.96);
        RegistrationResult deformed = Truth.Register(head, atlas.Template, new LnccMethod());
        Truth.Head().Brain().MeanDistance(deformed.Warp.Apply, toTruth.Warp.Apply).AssertBelow(0.7);
        Assert.All(subjects.Values, subject => Truth.Correlation(subject.Warped.Voxels, atlas.Template.Voxels).AssertAbove(0.97));

        Grid grid = atlas.Template.Grid;
        VoxelBox tissue = Content.BoxAbove(atlas.Template, VoxelBox.Whole(atlas.Template.Grid), 20);
        Assert.Equal(tissue.Grown(1, 1, 1), tissue.Grown(1, 1, 1).Intersect(VoxelBox.Whole(grid)));
        Image reversed = Build([.. cohort.Reverse()]).Atlas.Template;
        Truth.Correlation(Image.Of(grid, reversed.At).Voxels, atlas.Template.Voxels).AssertAbove(0.998);
    }

    [Fact]
    public void A_partial_scan_does_not_darken_what_it_misses()
    {
        Image head = Truth.Head(4).Image,
            top = Image.Of(head.Grid.Crop(VoxelBox.Whole(head.Grid) with { Z = 16 }), head.At);
        Image template = Build([head, head, top], new() { Method = new RigidMethod() }).Atlas.Template;
        Image aligned = Truth.Register(head, template, new RigidMethod()).Warped;
        (aligned.At(new(0, 0, -36)) / aligned.At(new(25, 0, 15)) / (head.At(new(0, 0, -36)) / head.At(new(25, 0, 15)))).AssertAbove(0.9);
    }

    [Theory]
    [MemberData(nameof(RegistrarTests.Deformable), MemberType = typeof(RegistrarTests))]
    public void Every_method_builds_a_better_atlas_than_affine(string method)
    {
        Image[] cohort = [.. Enumerable.Range(1, 3).Select(seed => Truth.Warped(5, seed).Image)];
        double Spread(RegistrationMethod chosen) =>
            Build(cohort, new() { Method = chosen }).Atlas is var atlas ? atlas.Deviation.Voxels.Sum() / atlas.Template.Voxels.Sum() : 0;
        Spread(RegistrarTests.Methods[method]).AssertBelow(0.8 * Spread(new AffineMethod()));
    }

    [Fact]
    public void A_reference_holds_the_template_and_spacing_sets_its_voxels()
    {
        Image reference = Truth.Head(4).Image;
        Image[] cohort = [Truth.Warped(4, 1).Image, Truth.Warped(4, 2).Image];
        Image held = Build(cohort, new() { Reference = reference }).Atlas.Template;
        Assert.Equal(reference.Grid, held.Grid);
        Truth.Correlation(held.Voxels, reference.Voxels).AssertAbove(0.97);
        Build(cohort, new() { Spacing = 7 }).Atlas.Template.Grid.Spacing.AssertNear(Vector3D.All(7), 1e-9);
        Build(cohort, new() { Spacing = 7, Reference = reference }).Atlas.Template.Grid.Spacing.AssertNear(Vector3D.All(7), 1e-9);
    }

    [Fact]
    public void A_subject_that_fails_late_stops_the_run_by_name_or_is_left_out()
    {
        int reads = 0;
        AtlasSubject[] subjects =
        [
            .. Enumerable
                .Range(1, 2)
                .Select(seed => Truth.Warped(6, seed).Image)
                .Select((image, i) => new AtlasSubject($"good{i}", () => image)),
            new("flaky", () => ++reads < 3 ? Truth.Head(6).Image : throw new InputException("flaky.nii", "it vanished")),
        ];
        Assert.Equal(
            "subject flaky: flaky.nii: it vanished",
            Assert.Throws<InputException>(() => AtlasBuilder.Build(Devices.Cpu, subjects)).Message
        );
        reads = 0;
        AtlasResult atlas = AtlasBuilder.Build(Devices.Cpu, subjects, new() { SkipFailed = true });
        Assert.Equal([null, null, "flaky.nii: it vanished"], atlas.Subjects.Select(subject => subject.Failure));
    }

    [Fact]
    public void A_subject_that_matches_badly_is_flagged()
    {
        Image[] cohort = [.. Enumerable.Range(1, 5).Select(seed => Truth.Warped(6, seed).Image)];
        Image head = Truth.Head(6).Image,
            scrambled = new(head.Grid, [.. head.Voxels.Zip(Truth.Noise(head.Grid).Voxels, (value, noise) => value > 0 ? 200 * noise : 0)]);
        Assert.Equal(
            [false, false, false, false, false, true],
            Build([.. cohort, scrambled]).Atlas.Subjects.Select(subject => subject.IsFlagged)
        );
    }

    [Fact]
    public void Votes_equal_a_brute_force_count()
    {
        Grid grid = Grid.Plain(12, 9, 7);
        var random = new Random(3);
        long[] ids = [-4, 0, 7, 614454277];
        LabelMap[] voters =
        [
            .. Enumerable
                .Range(0, 5)
                .Select(v => new LabelMap(
                    grid,
                    [.. Enumerable.Range(0, grid.Count).Select(i => grid.World(i).X < 2 * v + 1 ? ids[random.Next(4)] : 0)]
                )),
        ];
        var votes = new LabelVotes(grid);
        Array.ForEach(voters, voter => votes.Add(voter));
        LabelMap majority = votes.Majority();
        Image seven = votes.Probability(7);
        Assert.All(
            Enumerable.Range(0, grid.Count),
            i =>
            {
                Assert.Equal(ids.MaxBy(id => voters.Count(voter => voter[i] == id)), majority[i]);
                Assert.Equal(voters.Count(voter => voter[i] == 7) / 5.0, seven.Voxels[i], 1e-6);
            }
        );
    }

    private static (AtlasResult Atlas, Dictionary<string, SubjectResult> Subjects) Build(Image[] images, AtlasOptions? options = null)
    {
        var results = new ConcurrentDictionary<string, SubjectResult>();
        AtlasResult atlas = AtlasBuilder.Build(
            Devices.Cpu,
            [.. images.Select((image, i) => new AtlasSubject($"s{i}", () => image))],
            options,
            subject => results[subject.Id] = subject
        );
        Assert.Equal(images.Length, results.Count);
        return (atlas, new(results));
    }
}
