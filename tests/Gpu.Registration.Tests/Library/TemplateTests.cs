namespace Gpu.Registration.Tests;

/// <summary>What a template shows when the scans are not clean T1 heads.</summary>
public class TemplateTests
{
    private static Phantom Source => Truth.Head(5);

    private static Image Head => Source.Image;

    [Fact]
    public void Zero_filled_scans_do_not_shrink_it()
    {
        Image cut = Image.Of(Head.Grid, p => p.Z > 25 ? 0 : Head.At(p));
        Assert.Equal(1, Volume(Template([cut, cut, Head, Head])) / Volume(Template([Head, Head, Head, Head])), 0.03);
    }

    [Theory]
    [InlineData(1, -120, true)]
    [InlineData(-1, 255, false)]
    public void Signed_scans_and_light_backgrounds_get_no_shell(float gain, float offset, bool isMasked)
    {
        Image scan = Head.With(value => value == 0 && isMasked ? 0 : gain * value + offset);
        Image template = Template([scan, scan, scan]);
        Truth.Correlation(Seen(template).Voxels, Seen(Template([scan, scan, scan], new() { KeepValues = true })).Voxels).AssertAbove(0.99);
        // A shell would lie just outside the head.
        Image near = Seen(template);
        Enumerable
            .Range(0, Head.Grid.Count)
            .Where(i =>
                Enumerable
                    .Range(-1, 3)
                    .All(side =>
                        Enumerable.Range(0, 3).All(axis => Head.At(Head.Grid.World(i) + Vector3D.Of(a => a == axis ? 10.0 * side : 0)) == 0)
                    )
            )
            .Max(i => Math.Abs(near.Voxels[i] - scan.Voxels[0]))
            .AssertBelow(20);
        Assert.Equal(scan.Voxels[0], template.Voxels[0], 5.0);
    }

    [Fact]
    public void Sharpening_steepens_an_edge_within_the_range_of_the_scans()
    {
        Grid grid = Grid.Plain(24, 4, 4);
        using var average = new CohortAverage(Devices.Cpu, grid);
        foreach (double edge in (double[])[9.5, 10.5, 10.5, 10.5, 10.5, 10.5, 10.5, 11.5])
            average.Add(new(Image.Of(grid, p => p.X > edge ? 1 : 0), null, 0));
        using Volume plain = average.Mean(),
            sharp = average.SharpenInPlace(average.Mean());
        Assert.Equal((0.125f, 0.875f), (plain.ToArray()[10], plain.ToArray()[11]));
        sharp.ToArray()[10].AssertBelow(0.06);
        sharp.ToArray()[11].AssertAbove(0.94);
        Assert.Equal((0f, 1f), (sharp.ToArray().Min(), sharp.ToArray().Max()));
    }

    [Fact]
    public void A_template_of_magnitudes_has_no_negative_value() =>
        Assert.Equal(0, Template([.. Enumerable.Range(1, 4).Select(seed => Truth.Warped(5, seed).Image)]).Voxels.Min());

    [Fact]
    public void A_CT_template_is_in_Hounsfield_units()
    {
        Image ct = Source
            .Labels.ToImage()
            .With(label =>
                label switch
                {
                    0 => -1000,
                    1 => 5,
                    5 => 1200,
                    6 => -80,
                    _ => 20 + 7 * label,
                }
            );
        Image template = Template([ct, ct, ct]);
        Assert.Equal(-1000, template.Voxels[0], 1.0);
        Assert.Equal(ct.At(default), template.At(default), 12.0);
        template.Voxels.Max().AssertAbove(1000);
    }

    [Fact]
    public void Bright_vessels_keep_their_brightness()
    {
        Image angiogram = Image.Of(Head.Grid, p => double.Hypot(p.X - 10, p.Y) < 8 && Math.Abs(p.Z) < 30 ? 2000 : Head.At(p));
        Template([angiogram, angiogram, angiogram]).Voxels.Max().AssertAbove(1700);
    }

    [Fact]
    public void Kept_values_are_the_mean_of_the_scans_own()
    {
        Image[] cohort = [Head, Head, Head.With(value => 1.3f * value)];
        Assert.Equal(1.1, Seen(Template(cohort, new() { KeepValues = true })).Voxels.Sum() / Head.Voxels.Sum(), 0.03);
    }

    [Fact]
    public void Microscopy_keeps_its_spacing()
    {
        Image tiny = Head.MovedBy(Affine.Scaling(Vector3D.All(0.0000123 / 5)));
        AtlasBuilder
            .Build(Devices.Cpu, [new("a", () => tiny), new("b", () => tiny)], new() { Method = new RigidMethod() })
            .Template.Grid.Spacing.AssertNear(Vector3D.All(0.0000123), 1e-10);
    }

    [NeedyTheory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_shared_bias_of_a_blurred_brain_is_taken_out_and_its_anatomy_is_not(bool isWavy)
    {
        Image scan = ImageFile.Read(Needs.Data("brains/1001_SS.nii.gz")),
            labels = ImageFile.Read(Needs.Data("brains/1001_glm.nii.gz"));
        using Volume cerebralWhite = Devices.Cpu.Upload(labels.With(label => label is 44 or 45 ? 1 : 0)),
            deep = cerebralWhite.Smoothed(Vector3D.All(2)).ThresholdInPlace(0.99f),
            original = Devices.Cpu.Upload(scan),
            blurred = original.Smoothed(Vector3D.All(1.5));
        blurred.RescaleInPlace(0, (float)(1 / blurred.Mean(deep)));
        double Unevenness(Volume image)
        {
            using Volume relative = image.Copy().RescaleInPlace((float)image.Mean(deep), (float)(1 / image.Mean(deep)));
            return Math.Sqrt(relative.MultiplyInPlace(relative).Mean(deep));
        }

        double LogGain(Vector3D p) => isWavy ? 0.1 * Math.Sin(p.X / 20) : 0.002 * p.Y;
        using Volume biased = Devices.Cpu.Upload(Image.Of(scan.Grid, p => Math.Exp(LogGain(p - scan.Grid.Centre))));
        Unevenness(biased.MultiplyInPlace(blurred)).AssertAbove(1.2 * Unevenness(blurred));
        SharedBias.RemoveInPlace(biased, expected: 0.06);
        Unevenness(biased).AssertBelow(1.1 * Unevenness(blurred));
    }

    [Fact]
    public void A_strong_shared_bias_is_taken_out_of_a_thin_organ_too()
    {
        // It has too few samples for the freest field.
        var grid = Grid.Plain(120, 17, 17);
        Image rod = Image.Of(grid, p => Math.Sin(p.X / 3) > 0 ? 1 : 0.6);
        using Volume biased = Devices.Cpu.Upload(Image.Of(grid, p => rod.At(p) * Math.Exp(0.002 * (p.X - 60))));
        double Unevenness() =>
            MathNet.Numerics.Statistics.Statistics.StandardDeviation(biased.ToArray().Zip(rod.Voxels, (a, b) => Math.Log(a / b)));
        double before = Unevenness();
        SharedBias.RemoveInPlace(biased, expected: 0.06);
        Unevenness().AssertBelow(0.4 * before);
    }

    [Theory]
    [InlineData(45)]
    [InlineData(90)]
    public void The_strength_of_a_scans_bias_is_measured(double reach)
    {
        Phantom source = Truth.Head(2.5);
        double LogGain(Vector3D p) => 0.2 * Math.Sin(p.X / reach);
        Image head = source.Image,
            shaded = Image.Of(head.Grid, p => head.At(p) * Math.Exp(LogGain(p)));
        using PreparedImage even = PreparedImage.Create(Devices.Cpu, head, null, "even"),
            biased = PreparedImage.Create(Devices.Cpu, shaded, null, "biased");
        using Volume gain = SubjectScans.Gain(even, biased, Mapping.Identity)!;
        float[] labels = source.Labels.ToImage().Voxels;
        IEnumerable<Vector3D> tissue = Enumerable.Range(0, labels.Length).Where(i => labels[i] > 0).Select(head.Grid.World);
        double truth = MathNet.Numerics.Statistics.Statistics.StandardDeviation(tissue.Select(LogGain));
        Assert.Equal(1, SubjectScans.Unevenness(even, gain) / truth, 0.25);
    }

    [Fact]
    public void Each_scans_bias_is_taken_out_before_averaging()
    {
        var random = new Random(2);
        Phantom source = Truth.Head(2.5);
        Image head = source.Image;
        Image Biased(int _)
        {
            Vector3D slope = Vector3D.Of(_ => random.NextGaussian()).Normalised();
            return Image.Of(head.Grid, p => head.At(p) * Math.Pow(2, slope.Dot(p) / 150));
        }

        // The spread of the logarithm over pure white matter.
        Image white = source.Labels.ToImage().With(label => label == 3 ? 1 : 0);
        Vector3D[] pure =
        [
            .. source
                .Brain()
                .Where(p =>
                    Enumerable.Range(0, 6).All(i => white.At(p + Vector3D.Of(axis => axis == i % 3 ? 10 * (i / 3) - 5 : 0)) > 0.99)
                ),
        ];
        double Unevenness(Func<Vector3D, double> image) =>
            MathNet.Numerics.Statistics.Statistics.StandardDeviation(pure.Select(p => Math.Log(image(p))));
        Image[] cohort = [.. Enumerable.Range(0, 4).Select(Biased)];
        Unevenness(Template(cohort).At).AssertBelow(0.6 * Unevenness(p => cohort.Average(scan => scan.At(p))));
    }

    [Fact]
    public void A_lesion_in_one_scan_does_not_show()
    {
        Vector3D centre = new(25, 15, 20);
        Image ill = Image.Of(Head.Grid, p => (p - centre).Length < 14 ? 600 : Head.At(p));
        Assert.Equal(
            1,
            Seen(Template([ill, Head, Head, Head, Head])).At(centre) / Seen(Template([Head, Head, Head, Head, Head])).At(centre),
            0.1
        );
    }

    [Fact]
    public void A_scan_that_lies_upside_down_is_turned_over_and_noise_is_left_out()
    {
        Image[] cohort = [.. Enumerable.Range(1, 5).Select(seed => Truth.Warped(5, seed).Image), Truth.Noise(Head.Grid)];
        cohort[0] = cohort[0].MovedBy(Affine.Rotation(new(0, Math.PI, 0)));
        AtlasResult atlas = AtlasBuilder.Build(Devices.Cpu, [.. cohort.Select((image, i) => new AtlasSubject($"s{i}", () => image))]);
        Assert.Equal([true, true, true, true, true, false], atlas.Subjects.Select(subject => subject.Verdict.Grade == Grade.Good));
        Assert.Equal([true, true, true, true, true, false], atlas.Subjects.Select(subject => subject.IsAveraged));
        Truth.Register(Head, atlas.Template, new RigidMethod()).Linear.Matrix.Angle.AssertBelow(0.3);
    }

    [Fact]
    public void Depths_are_those_of_brute_force_and_a_tunnel_is_no_surface()
    {
        var grid = new Grid(15, 12, 9, Affine.Scaling(new(1, 1, 2.5)));
        Image rod = Image.Of(grid, p => double.Hypot(p.X - 7, p.Y - 5) < 5.5 ? 1 : 0),
            tube = Image.Of(grid, p => double.Hypot(p.X - 7, p.Y - 5) is > 2 and < 5.5 ? 1 : 0);
        Assert.Equal(rod.Voxels, TemplateCore.Filled(tube).Voxels);
        Vector3D[] outside = [.. Enumerable.Range(0, grid.Count).Where(i => tube.Voxels[i] == 0).Select(grid.World)];
        foreach ((int i, float depth) in TemplateCore.SquaredDepths(tube).Voxels.Index())
        {
            Vector3D p = grid.World(i);
            double beyond = new[] { p.X + 1, 15 - p.X, p.Y + 1, 12 - p.Y, p.Z + 2.5, 22.5 - p.Z }.Min();
            Assert.Equal(Math.Pow(Math.Min(beyond, outside.Min(q => (p - q).Length)), 2), depth, 1e-3);
        }
    }

    private static double Volume(Image template) =>
        template.Voxels.Count(value => value > 20) * Math.Abs(template.Grid.VoxelToWorld.Determinant);

    private static Image Seen(Image template) => Resampler.Resample(Devices.Cpu, template, Head.Grid, []);

    /// <summary>The scans get slightly different poses, whose mean is none.</summary>
    private static Image Template(Image[] scans, AtlasOptions? options = null) =>
        AtlasBuilder
            .Build(
                Devices.Cpu,
                [
                    .. scans.Select(
                        (scan, i) =>
                            new AtlasSubject(
                                $"s{i}",
                                () => scan.MovedBy(Affine.Rotation(new Vector3D(0.03, -0.02, 0.02) * (i - (scans.Length - 1) / 2.0)))
                            )
                    ),
                ],
                options
            )
            .Template;
}
