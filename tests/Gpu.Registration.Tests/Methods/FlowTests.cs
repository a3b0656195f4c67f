using MathNet.Numerics.LinearAlgebra;

namespace Gpu.Registration.Tests;

public class FlowTests
{
    [Fact]
    public void Block_Gauss_Seidel_reaches_the_dense_solution_over_cubes_of_every_kind()
    {
        Grid grid = Grid.Plain(8, 4, 4);
        List<Cube> cubes = [new(0, 0, 0, 4)];
        IEnumerable<Cube> Eighths(Cube cube) =>
            Enumerable
                .Range(0, 8)
                .Select(i => new Cube(
                    cube.X + (i & 1) * cube.Side / 2,
                    cube.Y + (i >> 1 & 1) * cube.Side / 2,
                    cube.Z + (i >> 2) * cube.Side / 2,
                    cube.Side / 2
                ));
        cubes.AddRange(Eighths(new(4, 0, 0, 4)).SelectMany((cube, i) => i % 3 == 0 ? Eighths(cube) : [cube]));
        Plain[] g = Plain.RandomField(grid, 1, 1),
            flow = Plain.RandomField(grid, 4, 1);
        using Volume linear = Plain.Upload(Devices.Cpu, [.. g, Plain.Random(grid, 9, -1, 1)]),
            field = Plain.Upload(Devices.Cpu, flow);
        using Volume terms = field.AllocateLike(FlowTerms.Count),
            increment = field.AllocateLike().Fill(0);
        Devices.Cpu.Launch(new FlowWeightsKernel(1, 1, 0.4f, new(1, 1, 1)), grid.Shape, linear, field, terms);
        Devices.Cpu.Launch(new FlowTermsKernel(0, 0, false), grid.Shape, linear, field, terms);
        using var system = new CubeSystem(Devices.Cpu, new Partition(grid, cubes), Vector3D.All(1));
        system.Solve(terms, 300);
        system.AddTo(increment);

        // The energy as a sum of squares |rows * (flow + basis * parameters) + offsets|^2, minimised by QR.
        int n = grid.Count;
        float[] t = terms.ToArray(),
            offsets = linear.Component(3).ToArray();
        Matrix<double> rows = CreateMatrix.Dense<double>(10 * n, 3 * n);
        Vector<double> constant = CreateVector.Dense<double>(10 * n);
        int[] strides = [1, 8, 32];
        for (int i = 0; i < n; i++)
        {
            double root = Math.Sqrt(t[FlowTerms.DataWeight * n + i]);
            constant[i] = root * offsets[i];
            for (int k = 0; k < 9; k++)
            {
                (int axis, int c) = Math.DivRem(k, 3);
                rows[i, c * n + i] = root * g[c].Values[i];
                if (Math.Sqrt(t[(FlowTerms.Coupling + axis) * n + i]) is > 0 and var spring)
                    (rows[(k + 1) * n + i, c * n + i], rows[(k + 1) * n + i, c * n + i + strides[axis]]) = (spring, -spring);
            }
        }

        Matrix<double> basis = CreateMatrix.DenseOfColumnArrays(
            cubes.SelectMany(cube =>
                Motions(cube.Side)
                    .Select(motion =>
                        Enumerable
                            .Range(0, 3 * n)
                            .Select(i =>
                                grid.World(i % n) - new Vector3D(cube.X, cube.Y, cube.Z) is { Smallest: >= 0 } p && p.Largest < cube.Side
                                    ? motion(p)[i / n]
                                    : 0
                            )
                            .ToArray()
                    )
            )
        );
        Vector<double> now = rows * CreateVector.DenseOfEnumerable(flow.SelectMany(channel => channel.Values)) + constant;
        Vector<double> expected = basis * (rows * basis).QR().Solve(-now);
        Assert.All(increment.ToArray().Zip(expected), pair => Assert.Equal(pair.Second, pair.First, 1e-3));
    }

    [Theory]
    [InlineData(3, 0)]
    [InlineData(1, 0)]
    [InlineData(0, 0)]
    [InlineData(2, 0.1)]
    [InlineData(0, 0.1)]
    public void The_robust_energy_never_rises_within_a_linearisation(int gridLevel, double caution)
    {
        var method = new FlowMethod
        {
            Alpha = 0.05,
            DataSigma = 0.1,
            SmoothnessSigma = 0.3,
            DerivativeSigma = 0.5,
        };
        using PreparedImage f = PreparedImage.Create(Devices.Cpu, Truth.Warped(8).Image, null, "f");
        using PreparedImage m = PreparedImage.Create(Devices.Cpu, Truth.Head(8).Image, null, "m");
        using var level = new Level(f, m, Affine.Identity, 8);
        using Mapping mapping = Devices.Cpu.Resample(Mapping.Identity, level.Grid);
        using var flow = new LinearisedFlow(level, mapping, method, new() { Caution = caution }, [], Vector3D.All(1));
        using Volume mask = f.Foreground(0);
        using var system = new CubeSystem(Devices.Cpu, new(level.Grid, new Octree(mask.ToImage(), gridLevel).Cubes), level.Aspect);
        flow.Linearise(level.Fixed);
        double Energy()
        {
            static double Rho(double x, double sigma) => x * x / (1 + x * x / (sigma * sigma));
            Grid grid = level.Grid;
            DisplacementField v = new(grid, flow.Flow.ToArray()),
                g = new(grid, flow.Linear.Component(0, 3).ToArray());
            float[] t = flow.Linear.Component(3).ToArray();
            float[]? known = level.Weights?.ToArray();
            int[] strides = [1, grid.SizeX, grid.SizeX * grid.SizeY];
            return Enumerable
                .Range(0, grid.Count)
                .Sum(i =>
                    (known?[i] ?? 1) * Rho(g[i].Dot(v[i]) + t[i], method.DataSigma)
                    + method.Alpha
                        * grid.Axes.Where(axis => i / strides[axis] % grid.Size(axis) + 1 < grid.Size(axis))
                            .Sum(axis => Rho((v[i + strides[axis]] - v[i]).Length, method.SmoothnessSigma))
                );
        }

        List<double> energies = [Energy()];
        for (int pass = 0; pass < 8; pass++)
        {
            flow.Improve(system, 1 + pass % 3);
            energies.Add(Energy());
        }

        Assert.All(energies.Zip(energies.Skip(1)), pair => pair.Second.AssertBelow(pair.First * (1 + 1e-6)));

        // Damped steps get less far in eight passes.
        energies[^1].AssertBelow((caution == 0 ? 0.9 : 0.99) * energies[0]);
    }

    [Fact]
    public void One_landmark_pulls_its_neighbourhood()
    {
        Transform found = WithLandmarks(new(), new Landmark(Vector3D.All(16), new(19, 16, 16)));
        double Shift(double y) => found.Apply(new(16, y, 16)).X - 16;
        Assert.InRange(Shift(16), 2.5, 3.2);
        Assert.InRange(Shift(19), 0.5, Shift(16));
        Math.Abs(Shift(29)).AssertBelow(0.2);
    }

    [Fact]
    public void A_wrong_landmark_is_discounted_when_robust()
    {
        Landmark[] pairs =
        [
            .. Enumerable
                .Range(0, 8)
                .Select(i => new Vector3D(12 + 8 * (i & 1), 12 + 4 * (i & 2), 12 + 2 * (i & 4)))
                .Select(p => new Landmark(p, p + new Vector3D(1, 0, 0))),
            new(Vector3D.All(16), new(16, 46, 16)),
        ];
        (WithLandmarks(new() { SmoothnessSigma = 1 }, pairs).Apply(Vector3D.All(16)).Y - 16).AssertAbove(10);
        WithLandmarks(new() { SmoothnessSigma = 1, LandmarkSigma = 2 }, pairs).Apply(Vector3D.All(16)).AssertNear(new(17, 16, 16), 0.6);
    }

    [Fact]
    public void A_landmark_far_from_the_foreground_pulls_where_it_lies()
    {
        Image ball = Image.Of(Grid.Plain(64, 33, 33), p => Math.Clamp(10 - (p - Vector3D.All(16)).Length, 0, 1));
        var method = new FlowMethod { Landmarks = [new(new(55, 16, 16), new(55, 18, 16))] };
        DisplacementField warp = Truth.Register(ball, ball, method, LinearModel.None).Warp;
        warp.Apply(new(55, 16, 16)).AssertNear(new(55, 18, 16), 0.2);
        (warp.Apply(new(28, 16, 16)).Y - 16).AssertBelow(1);
    }

    [Fact]
    public void The_default_does_not_fold_where_tearing_does()
    {
        long Folded(FlowMethod method) => Truth.FoldsUnderNoise(method with { Alpha = 0.001 }, warp: 8, noise: 15);
        Assert.Equal(0, Folded(new()));
        Assert.NotEqual(0, Folded(new() { SmoothnessSigma = 1 }));
    }

    [Fact]
    public void The_papers_pyramid_is_a_Gaussian_of_two_voxels()
    {
        const double Wave = 0.4;
        using var pyramid = new Pyramid(
            Devices.Cpu.Upload(Image.Of(Grid.Plain(65, 9, 9), p => Math.Cos(Wave * (p.X - 32)))),
            antialias: true
        );
        Assert.Equal(Math.Exp(-0.5 * Math.Pow(2 * Wave, 2)), pyramid.At(2).ToImage().At(new(32, 4, 4)), 0.005);
    }

    [Fact]
    public void The_papers_pyramid_recovers_a_known_field_by_another_way()
    {
        double Error(FlowPyramid pyramid) =>
            Truth.Warped().Error(Truth.Register(Truth.Warped().Image, Truth.Head().Image, new FlowMethod { Pyramid = pyramid }).Warp);
        double paper = Error(FlowPyramid.Paper);
        paper.AssertBelow(0.3 * Truth.Warped().Error(new AffineTransform(Affine.Identity)));
        Assert.NotEqual(Error(FlowPyramid.Sharp), paper);
    }

    [Fact]
    public void Sliding_halves_are_recovered_better_when_robust_and_the_maps_show_the_tear()
    {
        Image head = Truth.Head().Image;
        static Vector3D Slide(Vector3D p) => p + new Vector3D(0, p.Z > 0 ? 4 : -4, 0);
        var method = new FlowMethod
        {
            Alpha = 0.03,
            SmoothnessSigma = 0.3,
            Trend = 0,
            FinestGrid = 0,
            WantsMaps = true,
        };
        Image slid = Image.Of(head.Grid, p => head.At(Slide(p)));
        RegistrationResult robust = Truth.Register(slid, head, method, LinearModel.None);
        RegistrationResult quadratic = Truth.Register(
            slid,
            head,
            method with
            {
                SmoothnessSigma = double.PositiveInfinity,
            },
            LinearModel.None
        );
        Vector3D[] brain = [.. Truth.Head().Brain()];
        brain.MeanDistance(robust.Warp.Apply, Slide).AssertBelow(0.7 * brain.MeanDistance(quadratic.Warp.Apply, Slide));
        Image torn = robust.Maps["discontinuities"];
        brain.Where(p => Math.Abs(p.Z) < 4).Average(torn.At).AssertAbove(3 * brain.Where(p => Math.Abs(p.Z) > 12).Average(torn.At));
        Assert.Equal(1, robust.Maps["partition"].At(new(30, 0, 20)), 1e-6);
        robust.Maps["partition"].Voxels.Max().AssertAbove(3);
    }

    [Fact]
    public void A_lesion_shows_in_the_outlier_map()
    {
        Image head = Truth.Head(4).Image,
            spotted = Image.Of(head.Grid, p => (p - new Vector3D(30, 10, 10)).Length < 12 ? 0 : head.At(p));
        Image outliers = Truth
            .Register(
                spotted,
                head,
                new FlowMethod
                {
                    DataSigma = 0.1,
                    Alpha = 0.05,
                    WantsMaps = true,
                }
            )
            .Maps["data-outliers"];
        outliers.At(new(30, 10, 10)).AssertAbove(0.8);
        outliers.At(new(-30, 10, 10)).AssertBelow(0.2);
    }

    [Fact]
    public void The_automatic_mask_is_the_largest_region_or_the_seeded_one()
    {
        Vector3D large = new(14, 16, 16),
            small = new(38, 16, 16);
        Image balls = Image.Of(Grid.Plain(48, 32, 32), p => (p - large).Length < 10 || (p - small).Length < 5 ? 1 : 0);
        using PreparedImage image = PreparedImage.Create(Devices.Cpu, balls, null, "balls");
        using Volume largest = OrganMask.Find(image, null),
            seeded = OrganMask.Find(image, small);
        Assert.Equal([1, 0, 0, 1], new[] { largest, seeded }.SelectMany(mask => new[] { large, small }.Select(mask.ToImage().At)));
    }

    /// <summary>Translations, then rotations or all linear motions, by a cube's side.</summary>
    private static IEnumerable<Func<Vector3D, Vector3D>> Motions(int side) =>
        Enumerable
            .Range(
                0,
                side == 1 ? 3
                    : side == 2 ? 6
                    : 12
            )
            .Select(k => new Func<Vector3D, Vector3D>(p =>
                k < 3 ? Vector3D.Unit(k)
                : side == 2 ? Vector3D.Unit(k % 3).Cross(p)
                : Vector3D.Unit(k % 3) * p[k / 3 - 1]
            ));

    /// <summary>Inside a plain ball, the images say nothing.</summary>
    private static DisplacementField WithLandmarks(FlowMethod method, params Landmark[] pairs)
    {
        Image ball = Image.Of(Grid.Plain(33, 33, 33), p => Math.Clamp(13.5 - (p - Vector3D.All(16)).Length, 0, 1));
        return Truth.Register(ball, ball, method with { Landmarks = pairs }, LinearModel.None).Warp;
    }
}
