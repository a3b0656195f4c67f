namespace Gpu.Registration.Tests;

public class CohortCheckTests
{
    private const double Spacing = 4;
    private static readonly Vector3D Hole = new(28, -30, 15);

    private static readonly Dictionary<string, Func<Image, LabelMap, (Image, LabelMap)>> Faults = new()
    {
        ["ghost"] = (image, labels) => (Ghosted(image, 0.25f), labels),
        ["noise"] = (image, labels) => (Noisy(image, 0.15), labels),
        ["sharpness"] = (image, labels) => (Blurred(image, 1.3), labels),
        ["size"] = (image, labels) => Moved(image, labels, Affine.Scaling(Vector3D.All(1.3))),
        ["stretch"] = (image, labels) => Moved(image, labels, Affine.Scaling(new(1, 1, 1.35))),
        ["coverage"] = (image, labels) => (Image.Of(image.Grid.Crop(VoxelBox.Whole(image.Grid) with { Z = 15 }), image.At), labels),
        ["misfit"] = (image, labels) => (Holed(image), labels),
        ["labels_swapped"] = (image, labels) => (image, Renumbered(labels, id => id is 2 or 3 ? 5 - id : id)),
        ["worst_label"] = (image, labels) => (image, Renumbered(labels, id => id == 4 ? 3 : id)),
        ["label_edges"] = (image, labels) => (image, Moved(image, labels, Affine.Translation(new(6, 9, 6))).Item2),
    };

    /// <summary>Each faulty subject is named after the measure that should find it.</summary>
    private static readonly Lazy<AtlasResult> Mixed = new(() =>
        Build([
            .. Enumerable.Range(1, 6).Select(seed => Subject($"sound {seed}", seed)),
            .. Faults.Select((fault, i) => Subject(fault.Key, 7 + i, fault.Value)),
        ])
    );

    public static TheoryData<string> FaultNames => [.. Faults.Keys];

    [Theory]
    [MemberData(nameof(FaultNames))]
    public void A_planted_fault_is_found_by_its_own_measure_and_has_its_own_reason(string fault)
    {
        SubjectSummary subject = Mixed.Value.Subjects.Single(one => one.Id == fault);
        Assert.Contains(fault, subject.Findings);
        Assert.Equal((Grade.Doubtful, true), (subject.Verdict.Grade, subject.IsAveraged));
        Assert.True(subject.Verdict.Reasons.Distinct().Count() >= subject.Findings.Count);
        subject.Oddness.AssertAbove(1);
    }

    [Fact]
    public void Sound_subjects_among_faulty_ones_are_good() =>
        Assert.All(Mixed.Value.Subjects.Take(6), subject => Assert.Equal("good", subject.Verdict.ToString()));

    [Fact]
    public void The_measures_give_the_planted_amounts_and_places()
    {
        Dictionary<string, SubjectSummary> by = Mixed.Value.Subjects.ToDictionary(subject => subject.Id);
        Assert.InRange(by["size"].Measures["size"] / by["sound 1"].Measures["size"], 1.24, 1.36);
        Assert.InRange(by["stretch"].Measures["stretch"], 1.35 / 1.1, 1.35 * 1.1);
        Assert.Matches("its [23] where they have [23]", string.Concat(by["labels_swapped"].Verdict.Reasons));
        Assert.Contains("Its label 4 (Dice 0.00)", by["worst_label"].Verdict.Reasons[0], StringComparison.Ordinal);

        DoubtfulRegion region = by["misfit"].DoubtfulRegions[0];
        region.Centre.AssertNear(Hole, 12);
        Assert.InRange(region.Size / (4 * Math.PI / 3 * Math.Pow(26, 3)), 0.5, 2.5);
        Assert.Contains(3, region.Labels);
        Assert.Matches(@"^A region of \d+ ml at the (top )?front left \(labels? ", by["misfit"].Verdict.Reasons[0]);
    }

    [Fact]
    public void The_coverage_counts_the_subjects_that_show_a_voxel()
    {
        Assert.Equal(16, Mixed.Value.Coverage.At(new(0, 0, 20)), 0.01);
        Assert.Equal(15, Mixed.Value.Coverage.At(new(0, 0, -45)), 0.01);
    }

    [Fact]
    public void What_a_whole_group_shares_is_no_finding_but_its_own_odd_one_is()
    {
        // Seven of usual size, three small ones, and one more that should be small too.
        double[] sizes = [1, 1.02, 0.98, 1.01, 0.99, 1.03, 0.97, 0.7, 0.71, 0.69, 1];
        string[] groups = [.. Enumerable.Repeat("wild", 7), "Mutant", "mutant", "mutant", "mutant"];
        int[] Odd(string?[] by) =>
            [
                .. CohortChecks
                    .Of([.. sizes.Select(Sized)], by, _ => true)
                    .Index()
                    .Where(one => one.Item[0].Oddness > 1)
                    .Select(one => one.Index),
            ];
        Assert.Equal([7, 8, 9], Odd(new string?[sizes.Length]));
        Assert.Equal([10], Odd(groups));
    }

    [Theory]
    [InlineData(6)]
    [InlineData(30)]
    public void Wide_natural_spread_seldom_gives_a_finding(int subjects)
    {
        var random = new Random(1);
        double[] sizes = new double[subjects];
        int found = Enumerable.Range(0, 3000 / subjects).Sum(_ =>
        {
            MathNet.Numerics.Distributions.LogNormal.Samples(random, sizes, 0, 0.2);
            return CohortChecks.Of([.. sizes.Select(Sized)], new string?[subjects], _ => true).Count(one => one[0].Oddness > 1);
        });
        (found / 3000.0).AssertBelow(subjects < 10 ? 0.03 : 0.003);
    }

    [Fact]
    public void What_was_left_beside_a_stripped_brain_is_stray()
    {
        Image brain = Truth.Warped(Spacing, 9).Stripped();
        Grid wide = brain.Grid.Crop(VoxelBox.Whole(brain.Grid).Grown(0, 0, 20));
        var left = Image.Of(wide, p => (p - new Vector3D(0, 0, -125)).Length < 40 ? 80 : brain.At(p));
        AtlasResult atlas = Build([
            .. Enumerable.Range(1, 8).Select(seed => new AtlasSubject($"{seed}", () => Truth.Warped(Spacing, seed).Stripped())),
            new("left", () => left),
        ]);
        double share = 1 - (double)brain.Voxels.Count(value => value > 20) / left.Voxels.Count(value => value > 20);
        Assert.All(atlas.Subjects.Take(8), subject => subject.Measures["stray"].AssertBelow(0.03));
        Assert.Equal(share, atlas.Subjects[8].Measures["stray"], 0.04);
        Assert.Contains("stray", atlas.Subjects[8].Findings);
    }

    [Theory]
    [InlineData(0.03)]
    [InlineData(0.08)]
    public void Noise_is_measured_at_its_true_level(double level)
    {
        var ball = Image.Of(Grid.Plain(60, 50, 40), p => (p - new Vector3D(30, 25, 20)).Length < 18 ? 100 : 0);
        Image noisy = Noisy(ball, level);
        var survey = ImageSurvey.Of(noisy, "");
        Assert.InRange(new ScanLines(noisy, survey).Noise * (survey.High - survey.Low) / (100 * level), 0.85, 1.15);
    }

    [Fact]
    public void A_ghost_is_measured_near_its_true_strength_and_the_order_of_axes_changes_nothing()
    {
        static double Ghost(Image image) => new ScanLines(image, ImageSurvey.Of(image, "")).Ghost;
        Image head = Truth.Head(2).Image,
            ghosted = Ghosted(head, 0.15f);
        Assert.InRange(Ghost(ghosted), 0.13, 0.2);
        Ghost(head).AssertBelow(0.06);
        (Grid grid, Affine old) = (head.Grid, head.Grid.VoxelToWorld);
        var turned = Image.Of(new(grid.SizeY, grid.SizeX, grid.SizeZ, new(old.Y, old.X, old.Z, old.Offset)), ghosted.At);
        Assert.Equal(Ghost(ghosted), Ghost(turned), 4);
    }

    [Fact]
    public void What_only_one_field_of_view_reaches_is_not_in_the_template()
    {
        // Five scans end close above the head, and the sixth shows a block beyond that.
        Image head = Truth.Head(Spacing).Image;
        VoxelBox tissue = Content.BoxAbove(head, VoxelBox.Whole(head.Grid), 20);
        Grid cut = head.Grid.Crop(VoxelBox.Whole(head.Grid) with { Z = tissue.Z + 8 });
        Vector3D block = head.Grid.World(head.Grid.SizeX / 2, head.Grid.SizeY / 2, tissue.Z + 3);
        Image part = Image.Of(cut, head.At);
        AtlasResult atlas = Build(
            [.. new[] { part, part, part, part, part, head }.Select((image, i) => new AtlasSubject($"{i}", () => image))],
            new() { Method = new RigidMethod() }
        );
        head.At(block).AssertAbove(20);
        Assert.Equal((1, 0), (Math.Round(atlas.Coverage.At(block)), atlas.Template.At(block)));
        atlas.Template.At(block + new Vector3D(0, 0, 32)).AssertAbove(20);
    }

    [Fact]
    public void A_pair_says_where_a_part_has_no_counterpart_but_not_where_a_mask_hides_it()
    {
        Phantom head = Truth.Head(3);
        Image moving = Holed(Truth.Warped(3).Image, fill: 60);
        DoubtfulRegion region = Truth.Register(head.Image, moving, new LnccMethod()).DoubtfulRegions(head.Labels)[0];
        region.Centre.AssertNear(Hole, 12);
        Assert.Matches(@"^\d+ ml at the (top )?front left \(labels? ", region.Description);
        var mask = Image.Of(moving.Grid, p => (p - Hole).Length < 30 ? 0 : 1);
        Assert.Empty(Registrar.Register(Devices.Cpu, new(head.Image, moving) { MovingMask = mask }).DoubtfulRegions());
    }

    private static SubjectRecord Sized(double size) => new(null!, false, true, null!, []) { Measures = new() { ["size"] = size } };

    private static AtlasResult Build(AtlasSubject[] subjects, AtlasOptions? options = null) =>
        AtlasBuilder.Build(Devices.Cpu, subjects, options);

    private static AtlasSubject Subject(string id, int seed, Func<Image, LabelMap, (Image, LabelMap)>? spoil = null)
    {
        Phantom head = Truth.Warped(Spacing, seed);
        (Image image, LabelMap labels) = spoil?.Invoke(head.Image, head.Labels) ?? (head.Image, head.Labels);
        return new(id, () => image) { ReadLabels = () => labels };
    }

    private static Image Ghosted(Image image, float strength)
    {
        Grid grid = image.Grid;
        float At(int i, int shift) => image[i % grid.SizeX, (i / grid.SizeX + shift) % grid.SizeY, i / (grid.SizeX * grid.SizeY)];
        return new(grid, [.. Enumerable.Range(0, grid.Count).Select(i => float.Lerp(At(i, 0), At(i, grid.SizeY / 2), strength))]);
    }

    private static Image Noisy(Image image, double share)
    {
        var noise = new MathNet.Numerics.Distributions.Normal(0, share * image.Voxels.Max(), new Random(1));
        return image.With(value => value > 0 ? Math.Abs(value + (float)noise.Sample()) : 0);
    }

    private static Image Blurred(Image image, double voxels)
    {
        using Volume sharp = Devices.Cpu.Upload(image),
            blurred = sharp.Smoothed(Vector3D.All(voxels));
        return blurred.ToImage();
    }

    private static Image Holed(Image image, double fill = 0) => Image.Of(image.Grid, p => (p - Hole).Length < 26 ? fill : image.At(p));

    private static (Image, LabelMap) Moved(Image image, LabelMap labels, Affine motion) =>
        (image.MovedBy(motion), new(labels.Indices.MovedBy(motion), labels.Palette));

    private static LabelMap Renumbered(LabelMap labels, Func<long, long> change) =>
        new(labels.Grid, [.. Enumerable.Range(0, labels.Grid.Count).Select(i => change(labels[i]))]);
}
