namespace Gpu.Registration.Tests;

/// <summary>Each metric's force against finite differences of its value.</summary>
public class MetricTests
{
    private static readonly Dictionary<string, Func<Level, IDenseMetric>> Dense = new()
    {
        ["local correlation"] = level => new LocalCorrelationMetric(level, level.Fixed.Copy(), 2),
        ["local correlation and squared difference"] = level => new LocalCorrelationMetric(level, level.Fixed.Copy(), 1, new(15)),
        ["the same with slack"] = level => new LocalCorrelationMetric(level, level.Fixed.Copy(), 1, new(100, Slack: 0.1f)),
        ["self-similarity"] = level => new SelfSimilarityMetric(level, Affine.Identity),
        ["a user's own"] = level => new HostMetric(level, new QuarticDifference()),
        ["weighted sum"] = level =>
        {
            var sum = new WeightedMetrics();
            sum.Add(new LocalCorrelationMetric(level, level.Fixed.Copy(), 2), 0.3);
            sum.Add(new LocalCorrelationMetric(level, level.Fixed.Copy(), 1, new(15)), 2);
            return sum;
        },
    };

    public static TheoryData<string> Names => [.. Dense.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void A_dense_force_predicts_the_change_of_the_value_under_a_small_step(string name)
    {
        var grid = new Grid(44, 40, 30, Affine.Scaling(new(1, 1, 1.3)));
        RandomWaves anatomy = new(new Random(1), 30, 14, 40),
            other = new(new Random(2), 30, 14, 40);
        using PreparedImage f = PreparedImage.Create(
                Devices.Cpu,
                Image.Of(grid, p => anatomy.At(p + new Vector3D(1.5, -1, 1)) + 0.3 * other.At(p)),
                null,
                "f"
            ),
            m = PreparedImage.Create(Devices.Cpu, Image.Of(grid, anatomy.At), null, "m");
        using var level = new Level(f, m, Affine.Identity, 1);
        using IDenseMetric metric = Dense[name](level);
        using Mapping still = Devices.Cpu.Resample(Mapping.Identity, level.Grid);
        using Volume force = still.Field!.AllocateLike().Fill(0);
        metric.AddForce(still, force, new(0, 1));
        for (int axis = 0; axis < 3; axis++)
        {
            // A bump that dies out before the border, where windows repeat voxels.
            Image bump = Image.Of(level.Grid, p => Math.Exp(-Math.Pow((p - grid.Centre).Length / 7, 2)));
            using Volume step = Devices.Cpu.Upload(bump);
            double At(float size)
            {
                still.Field.Fill(0).Component(axis).AddInPlace(step, size * (float)level.Aspect[axis]);
                return metric.Value(still);
            }

            Assert.Equal(1, force.Component(axis).Sum(step) / ((At(0.02f) - At(-0.02f)) / 0.04), 0.03);
        }
    }

    [Fact]
    public void A_metric_that_joins_in_every_third_iteration_gives_the_same_force_in_all()
    {
        using PreparedImage f = PreparedImage.Create(Devices.Cpu, Truth.Warped(8).Image, null, "f"),
            m = PreparedImage.Create(Devices.Cpu, Truth.Head(8).Image, null, "m");
        using var level = new Level(f, m, Affine.Identity, 8);
        using Mapping still = Devices.Cpu.Resample(Mapping.Identity, level.Grid);
        float[] Total(int period, int iterations)
        {
            using var metrics = new WeightedMetrics();
            metrics.Add(new LocalCorrelationMetric(level, level.Fixed.Copy(), 1), 1);
            metrics.Add(new SelfSimilarityMetric(level, Affine.Identity), 0.5, period);
            using Volume force = still.Field!.AllocateLike().Fill(0);
            for (int i = 0; i < iterations; i++)
                metrics.AddForce(still, force, new(1, 1));
            return force.ToArray();
        }

        float Difference(int iterations) => Total(1, iterations).Zip(Total(3, iterations), (a, b) => Math.Abs(a - b)).Max();
        Difference(6).AssertBelow(1e-3 * Difference(4));
    }

    [Fact]
    public void Every_dense_metric_is_checked()
    {
        using PreparedImage head = PreparedImage.Create(Devices.Cpu, Truth.Head(8).Image, null, "head");
        using var level = new Level(head, head, Affine.Identity, 8);
        IEnumerable<Type> written = typeof(IDenseMetric)
            .Assembly.GetTypes()
            .Where(type => type.IsClass && type.IsAssignableTo(typeof(IDenseMetric)));
        Assert.Empty(
            written.Except(
                Dense.Values.Select(create =>
                {
                    using IDenseMetric metric = create(level);
                    return metric.GetType();
                })
            )
        );
    }

    [Theory]
    [InlineData(false, 0)]
    [InlineData(true, 0)]
    [InlineData(true, 0.5f)]
    public void The_correlation_force_is_the_gradient_of_the_summed_squared_correlation(bool isMasked, float ssdWeight)
    {
        Device device = Devices.Cpu;
        Grid grid = Grid.Plain(13, 13, 13);
        Image f = Truth.Noise(grid),
            m = new(grid, [.. f.Voxels.Zip(Truth.Noise(grid, 2).Voxels, (a, b) => a + b)]);
        // The probed voxel lies on the mask's soft rim.
        Image mask = Image.Of(grid, point => isMasked ? Math.Clamp(0.4 + 0.3 * (point - grid.Centre).X, 0, 1) : 1);
        using Volume? weights = isMasked ? device.Upload(mask) : null;
        FilterTaps window = FilterTaps.Window(Vector3D.All(2));
        using Volume fixedImage = device.Upload(f),
            warped = device.Upload(m),
            moments = warped.AllocateLike(2),
            slopes = warped.AllocateLike(3),
            force = warped.AllocateLike(3).Fill(0),
            samples = warped.AllocateLike();
        device.Filter(window, new FixedMomentsStage(1e-4f), fixedImage, fixedImage, moments);
        device.Filter(window, new CorrelationSlopeStage(1e-4f, isMasked), fixedImage, warped, moments, slopes, weights, samples);
        device.Filter(
            window,
            new CorrelationForceStage(new(1, 1, 1), new(ssdWeight), isMasked, new(0, 1)),
            slopes,
            fixedImage,
            warped,
            force,
            weights
        );

        double Total(float change)
        {
            Image changed = m.With(value => value);
            changed[6, 6, 6] += change;
            using Volume other = device.Upload(changed),
                map = LocalCorrelation.Map(fixedImage, other, Vector3D.All(1));
            return map.ToArray()
                .Select((value, i) => mask.Voxels[i] * (value - ssdWeight * Math.Pow(f.Voxels[i] - changed.Voxels[i], 2)))
                .Sum();
        }
        double byIntensity = (Total(0.02f) - Total(-0.02f)) / 0.04,
            gradient = (m[7, 6, 6] - m[5, 6, 6]) / 2;
        Assert.Equal(1, force.Component(0).ToImage()[6, 6, 6] / (byIntensity * gradient), 0.01);
    }

    [Fact]
    public void The_gradient_of_mutual_information_matches_finite_differences()
    {
        using PreparedImage f = PreparedImage.Create(Devices.Cpu, Truth.Warped().Image, null, "f"),
            m = PreparedImage.Create(Devices.Cpu, Truth.Head().Image, null, "m");
        using var measure = new MutualInformation(f, m, Affine.Identity, 6, 30_000);
        var parameters = new PoseParameters(f.Grid, _ => 1200, PoseFreedom.Affine);
        Vector3D centre = new(20, -10, 15);
        Affine start = Affine.Rotation(new(0.02, 0.01, -0.03)) * Affine.Scaling(new(1.06, 1, 0.95));
        measure.Evaluate(start, withGradient: true, out Affine byEntries);
        double[] gradient = parameters.Gradient(start, centre, new double[12], byEntries);
        double At(int i, double step) =>
            measure.Evaluate(parameters.Changed(start, centre, [.. Enumerable.Range(0, 12).Select(j => j == i ? step : 0)]), false, out _);
        Assert.All(Enumerable.Range(0, 12), i =>
            Assert.Equal((At(i, 0.05) - At(i, -0.05)) / 0.1, gradient[i], 0.03 * gradient.Max(Math.Abs))
        );
    }

    [Fact]
    public void The_gradient_of_the_edge_match_matches_finite_differences()
    {
        using PreparedImage f = PreparedImage.Create(Devices.Cpu, Truth.Warped().Image, null, "f"),
            m = PreparedImage.Create(Devices.Cpu, Truth.Head().Image, null, "m");
        using var samples = new EdgeSamples(f, 9, 8192, default);
        using var match = new EdgeMatch(samples, m, 9);
        var parameters = new PoseParameters(f.Grid, _ => 1200, PoseFreedom.Affine);
        var start = new Pose(Affine.Rotation(new(0.05, 0.02, -0.04)), Affine.Scaling(new(1.02, 0.97, 1)), new(2, -1, 1));
        double[] gradient = parameters.Gradient(start, start, match.Evaluate([start], 8192, withGradient: true)[0], default);
        double At(int i, double step) =>
            match.Evaluate([parameters.Changed(start, [.. gradient.Select((_, j) => j == i ? step : 0)])], 8192, false)[0].Value;
        Assert.All(Enumerable.Range(0, gradient.Length), i =>
            Assert.Equal((At(i, 0.05) - At(i, -0.05)) / 0.1, gradient[i], 0.03 * gradient.Max(Math.Abs))
        );
    }

    private sealed record QuarticDifference : CustomMetric
    {
        public override double Evaluate(Image fixedImage, Image warped, ReadOnlySpan<float> weights, Span<float> slopes)
        {
            double total = 0;
            for (int i = 0; i < slopes.Length; i++)
            {
                double difference = warped.Voxels[i] - fixedImage.Voxels[i];
                (total, slopes[i]) = (total - weights[i] * Math.Pow(difference, 4), (float)(-4 * weights[i] * Math.Pow(difference, 3)));
            }
            return total;
        }
    }
}
