namespace Gpu.Registration.Tests;

public class DemonsTests
{
    [Theory]
    [InlineData(4)]
    [InlineData(12)]
    [InlineData(20)]
    public void A_known_polynomial_is_recovered_with_forty_percent_outliers(int degree)
    {
        IntensityPair[] pairs = Draw(
            (s, random) => random.NextDouble() < 0.4 ? 1.4 * random.NextDouble() : Wavy(s) + 0.02 * random.NextGaussian()
        );
        Miss(RobustCurve.Fit(pairs, degree, 0.55), Wavy).AssertBelow(0.01);
        Miss(RobustCurve.Fit(pairs, degree, 1), Wavy).AssertAbove(0.05);
    }

    [Theory]
    [InlineData(0.5)]
    [InlineData(0.7)]
    [InlineData(0.9)]
    [InlineData(1)]
    public void The_noise_estimate_is_unbiased_on_Gaussian_noise(double inlierFraction) =>
        Assert.Equal(0.05, RobustCurve.Fit(Draw((s, random) => Wavy(s) + 0.05 * random.NextGaussian()), 12, inlierFraction).Sigma, 0.0015);

    [Fact]
    public void Two_branches_and_their_proportions_are_recovered()
    {
        static double Other(double s) => 1.4 - 0.2 * s;
        static double Share(double s) => 0.1 + 0.25 * s;
        IntensityPair[] pairs = Draw((s, random) => (random.NextDouble() < Share(s) ? Other(s) : Wavy(s)) + 0.02 * random.NextGaussian());
        IntensityMap map = IntensityMap.Fit(pairs, two: true, 6, 0.6)!;
        Miss(map.First, Wavy).AssertBelow(0.01);
        Miss(map.Second!, Other).AssertBelow(0.02);
        map.SecondShares().Select((share, bin) => Math.Abs(share - Share(new IntensityPair(bin, 0).Source))).Average().AssertBelow(0.03);
    }

    [Fact]
    public void Without_enough_outliers_there_is_one_function() =>
        Assert.Null(IntensityMap.Fit(Draw((s, random) => Wavy(s) + 0.02 * (random.NextDouble() - 0.5)), two: true, 12, 0.8)!.Second);

    [Fact]
    public void From_MR_to_CT_two_functions_beat_one_which_beats_none()
    {
        Phantom ct = Truth.Head(
            new PhantomOptions
            {
                Spacing = 2,
                Warp = 4,
                Contrast = PhantomContrast.CT,
                Noise = 1,
            }
        );
        double Error(IntensityModel model) =>
            ct.Error(Truth.Register(ct.Image, Truth.Head(2).Image, new DemonsMethod { Intensity = model }, LinearModel.None).Warp);
        double mono = Error(IntensityModel.Mono);
        Error(IntensityModel.Bi).AssertBelow(mono);
        mono.AssertBelow(Error(IntensityModel.None));
    }

    [Theory]
    [InlineData(PhantomContrast.T1, true)]
    [InlineData(PhantomContrast.T2, false)]
    [InlineData(PhantomContrast.CT, false)]
    public void Auto_corrects_only_another_contrast_and_the_corrected_image_looks_like_the_fixed_one(PhantomContrast contrast, bool isSame)
    {
        Phantom target = Truth.Head(
            new PhantomOptions
            {
                Spacing = 2.5,
                Warp = 3,
                Contrast = contrast,
                Noise = 2,
            }
        );
        // The true pose is the headers'. A round skull, which is all that CT shares with T1, would let a linear stage turn by chance.
        RegistrationResult result = Truth.Register(target.Image, Truth.Head(2.5).Image, new DemonsMethod(), LinearModel.None);
        Assert.Equal(isSame, Assert.IsType<DemonsDetails>(result.Details).Intensity == IntensityModel.None);
        Truth.Correlation(result.Maps["corrected"].Voxels, target.Image.Voxels).AssertAbove(0.9);
        target.Error(result.Warp).AssertBelow(0.7 * target.Error(result.Linear));
    }

    [Fact]
    public void A_label_map_can_be_the_moving_image()
    {
        Image labels = Truth.Head().Labels.ToImage().With(label => label * 37 % 11);
        RegistrationResult result = Truth.Register(Truth.Warped().Image, labels, new DemonsMethod { MovingIsLabels = true });
        // The best affine map leaves 2.7 mm.
        Truth.Warped().Error(result.Warp).AssertBelow(1.7);
        Assert.Subset(labels.Voxels.ToHashSet(), result.Warped.Voxels.ToHashSet());
    }

    [Fact]
    public void The_papers_schedule_runs_in_full_and_the_default_stops_when_it_has_converged()
    {
        int[] Iterations(DemonsMethod method) =>
            [
                .. Truth
                    .Register(Truth.Warped(4).Image, Truth.Head(4).Image, method)
                    .Curves.Where(curve => curve.Name.StartsWith("demons", StringComparison.Ordinal))
                    .Select(curve => curve.Values.Count),
            ];
        Assert.Equal([128, 128], Iterations(new() { PaperSchedule = true }));
        Assert.InRange(Iterations(new())[0], 10, 99);
    }

    private static double Wavy(double s) => 0.2 + 3 * s - 6 * s * s + 3.2 * s * s * s;

    private static IntensityPair[] Draw(Func<double, Random, double> target)
    {
        var random = new Random(5);
        return
        [
            .. Enumerable
                .Range(0, 20_000)
                .Select(i => new IntensityPair(i % Chebyshev.Bins, 0))
                .Select(pair => pair with { Target = (float)target(pair.Source, random) }),
        ];
    }

    private static double Miss(RobustCurve curve, Func<double, double> truth) =>
        Math.Sqrt(
            Chebyshev.Values(curve.Series).Select((value, bin) => Math.Pow(value - truth(new IntensityPair(bin, 0).Source), 2)).Average()
        );
}
