namespace Gpu.Registration.Tests;

/// <summary>The linear stage in hard situations. The fixed head is warped, so that no pose fits exactly.</summary>
public class PoseTests
{
    private static Phantom Target => Truth.Warped(4);

    private static Image Head => Truth.Head(4).Image;

    [Theory]
    [InlineData(90, 0, 0, 1)]
    [InlineData(0, 0, 180, 1)]
    [InlineData(-100, 45, 80, 1)]
    [InlineData(0, 0, 0, 0.5)]
    [InlineData(0, 0, 0, 2)]
    [InlineData(30, 130, -20, 0.65)]
    public void Any_turn_and_size_is_found_as_well_as_none_and_is_reported(double x, double y, double z, double size)
    {
        Affine motion =
            Affine.Translation(new(70, -200, 30))
            * Affine.Rotation(new Vector3D(x, y, z) * (Math.PI / 180))
            * Affine.Scaling(Vector3D.All(size));
        RegistrationResult result = Truth.Register(Target.Image, Head.MovedBy(motion), new LnccMethod());
        Target.Brain().MeanDistance(p => motion.Inverse().Apply(result.Warp.Apply(p)), Target.Warp.Apply).AssertBelow(1.3 * Plain.Value);
        Assert.Equal(Grade.Good, result.Verdict.Grade);
        Assert.Contains(result.Warnings, warning => warning.Contains(size == 1 ? "turned" : "size", StringComparison.Ordinal));
    }

    [Fact]
    public void A_mirror_image_is_never_mirrored_back() =>
        Truth
            .Register(Target.Image, Head.MovedBy(Affine.Scaling(new(-1, 1, 1))), new AffineMethod())
            .Linear.Matrix.Determinant.AssertAbove(0);

    [Fact]
    public void Where_every_turn_fits_the_headers_pose_is_kept()
    {
        Image ball = Image.Of(Head.Grid, p => p.Length < 60 ? 100 + 50 * Math.Cos(p.Length / 5) : 0);
        Truth.Register(ball, ball.MovedBy(Affine.Translation(new(5, 0, 0))), new RigidMethod()).Linear.Matrix.Angle.AssertBelow(0.2);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_stripped_brain_finds_the_brain_in_a_whole_head(bool fixedIsStripped)
    {
        Phantom target = Truth.Warped(),
            source = Truth.Head();
        RegistrationResult result = Truth.Register(
            fixedIsStripped ? target.Stripped() : target.Image,
            fixedIsStripped ? source.Image : source.Stripped(),
            new LnccMethod()
        );
        target.Error(result.Warp).AssertBelow(1.5);
        Assert.Equal(Grade.Good, result.Verdict.Grade);
    }

    [Theory]
    [InlineData(PhantomContrast.T2)]
    [InlineData(PhantomContrast.PD)]
    public void A_slab_of_another_contrast_finds_its_place(PhantomContrast contrast)
    {
        Image other = Truth.Head(new PhantomOptions { Spacing = 2, Contrast = contrast }).Image;
        Image slab = Image.Of(other.Grid.Crop(VoxelBox.Whole(other.Grid) with { Z = 50, EndZ = 66 }), other.At);
        Affine motion = Affine.Translation(new(10, -8, 25)) * Affine.Rotation(new(0.1, -0.08, 0.12));
        RegistrationResult result = Truth.Register(slab, Truth.Head(2).Image.MovedBy(motion), new RigidMethod());
        Truth.Head(4).Brain().Where(p => slab.At(p) > 0).MeanDistance(result.Linear.Apply, motion.Apply).AssertBelow(1);
    }

    [Fact]
    public void Twentyfold_shading_costs_little()
    {
        Image shaded = Image.Of(Head.Grid, p => Head.At(p) * Math.Pow(20, p.Y / 180));
        Target.Error(Truth.Register(Target.Image, shaded, new LnccMethod()).Warp).AssertBelow(2 * Plain.Value);
    }

    [Fact]
    public void A_small_mask_finishes_what_the_whole_image_began()
    {
        // One part has moved against the rest of the head, which lies far off.
        Vector3D centre = new(22, 10, 5),
            shift = new(4, -3, 3);
        Grid grid = Phantom.GridFor(2);
        Image target = Phantom
            .Create(new() { Spacing = 2 }, DisplacementField.Of(grid, p => p + shift * Math.Clamp((50 - (p - centre).Length) / 20, 0, 1)))
            .Image;
        Affine motion = Affine.Translation(new(30, 0, -20)) * Affine.Rotation(new(0.3, 0, 0.2));
        double Error(Image? mask) =>
            (
                Registrar
                    .Register(
                        Devices.Cpu,
                        new(target, Truth.Head(2).Image.MovedBy(motion)) { FixedMask = mask },
                        new() { Method = new RigidMethod() }
                    )
                    .Linear.Apply(centre) - motion.Apply(centre + shift)
            ).Length;
        Error(Image.Of(grid, p => (p - centre).Length < 22 ? 1 : 0)).AssertBelow(0.5);
        Error(null).AssertAbove(4);
    }

    [Theory]
    [InlineData(LinearModel.Rigid, true)]
    [InlineData(LinearModel.Affine, false)]
    public void A_stripped_brain_is_not_held_at_a_rough_start(LinearModel model, bool fixedIsStripped)
    {
        Phantom head = Truth.Head();
        var problem = new RegistrationProblem(
            fixedIsStripped ? head.Stripped() : head.Image,
            fixedIsStripped ? head.Image : head.Stripped()
        )
        {
            Initial = new AffineTransform(Affine.Translation(new(3, 0, 11))),
        };
        RegistrationResult result = Registrar.Register(Devices.Cpu, problem, new() { Linear = model, Quality = Quality.Fast });
        head.Brain().MeanDistance(result.Linear.Apply, point => point).AssertBelow(1);
    }

    [Theory]
    [InlineData(2000, 48, 1)]
    [InlineData(20, 20, 900)]
    public void A_long_strip_or_rod_is_registered_at_the_scale_of_its_width(int x, int y, int z)
    {
        Grid grid = Grid.Plain(x, y, z);
        using Volume noise = Devices.Cpu.Upload(Truth.Noise(grid)),
            texture = noise.Smoothed(grid.Aspect(1) * 2);
        Image image = texture.ToImage();
        Vector3D shift = z == 1 ? new(2, 0, 0) : new(0, 0, 2);
        DisplacementField warp = Truth.Register(image, image.MovedBy(Affine.Translation(shift)), new LnccMethod()).Warp;
        Enumerable
            .Range(0, grid.Count / 97)
            .Select(i => grid.World(97 * i))
            .MeanDistance(warp.Apply, point => point + shift)
            .AssertBelow(0.2);
    }

    /// <summary>The error with nothing in the way.</summary>
    private static Lazy<double> Plain { get; } = new(() => Target.Error(Truth.Register(Target.Image, Head, new LnccMethod()).Warp));
}
