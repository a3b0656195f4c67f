namespace Gpu.Registration.Tests;

/// <summary>Parts without a counterpart lose their say, and are carried along.</summary>
public class OutlierTests
{
    private static readonly Phantom Target = Truth.Warped(4),
        Source = Truth.Head(4);

    private static readonly Vector3D Spot = new(28, 5, 15);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void What_lies_in_a_hole_of_a_mask_changes_nothing_and_keeps_its_volume(bool inFixed)
    {
        (Image image, Image other) = inFixed ? (Target.Image, Source.Image) : (Source.Image, Target.Image);
        var mask = Image.Of(image.Grid, point => (point - Spot).Length < 24 ? 0 : 1);
        RegistrationResult With(float lesion)
        {
            Image ill = Changed(image, (point, value) => (point - Spot).Length < 24 ? lesion * Source.Image.Voxels.Max() : value);
            return Registrar.Register(Devices.Cpu, inFixed ? new(ill, other) { FixedMask = mask } : new(other, ill) { MovingMask = mask });
        }

        (RegistrationResult dark, RegistrationResult grey) = (With(0), With(0.5f));
        Target.Brain().MeanDistance(dark.Warp.Apply, grey.Warp.Apply).AssertBelow(0.15);
        int Held(Transform warp) => Target.Brain().Count(point => (warp.Apply(point) - Spot).Length < 24);
        Assert.Equal(1, (double)Held(dark.Warp) / Held(dark.Linear), 0.2);
    }

    [Fact]
    public void A_half_in_noise_is_matched_as_a_whole_is_and_the_map_shows_the_other_half()
    {
        var random = new Random(1);
        double sigma = 0.02 * Target.Image.Voxels.Max();
        Image half = Changed(Target.Image, (point, value) => Math.Abs((point.X < 0 ? value : 0) + sigma * random.NextGaussian()));
        RegistrationResult result = Truth.Register(half, Source.Image, new LnccMethod());
        Vector3D[] kept = [.. Target.Brain().Where(point => point.X < -8)],
            lost = [.. Target.Brain().Where(point => point.X > 12)];
        kept.MeanDistance(result.Warp.Apply, Target.Warp.Apply).AssertBelow(1.5);
        lost.MeanDistance(result.Warp.Apply, Target.Warp.Apply).AssertBelow(8);
        kept.Average(result.Maps["outliers"].At).AssertBelow(0.1);
        lost.Average(result.Maps["outliers"].At).AssertAbove(0.9);
    }

    [Fact]
    public void A_lesion_that_nobody_masked_shows_in_the_map()
    {
        float grey = 0.2f * Source.Image.Voxels.Max();
        Image ill = Changed(Target.Image, (point, value) => (point - Spot).Length < 30 ? grey : value);
        Image found = Truth.Register(ill, Source.Image, new LnccMethod()).Maps["outliers"];
        Target.Brain().Where(point => (point - Spot).Length < 20).Average(found.At).AssertAbove(0.5);
        Target.Brain().Where(point => (point - Spot).Length > 55).Average(found.At).AssertBelow(0.02);
    }

    [Fact]
    public void A_lesion_that_a_warp_has_squeezed_is_found_to_the_rim_that_it_had()
    {
        float grey = 0.2f * Source.Image.Voxels.Max();
        using PreparedImage healthy = PreparedImage.Create(Devices.Cpu, Source.Image, null, ""),
            ill = PreparedImage.Create(Devices.Cpu, Changed(Source.Image, (p, value) => (p - Spot).Length < 36 ? grey : value), null, "");
        // The lesion shows only within 26 mm of its centre.
        Vector3D Squeeze(Vector3D p) => p + (p - Spot) * (0.4 * Math.Clamp((60 - (p - Spot).Length) / 34, 0, 1));
        using Mapping squeezed = Devices.Cpu.Import(DisplacementField.Of(healthy.Grid, Squeeze));
        double Say(Mapping? start, double from, double to)
        {
            using Volume say = OutlierWeights.Of(new(healthy, ill), squeezed, start);
            return Source.Brain().Where(p => (p - Spot).Length > from && (p - Spot).Length < to).Average(say.ToImage().At);
        }

        Say(Mapping.Identity, 26, 34).AssertBelow(0.6 * Say(null, 26, 34));
        Say(Mapping.Identity, 65, 200).AssertAbove(0.98);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Loud_noise_is_turned_black_only_where_the_tissue_is_quiet(bool inAirAlone)
    {
        (var random, float top) = (new Random(1), Source.Image.Voxels.Max());
        Image noisy = Source.Image.With(value =>
            inAirAlone && value > 0 ? value : top * (float)Math.Abs((inAirAlone ? 0.5 : value / top) + 0.25 * random.NextGaussian())
        );
        using var prepared = PreparedImage.Create(Devices.Cpu, noisy, null, "");
        Assert.Equal(inAirAlone, prepared.Survey.HasNoisyAir);
        if (!inAirAlone)
            return;
        Image seen = prepared.Pyramid.Finest.ToImage();
        Source.Brain().Average(point => Math.Abs(seen.At(point) - prepared.Survey.Normalised(noisy.At(point)))).AssertBelow(0.01);
        seen.Voxels.Where((_, i) => Source.Image.At(seen.Grid.World(i)) == 0).Average().AssertBelow(0.1);
    }

    [Fact]
    public void A_head_is_found_that_moved_on_its_table()
    {
        Image head = Truth.Head(new PhantomOptions { Spacing = 3, Contrast = PhantomContrast.CT }).Image;
        Affine motion = Affine.Translation(new(2, 1, -3)) * Affine.Rotation(new(0.03, -0.02, 0.09));
        (Grid grid, float air) = (head.Grid.Crop(VoxelBox.Whole(head.Grid).Grown(12, 10, 0)), head.Voxels[0]);
        Image above = head.With(value => value - air);
        Image OnTable(Affine moved) =>
            Image.Of(grid, p => Math.Abs(p.X) < 120 && Math.Abs(Math.Abs(p.Y - 120) - 7) < 3 ? 200 : air + above.At(moved.Apply(p)));
        RegistrationResult result = Truth.Register(OnTable(Affine.Identity), OnTable(motion.Inverse()), new RigidMethod());
        Source.Brain().MeanDistance(result.Warp.Apply, motion.Apply).AssertBelow(0.7);
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    public void A_shaded_slab_of_another_contrast_stays_near_its_header(bool toStripped, bool isGiven)
    {
        (Image other, Phantom whole) = (Truth.Head(new PhantomOptions { Spacing = 2, Contrast = PhantomContrast.T2 }).Image, Truth.Head(2));
        var grid = new Grid(90, 100, 7, Affine.Scaling(Vector3D.All(2)).ShiftedToMap(new(44.5, 49.5, 3), new(0, 0, 12)));
        Affine motion = Affine.Translation(new(2, -1.5, 1.5)) * Affine.Rotation(new(0.02, -0.02, 0.02));
        var slab = Image.Of(grid, point => other.At(motion.Apply(point)) * Math.Exp(point.Y / 200));
        var problem = new RegistrationProblem(slab, toStripped ? whole.Stripped() : whole.Image)
        {
            Initial = isGiven ? new AffineTransform(Affine.Identity) : null,
        };
        RegistrationResult result = Registrar.Register(Devices.Cpu, problem, new() { Method = new RigidMethod() });
        whole.Brain().Where(point => Math.Abs(point.Z - 12) < 6).MeanDistance(result.Linear.Apply, motion.Apply).AssertBelow(1);
    }

    [Fact]
    public void An_organ_that_only_moved_or_a_plain_shape_that_grew_is_not_absent() =>
        Assert.Equal(
            [0, 0, 1],
            new[] { (0.3, 0.3, 0.8), (0.3, 0, 0), (0.3, 0.01, 0.8) }.Select(part =>
                ReconcileRules.IsAbsent(part.Item1, part.Item2, part.Item3).Suggested
            )
        );

    private static Image Changed(Image image, Func<Vector3D, float, double> change) =>
        new(image.Grid, [.. image.Voxels.Select((value, i) => (float)change(image.Grid.World(i), value))]);
}
