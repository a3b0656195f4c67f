namespace Gpu.Registration.Tests;

public class AnalysisTests
{
    [Fact]
    public void A_planted_shape_difference_is_found_and_scores_a_new_warp()
    {
        bool[] groups = [.. Enumerable.Range(0, 20).Select(i => i % 2 == 1)];
        ShapeModel model = ShapeModel.Fit(Truth.Head(8).Image, groups.Select((ill, i) => Warp(i, ill ? 1 : 0)), 4, out var scores);
        var comparison = GroupComparison.Of(scores, groups, 999);
        comparison.PValue.AssertBelow(0.005);
        comparison.LeaveOneOutAccuracy.AssertAbove(0.85);
        comparison.ProbabilityOfSecond(model.Score(Warp(100, 1))).AssertAbove(0.9);
        comparison.ProbabilityOfSecond(model.Score(Warp(101, 0))).AssertBelow(0.1);
        Assert.All(model.Score(Warp(3, 1)).Zip(scores[3]), pair => Assert.Equal(pair.Second, pair.First, 1e-3));
    }

    [Fact]
    public void P_values_are_uniform_under_shuffled_groups()
    {
        ShapeModel.Fit(Truth.Head(8).Image, Enumerable.Range(0, 16).Select(i => Warp(i, i % 2)), 4, out var scores);
        var random = new Random(7);
        bool[] groups = [.. Enumerable.Range(0, 16).Select(i => i < 7)];
        double[] values =
        [
            .. Enumerable
                .Range(0, 300)
                .Select(_ =>
                {
                    random.Shuffle(groups);
                    return GroupComparison.Of(scores, groups, 499).PValue;
                })
                .Order(),
        ];

        // Kolmogorov's distance; 1.63 / sqrt(n) is its 1% point.
        values.Select((p, i) => Math.Abs(p - (i + 0.5) / values.Length)).Max().AssertBelow(1.63 / Math.Sqrt(values.Length));
    }

    [Fact]
    public void In_one_dimension_T_squared_is_the_square_of_Students_t()
    {
        // Means 2 and 6, pooled variance 2.5: t^2 = 16 / (2.5 * 2 / 3).
        var comparison = GroupComparison.Of(
            [
                [1],
                [2],
                [3],
                [4],
                [6],
                [8],
            ],
            [false, false, false, true, true, true]
        );
        Assert.Equal(9.6, comparison.TSquared, 1e-9);
        Assert.Equal(2 / 20.0, comparison.PValue, 0.01);
    }

    [Fact]
    public void Icp_held_to_learned_modes_finds_a_new_subjects_score()
    {
        Image template = Truth.Head(4).Image;
        ShapeModel model = ShapeModel.Fit(template, Enumerable.Range(0, 8).Select(i => Warp(0, i / 4.0 - 1)), 1, out _);
        DisplacementField truth = Warp(0, 0.8);
        Image subject = Resampler.Resample(Devices.Cpu, template, template.Grid, [Resampler.Invert(Devices.Cpu, truth, template.Grid)]);
        RegistrationResult result = Truth.Register(template, subject, new IcpMethod { Modes = model });
        Assert.Equal(model.Score(truth)[0], model.Score(result.Warp)[0], 0.3);
    }

    [Theory]
    [InlineData(Voting.Majority)]
    [InlineData(Voting.Weighted)]
    [InlineData(Voting.Joint)]
    public void Several_voters_label_a_scan_better_than_one(Voting voting)
    {
        AtlasSubject[] voters =
        [
            .. Enumerable
                .Range(2, 5)
                .Select(seed => Truth.Warped(4, seed))
                .Select(phantom => new AtlasSubject("voter", () => phantom.Image) { ReadLabels = () => phantom.Labels }),
        ];
        double Dice(AtlasSubject[] chosen) =>
            Evaluation.MeanDice(Truth.Warped(4).Labels, Segmenter.Segment(Devices.Cpu, Truth.Warped(4).Image, chosen, voting).Majority());
        Dice(voters).AssertAbove(Math.Max(Dice(voters[..1]), 0.8));
    }

    [Fact]
    public void Overlaps_follow_their_definitions()
    {
        Grid grid = Grid.Plain(10, 1, 1);
        LabelMap truth = new(grid, [5, 5, 5, 5, 0, 0, 0, 0, 0, 0]),
            found = new(grid, [0, 5, 5, 5, 5, 5, 0, 0, 0, 5]);
        LabelOverlap o = Assert.Single(Evaluation.Overlaps(truth, found, [1, 1, 1, 1, 1, 1, 1, 1, 1, 0]));
        Assert.Equal([6 / 9.0, 0.75, 0.6, 6 / 9.0], [o.Dice, o.Sensitivity, o.Specificity, o.TotalPerformance]);
    }

    /// <summary>A random smooth warp and pose, with a swelling of the left side.</summary>
    private static DisplacementField Warp(int seed, double swelling)
    {
        DisplacementField own = Truth
            .Head(
                new PhantomOptions
                {
                    Spacing = 8,
                    Seed = seed,
                    Warp = 1,
                    Pose = 5,
                }
            )
            .Warp;
        return DisplacementField.Of(
            own.Grid,
            p =>
                p
                + own.Nearby(p)
                + (p - new Vector3D(30, 0, 0)) * (0.4 * swelling * Math.Exp(-Math.Pow((p - new Vector3D(30, 0, 0)).Length / 35, 2)))
        );
    }
}
