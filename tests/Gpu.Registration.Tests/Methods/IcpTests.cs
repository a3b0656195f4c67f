using System.Runtime.Intrinsics;

namespace Gpu.Registration.Tests;

public class IcpTests
{
    private static readonly Grid Box = Grid.Plain(41, 41, 41);

    [Theory]
    [InlineData(4, 3000)]
    [InlineData(7, 3000)]
    [InlineData(4, 13)]
    [InlineData(7, 1)]
    public void The_kd_tree_equals_brute_force(int dimensions, int count)
    {
        var random = new Random(1);
        Vector256<float> Point(int _) =>
            Vector256.Create([.. Enumerable.Range(0, 8).Select(i => i < dimensions ? random.Next(40) * (i + 1f) : 0)]);
        Vector256<float>[] points = [.. Enumerable.Range(0, count).Select(Point)];
        var tree = new KdTree(points);
        Assert.All(Enumerable.Range(0, 300).Select(Point), query =>
        {
            float Distance(Vector256<float> point) => Vector256.Dot(point - query, point - query);
            Assert.Equal(points.Min(Distance), Distance(points[tree.Nearest(query, random.Next(count))]));
        });
    }

    [Theory]
    [InlineData(BlockError.Max)]
    [InlineData(BlockError.Mean)]
    public void Blocks_tile_the_image_and_each_meets_epsilon(BlockError measure)
    {
        const double Weight = 20,
            Epsilon = 0.8;
        Image image = Truth.Head(6).Image.With(value => value / 255);
        Block[] blocks = BlockTree.Split(image, Vector3D.All(Weight), Weight, Epsilon, image.Grid.Count, measure);
        var covered = new int[image.Grid.Count];
        foreach (Block block in blocks)
        {
            VoxelBox box = block.Box;
            double[] distances =
            [
                .. Enumerable
                    .Range(0, box.Count)
                    .Select(i =>
                    {
                        int x = box.X + i % box.SizeX,
                            y = box.Y + i / box.SizeX % box.SizeY,
                            z = box.Z + i / (box.SizeX * box.SizeY);
                        covered[image.Grid.IndexOf(x, y, z)]++;
                        double residual = image[x, y, z] - block.Mean - block.Slope.Dot(new Vector3D(x, y, z) - box.Centre);
                        return Weight * Math.Abs(residual) / double.Hypot(1, Weight * block.Slope.Length);
                    }),
            ];
            (measure == BlockError.Max ? distances.Max() : distances.Average()).AssertBelow(Epsilon + 1e-4);
        }

        Assert.All(covered, count => Assert.Equal(1, count));
        Assert.InRange(blocks.Length, 100, image.Grid.Count / 3);
        Assert.Equal(500, BlockTree.Split(image, Vector3D.All(Weight), Weight, 0, 500, measure).Length);
    }

    [Theory]
    [InlineData(IcpModel.Rigid, 0.1)]
    [InlineData(IcpModel.Affine, 0.15)]
    [InlineData(IcpModel.Spline, 0.4)]
    [InlineData(IcpModel.Rbf, 0.4)]
    public void Each_class_comes_near_a_known_transform_with_no_other_stage(IcpModel model, double shareLeft)
    {
        Affine pose =
            Affine.Translation(new(3, -2, 2))
            * Affine.Rotation(new(0.04, -0.03, 0.05))
            * Affine.Scaling(model == IcpModel.Rigid ? Vector3D.All(1) : new(1.04, 0.96, 1.02));
        double bend = model is IcpModel.Spline or IcpModel.Rbf ? 4 : 0;
        Phantom target = Phantom.Create(
            new() { Spacing = 4 },
            DisplacementField.Of(Phantom.GridFor(4), p =>
                pose.Apply(p) + new Vector3D(Math.Sin(p.Y / 30), Math.Sin(p.Z / 30), Math.Cos(p.X / 30)) * bend
            )
        );
        double Error(IcpModel last) =>
            target.Error(Truth.Register(target.Image, Truth.Head(4).Image, new IcpMethod { Model = last }, LinearModel.None).Warp);
        double error = Error(model);
        error.AssertBelow(shareLeft * target.Error(new AffineTransform(Affine.Identity)));
        // The class before it cannot do the same.
        if (model != IcpModel.Rigid)
            error.AssertBelow(0.8 * Error(model == IcpModel.Affine ? IcpModel.Rigid : IcpModel.Affine));
    }

    [Fact]
    public void A_field_that_is_too_free_is_unfolded() =>
        Assert.Equal(0, Truth.FoldsUnderNoise(new IcpMethod { Smoothness = 1e-4, Confidence = 1 }, warp: 9, noise: 12));

    [Theory]
    [InlineData(IcpModel.Rigid)]
    [InlineData(IcpModel.Affine)]
    [InlineData(IcpModel.Spline)]
    [InlineData(IcpModel.Rbf)]
    public void Each_class_of_transform_recovers_a_member_of_itself_from_exact_matches(IcpModel model)
    {
        Affine rigid = Affine.Translation(new(3, -2, 1)) * Affine.Rotation(new(0.2, -0.1, 0.3));
        IcpEstimate Blank() =>
            new(Affine.Identity)
            {
                FreeLinear = model switch
                {
                    IcpModel.Rigid => LinearModel.Rigid,
                    IcpModel.Affine => LinearModel.Affine,
                    _ => LinearModel.None,
                },
                Warp = model switch
                {
                    IcpModel.Spline => CubicSpline.Over(Devices.Cpu, Box, 3),
                    IcpModel.Rbf => Gaussians(),
                    _ => null,
                },
            };
        IcpEstimate truth = Blank();
        truth.Linear = model switch
        {
            IcpModel.Rigid => rigid,
            IcpModel.Affine => rigid * Affine.Scaling(new(1.2, 0.9, 1)),
            _ => Affine.Identity,
        };
        AssertRecovery(truth, Blank(), 2);
    }

    [Theory]
    [InlineData(IntensityFunction.Gain)]
    [InlineData(IntensityFunction.Affine)]
    [InlineData(IntensityFunction.Polynomial)]
    [InlineData(IntensityFunction.Spline)]
    [InlineData(IntensityFunction.Rbf)]
    public void Each_intensity_function_recovers_a_member_of_itself_from_exact_matches(IntensityFunction function)
    {
        IcpEstimate Blank() =>
            new(Affine.Identity)
            {
                FreeIntensity = function,
                Bias = function switch
                {
                    IntensityFunction.Polynomial => new Polynomial(Devices.Cpu, Box, 2),
                    IntensityFunction.Spline => CubicSpline.Over(Devices.Cpu, Box, 2),
                    IntensityFunction.Rbf => Gaussians(),
                    _ => null,
                },
            };
        IcpEstimate truth = Blank();
        (truth.Gain, truth.Offset) = (truth.Bias is null ? 1.3 : 1, function == IntensityFunction.Affine ? 0.2 : 0);
        AssertRecovery(truth, Blank(), 0.3f);
    }

    [Fact]
    public void A_splines_roughness_is_its_bending_energy_and_refinement_keeps_it()
    {
        CubicSpline spline = CubicSpline.Over(Devices.Cpu, Box, 4);
        Vector3D[] places = Array.ConvertAll(Points(), point => point.Place);
        spline.Bind(places);
        spline.Fit(
            [.. places.Select(_ => 1f)],
            Array.ConvertAll(places, p => new Vector3D(p.X * p.X, p.Y * p.Z, 0).ToSingle() / 100),
            0,
            2000
        );

        // f_xx = 0.02 counts once and f_yz = 0.01 twice.
        Assert.Equal(1, spline.Roughness() / (Box.Count * (4e-4 + 2e-4)), 0.03);
        CubicSpline finer = spline.Refined();
        Assert.All(places.Take(200), p => finer.At(p).ToDouble().AssertNear(spline.At(p).ToDouble(), 1e-4));
    }

    [Theory]
    [InlineData(4)]
    [InlineData(7)]
    public void The_chi_squared_test_rejects_outliers_and_the_stated_share_of_the_rest(int dimensions)
    {
        var random = new Random(2);
        Vector256<float>[] offsets =
        [
            .. Enumerable
                .Range(0, 20_000)
                .Select(i =>
                    Vector256.Create([
                        .. Enumerable
                            .Range(0, 8)
                            .Select(a => a < dimensions ? (float)((a + 2) * random.NextGaussian() + (i < 200 && a == 3 ? 80 : 0)) : 0),
                    ])
                ),
        ];
        var rejected = new bool[offsets.Length];
        for (int pass = 0; pass < 8; pass++)
            MatchRejection.Apply(offsets, dimensions, 0.95, [.. offsets.Select(_ => 1f)], rejected);
        Assert.DoesNotContain(false, rejected[..200]);
        Assert.Equal(0.05, rejected[200..].Average(value => value ? 1.0 : 0), 0.008);
    }

    [Theory]
    [InlineData(GradientUse.None)]
    [InlineData(GradientUse.Both)]
    public void A_rigid_motion_and_a_bias_field_are_found_together(GradientUse gradient)
    {
        Affine motion = Affine.Translation(new(3, -2, 2)) * Affine.Rotation(new(0.03, 0, 0.05));
        static double Bias(Vector3D p) => 1.2 + 0.002 * p.X - 2e-5 * p.Y * p.Y;
        Image head = Truth.Head().Image,
            moving = Image.Of(head.Grid, p => head.At(p) * Bias(p)).MovedBy(motion);
        RegistrationResult result = Truth.Register(
            head,
            moving,
            new IcpMethod { Model = IcpModel.Rigid, Gradient = gradient },
            LinearModel.None
        );
        Truth.Head().Brain().MeanDistance(result.Warp.Apply, motion.Apply).AssertBelow(0.4);
        Truth.Head().Brain().Average(p => Math.Abs(result.Maps["bias"].At(p) / Bias(p) - 1)).AssertBelow(0.03);
        Truth.Correlation(result.Maps["corrected"].Voxels, head.Voxels).AssertAbove(0.995);
    }

    private static SurfacePoint[] Points()
    {
        var random = new Random(3);
        return
        [
            .. Enumerable
                .Range(0, 4000)
                .Select(_ => new SurfacePoint(Vector3D.Of(_ => 41 * random.NextDouble() - 0.5), 0.3 + random.NextDouble(), default)),
        ];
    }

    private static RadialBasis Gaussians()
    {
        var basis = new RadialBasis(Devices.Cpu);
        basis.Grow(Array.ConvertAll(Points(), point => point.Place), Array.ConvertAll(Points(), point => point.Intensity), 12, 20);
        return basis;
    }

    /// <summary>Gives the truth's functions random coefficients, fits the blank to its matches, and compares them at other points.</summary>
    private static void AssertRecovery(IcpEstimate truth, IcpEstimate blank, float size)
    {
        var random = new Random(4);
        SurfacePoint[] all = Points(),
            points = all[..3500];
        truth.Bind(points);
        foreach (SmoothFunction function in new[] { truth.Warp, truth.Bias }.OfType<SmoothFunction>())
            function.Coefficients = Array.ConvertAll(function.Coefficients, _ =>
                Vector3D.Of(_ => size * (2 * random.NextDouble() - 1)).ToSingle()
            );
        blank.Bind(points);
        blank.Fit(truth.Mapped(), [.. points.Select(_ => 1f)], steps: 600);
        truth.Bind(all[3500..]);
        blank.Bind(all[3500..]);
        static double Gap(SurfacePoint a, SurfacePoint b) => (a.Place - b.Place).Length + Math.Abs(a.Intensity - b.Intensity);
        truth.Mapped().Zip(blank.Mapped(), Gap).Average().AssertBelow(1e-3);
        truth.Mapped().Zip(all[3500..], Gap).Average().AssertAbove(0.03);
    }
}
