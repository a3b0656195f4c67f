namespace Gpu.Registration.Tests;

public class RegistrarTests
{
    public static readonly Dictionary<string, RegistrationMethod> Methods = MethodCatalogue.Methods.ToDictionary(method => method.Name);

    public static TheoryData<string> Every => [.. Methods.Keys];

    public static TheoryData<string> Deformable => [.. Methods.Values.Where(method => method.IsDeformable).Select(method => method.Name)];

    [Theory]
    [InlineData(35, 0, 0, 300)]
    [InlineData(0, -35, 10, 0)]
    [InlineData(20, 20, -25, -1000)]
    public void Rigid_aligns_scans_that_lie_far_apart_in_another_contrast(double x, double y, double z, double shift)
    {
        Affine motion = Affine.Translation(new(shift, 20, -shift / 2)) * Affine.Rotation(new Vector3D(x, y, z) * (Math.PI / 180));
        Image moving = Truth
            .Head(
                new PhantomOptions
                {
                    Spacing = 2.5,
                    Contrast = PhantomContrast.T2,
                    Noise = 3,
                }
            )
            .Image.MovedBy(motion);
        RegistrationResult result = Truth.Register(Truth.Head().Image, moving, new RigidMethod());
        Truth.Head().Brain().MeanDistance(result.Linear.Apply, motion.Apply).AssertBelow(0.25);
        Assert.Equal(1, result.Linear.Matrix.Determinant, 1e-9);
    }

    [Fact]
    public void Affine_recovers_scale_and_shear()
    {
        Phantom posed = Truth.Head(
            new PhantomOptions
            {
                Spacing = 3,
                Pose = 12,
                Seed = 4,
            }
        );
        posed.Error(Truth.Register(posed.Image, Truth.Head().Image, new AffineMethod()).Warp).AssertBelow(0.3);
    }

    [Theory]
    [InlineData(Quality.Fast, 1.3)]
    [InlineData(Quality.Balanced, 1.0)]
    [InlineData(Quality.Best, 1.0)]
    public void Lncc_recovers_a_known_warp_without_folding(Quality quality, double limit)
    {
        Phantom warped = Truth.Warped();
        RegistrationResult result = Registrar.Register(Devices.Cpu, new(warped.Image, Truth.Head().Image), new() { Quality = quality });
        warped.Error(result.Linear).AssertAbove(2.5);
        warped.Error(result.Warp).AssertBelow(limit);
        warped.Brain().MeanDistance(p => result.InverseWarp.Apply(result.Warp.Apply(p)), p => p).AssertBelow(0.1);
        Truth.Correlation(result.Warped.Voxels, warped.Image.Voxels).AssertAbove(0.98);
        Assert.Equal(0, result.Diagnostics.FoldedVoxels);
        Assert.Empty(result.Warnings);
    }

    [Theory]
    [InlineData(1000, true)]
    [InlineData(30, false)]
    public void Fast_takes_wider_voxels_in_a_large_image_unless_a_mask_picks_a_region(double maskRadius, bool isCoarser)
    {
        Phantom warped = Truth.Warped(1.3);
        Image mask = Image.Of(Phantom.GridFor(5), p => p.Length < maskRadius ? 1 : 0);
        var problem = new RegistrationProblem(warped.Image, Truth.Head(1.3).Image) { FixedMask = mask };
        RegistrationResult result = Registrar.Register(Devices.Cpu, problem, new() { Quality = Quality.Fast });
        Assert.Equal(isCoarser ? 1.3 * Math.Sqrt(2) : 1.3, result.Jacobian!.Grid.FinestSpacing, 1e-4);
        Assert.Equal(warped.Image.Grid, result.Warp.Grid);
        Vector3D[] inside = [.. warped.Brain().Where((p, i) => i % 11 == 0 && p.Length < maskRadius)];
        inside.MeanDistance(result.Warp.Apply, warped.Warp.Apply).AssertBelow(1);
        inside.MeanDistance(p => result.InverseWarp.Apply(result.Warp.Apply(p)), p => p).AssertBelow(0.1);
        Assert.Equal(Grade.Good, result.Verdict.Grade);
        Assert.Equal(0, Devices.Cpu.Pool.Rented);
    }

    [Fact]
    public void Lncc_copes_with_inverted_contrast()
    {
        Phantom warped = Truth.Head(
            new PhantomOptions
            {
                Spacing = 3,
                Warp = 4,
                Contrast = PhantomContrast.T2,
                Inhomogeneity = 30,
            }
        );
        warped.Error(Truth.Register(warped.Image, Truth.Head().Image, new LnccMethod()).Warp).AssertBelow(1.3);
    }

    [Theory]
    [MemberData(nameof(Deformable))]
    public void Every_deformable_method_improves_on_the_linear_stage(string method)
    {
        RegistrationResult result = Truth.Register(Truth.Warped().Image, Truth.Head().Image, Methods[method]);
        Truth.Warped().Error(result.Warp).AssertBelow(0.5 * Truth.Warped().Error(result.Linear));
        result.Diagnostics.SimilarityAfter.AssertAbove(result.Diagnostics.SimilarityBefore);
    }

    [Theory]
    [MemberData(nameof(Deformable))]
    public void Results_scale_with_the_voxels_so_a_mouse_registers_like_a_human(string method)
    {
        Affine shrink = Affine.Scaling(Vector3D.All(1 / 32.0));
        RegistrationResult human = Truth.Register(Truth.Warped(5).Image, Truth.Head(5).Image, Methods[method]);
        RegistrationResult mouse = Truth.Register(
            Truth.Warped(5).Image.MovedBy(shrink),
            Truth.Head(5).Image.MovedBy(shrink),
            Methods[method]
        );
        Truth.Warped(5).Brain().MeanDistance(human.Warp.Apply, p => mouse.Warp.Apply(p / 32) * 32).AssertBelow(0.5);
    }

    [Theory]
    [MemberData(nameof(Every))]
    public void Results_repeat_bit_for_bit_at_any_thread_count_and_leak_nothing(string method)
    {
        float[][] Run(int threads)
        {
            using var device = Device.Open("cpu", threads);
            RegistrationResult result = Registrar.Register(
                device,
                new(Truth.Warped(4).Image, Truth.Head(4).Image),
                new() { Method = Methods[method] }
            );
            Assert.Equal(0, device.Pool.Rented);
            return [result.Warp.Components, result.InverseWarp.Components, result.Warped.Voxels];
        }
        Assert.All(Run(1).Zip(Run(5)), pair => Assert.True(pair.First.AsSpan().SequenceEqual(pair.Second)));
    }

    [Theory]
    [MemberData(nameof(Every))]
    public void Two_dimensional_images_register_within_their_plane(string method)
    {
        var plane = new Grid(100, 112, 1, Affine.Scaling(new(2, 2, 1)).ShiftedToMap(new(50, 56, 0), new(0, 0, 8)));
        Affine motion = Affine.Translation(new(7, -4, 0)) * Affine.Rotation(new(0, 0, 0.3));
        Image moving = Image.Of(plane, Truth.Head(2).Image.At),
            fixedImage = Image.Of(plane, p => Truth.Head(2).Image.At(motion.Apply(p)));
        RegistrationResult result = Truth.Register(fixedImage, moving, Methods[method]);
        Enumerable
            .Range(0, plane.Count)
            .Where(i => fixedImage.Voxels[i] > 20)
            .Select(plane.World)
            .MeanDistance(result.Warp.Apply, motion.Apply)
            .AssertBelow(1);
        Assert.All(result.Warp.Components[(2 * plane.Count)..], z => Assert.Equal(0, z, 1e-4));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_mask_on_another_grid_keeps_a_misleading_region_out(bool onFixed)
    {
        // The left half of the spoilt image shows the head 9 mm too high.
        Image head = Truth.Head().Image,
            spoilt = Image.Of(head.Grid, p => head.At(p.X > 0 ? p + new Vector3D(0, 0, 9) : p));
        Image mask = Image.Of(Phantom.GridFor(5), p => p.X < -8 ? 3 : 0);
        RegistrationProblem problem = onFixed ? new(spoilt, head) : new(head, spoilt);
        double Error(RegistrationProblem given, RegistrationMethod method) =>
            Truth.Head().Brain().MeanDistance(Registrar.Register(Devices.Cpu, given, new() { Method = method }).Warp.Apply, p => p);
        RegistrationProblem masked = onFixed ? problem with { FixedMask = mask } : problem with { MovingMask = mask };
        Error(problem, new LnccMethod()).AssertAbove(3);
        Error(masked, new LnccMethod()).AssertBelow(1);
        Error(masked, new RigidMethod()).AssertBelow(0.3);
    }

    [Fact]
    public void An_initial_transform_is_used_and_included()
    {
        Affine upsideDown = Affine.Rotation(new(0, Math.PI, 0));
        Phantom warped = Truth.Warped();
        var problem = new RegistrationProblem(warped.Image, Truth.Head().Image.MovedBy(upsideDown));
        Vector3D True(Vector3D p) => upsideDown.Apply(warped.Warp.Apply(p));
        RegistrationResult fromAffine = Registrar.Register(
            Devices.Cpu,
            problem with
            {
                Initial = new AffineTransform(upsideDown),
            },
            new() { Linear = LinearModel.Affine }
        );
        warped.Brain().MeanDistance(fromAffine.Warp.Apply, True).AssertBelow(1);
        RegistrationResult fromField = Registrar.Register(
            Devices.Cpu,
            problem with
            {
                Initial = DisplacementField.Of(warped.Image.Grid, p => True(p) + new Vector3D(2, 0, 0)),
            }
        );
        warped.Brain().MeanDistance(fromField.Warp.Apply, True).AssertBelow(0.8);
        warped.Brain().MeanDistance(p => fromField.InverseWarp.Apply(fromField.Warp.Apply(p)), p => p).AssertBelow(0.1);
    }

    [Theory]
    [InlineData("negative")]
    [InlineData("tiny")]
    [InlineData("huge")]
    [InlineData("not finite")]
    [InlineData("hot voxels")]
    [InlineData("padded CT")]
    [InlineData("thick slices")]
    [InlineData("partial view")]
    [InlineData("sheared and reordered")]
    public void Ordinary_trouble_gives_the_clean_result(string trouble)
    {
        Image head = Truth.Head().Image;
        int count = 0;
        Image moving = trouble switch
        {
            "negative" => head.With(value => value - 5000),
            "tiny" => head.With(value => value * 1e-30f),
            "huge" => head.With(value => value * 1e30f),
            "not finite" => head.With(value =>
                value > 0 ? value
                : count++ % 3 == 0 ? float.PositiveInfinity
                : float.NaN
            ),
            "hot voxels" => head.With(value => count++ % 9001 == 0 ? 1e7f : value),
            "padded CT" => Image.Of(head.Grid, p => double.Hypot(p.X, p.Y) > 105 ? -3024 : 5 * head.At(p) - 1000),
            "thick slices" => Image.Of(Truth.Head(2).Image.Grid.Coarser(new(1, 1, 3)), Truth.Head(2).Image.At),
            "partial view" => Image.Of(head.Grid.Crop(VoxelBox.Whole(head.Grid) with { Z = 18 }), head.At),
            _ => Image.Of(
                new(
                    70,
                    80,
                    80,
                    new Affine(new(0, 0, -3), new(2.8, 0.2, 0), new(0, 3, 0.3), default).ShiftedToMap(new(35, 40, 40), default)
                ),
                Truth.Head(2).Image.At
            ),
        };
        Phantom warped = Truth.Warped();
        DisplacementField found = Truth.Register(warped.Image, moving, new LnccMethod()).Warp;
        warped
            .Brain()
            .Where(p => trouble != "partial view" || warped.Warp.Apply(p).Z > -25)
            .MeanDistance(found.Apply, warped.Warp.Apply)
            .AssertBelow(trouble == "thick slices" ? 1.6 : 1.2);
    }

    [Theory]
    [MemberData(nameof(Every))]
    public void Progress_rises_to_one_and_cancelling_frees_the_device(string method)
    {
        using var device = Device.Open("cpu");
        var problem = new RegistrationProblem(Truth.Warped(6).Image, Truth.Head(6).Image);
        var options = new RegistrationOptions { Method = Methods[method] };
        List<double> seen = [];
        Registrar.Register(device, problem, options, new Watcher(update => seen.Add(update.Fraction)));
        Assert.All(seen.Zip(seen.Skip(1)), pair => Assert.True(pair.Second >= pair.First - 1e-9));
        Assert.Equal(1, seen[^1]);

        using var stop = new CancellationTokenSource();
        var halfway = new Watcher(update => (update.Fraction > 0.3 ? stop : null)?.Cancel());
        Assert.Throws<OperationCanceledException>(() => Registrar.Register(device, problem, options, halfway, stop.Token));
        Assert.Equal(0, device.Pool.Rented);
    }

    [Fact]
    public void Every_public_method_is_in_the_catalogue() =>
        Assert.Empty(
            typeof(Registrar)
                .Assembly.GetExportedTypes()
                .Where(type => type.IsSubclassOf(typeof(RegistrationMethod)) && !type.IsAbstract)
                .Except(Methods.Values.Select(method => method.GetType()))
        );
}
