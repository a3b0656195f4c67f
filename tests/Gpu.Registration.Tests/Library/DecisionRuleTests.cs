using System.Reflection;

namespace Gpu.Registration.Tests;

/// <summary>Rules take numbers, so tables test them.</summary>
public class DecisionRuleTests
{
    private static readonly LnccTuning ForPairs = new(new LnccSettings());

    [Theory]
    // Two people in one contrast, in two alike ones, and from CT to MR; the last only before the first look.
    [InlineData(0.99, 0.9, 0.2, 0.01, DenseMetric.Intensity)]
    [InlineData(0.85, 0.8, 0.2, 0.01, DenseMetric.Correlation)]
    [InlineData(0.40, 0.4, 0.2, 0.01, DenseMetric.Descriptor)]
    [InlineData(0.70, 0.3, 0.2, 0.01, DenseMetric.Descriptor)]
    // One person's scans must agree better; large motion excuses much, and two contrasts then need descriptors.
    [InlineData(0.98, 0.9, 0.7, 0.01, DenseMetric.Correlation)]
    [InlineData(0.85, 0.8, 0.2, 0.05, DenseMetric.Intensity)]
    [InlineData(0.70, 0.7, 0.2, 0.05, DenseMetric.Descriptor)]
    public void The_metric_follows_the_signs(double signs, double before, double edges, double motion, DenseMetric expected) =>
        Assert.Equal(expected, LnccRules.Decide(Seen(signs, before, edges, motion), ForPairs, DenseMetric.Auto, new()).Drives[0].Metric);

    [Theory]
    [InlineData(0.35, 0.70, 2, false)]
    [InlineData(0.55, 0.60, 2, true)]
    [InlineData(0.30, 0.90, 2, true)]
    [InlineData(0.55, 0.78, 0.5, false)]
    public void One_anatomy_is_told_by_its_edges_and_gets_a_stiffer_field(double afterAffine, double afterWarp, double detail, bool isSame)
    {
        LnccEvidence seen = Seen(0.99, 0.99, 0, 0.005) with { Trial = new(afterAffine, afterWarp, 1, 1), Detail = detail };
        LnccChoice choice = LnccRules.Decide(seen, ForPairs, DenseMetric.Auto, new());
        Assert.Equal((isSame, isSame), (choice.IsSameAnatomy, choice.Settings.FieldSigma.Item3 > 1));
    }

    [Fact]
    public void No_small_change_of_the_evidence_changes_the_field_much()
    {
        var random = new Random(1);
        for (int i = 0; i < 5000; i++)
        {
            double[] at = [.. Enumerable.Range(0, 6).Select(_ => random.NextDouble())];
            LnccSettings Chosen(double nudge)
            {
                double Value(int which, double from, double to) => double.Lerp(from, to, at[which] + nudge);
                LnccEvidence seen = Seen(Value(0, 0.9, 1), 0.9, 0, Value(1, 0, 0.06)) with
                {
                    Trial = new(Value(2, 0.2, 0.8), Value(3, 0.2, 1), Value(4, 0, 1), 3),
                    Searched = Value(5, 0, 1),
                };
                return LnccRules.Decide(seen, ForPairs, DenseMetric.Auto, new()).Settings;
            }

            (LnccSettings one, LnccSettings other) = (Chosen(0), Chosen(0.001));
            Assert.Equal(one.FieldSigma.Item3, other.FieldSigma.Item3, 0.15);
            Assert.Equal(one.Epsilon, other.Epsilon, 0.05);
        }
    }

    [Theory]
    [InlineData(0.4, 0.35, 0)]
    [InlineData(0.6, 0.66, 0)]
    [InlineData(0.3, 0.55, 1)]
    [InlineData(0.85, 0.96, 1)]
    public void The_field_is_free_as_far_as_a_trial_warp_helps(double afterAffine, double afterWarp, double freedom)
    {
        var log = new DecisionLog();
        LnccRules.Decide(Seen(0.99, 0.99, 0, 0.01) with { Trial = new(afterAffine, afterWarp, 1, 1) }, ForPairs, DenseMetric.Auto, log);
        Assert.Equal(freedom, log.Taken.Single(one => one.Name == "freedom").Outcome);
    }

    [Theory]
    [InlineData(0.01, 0.01, "Neither")]
    [InlineData(0.30, 0.01, "Fixed")]
    [InlineData(0.01, 0.30, "Moving")]
    [InlineData(0.30, 0.20, "Neither")]
    public void Only_one_sided_blanks_are_stripping(double byFixed, double byMoving, string side) =>
        Assert.Equal(side, ReconcileRules.StrippedImage(byFixed, byMoving).Suggested.ToString());

    [Theory]
    [InlineData(0.03, 400, false)]
    [InlineData(0.04, 400, true)]
    [InlineData(0.04, 100, false)]
    public void Motion_needs_a_search_beyond_a_share_of_the_image_and_some_voxels(double large, int across, bool expected) =>
        Assert.Equal(expected, SearchRules.NeedsSearch(new(0, large), Grid.Plain(across, 10, 10)).Suggested);

    [Theory]
    [InlineData(0, 0.5, 0.5, false)]
    [InlineData(0, 0.3, 0.5, true)]
    [InlineData(0, 0.5, 0.7, true)]
    [InlineData(1, 0.3, 0.7, false)]
    [InlineData(1, double.NaN, 0, true)]
    public void A_weak_or_rivalled_pose_needs_a_sweep(int sweep, double agreement, double rival, bool expected) =>
        Assert.Equal(expected, PoseRules.NeedsSweep(sweep, agreement, rival).Suggested);

    [Fact]
    public void An_option_goes_before_a_given_decision_and_that_before_the_evidence()
    {
        (object, DecisionSource) Metric(DenseMetric asked, params Decision[] given)
        {
            var log = new DecisionLog(given);
            LnccRules.Decide(Seen(0.99, 0.99, 0.2, 0.01), ForPairs, asked, log);
            Decision metric = log.Taken.Single(one => one.Name == "metric.1");
            Assert.Equal("intensity", metric.Suggested);
            return (metric.Outcome, metric.Source);
        }

        var earlier = new Decision("metric.1", "descriptor") { IsShared = true };
        Assert.Equal(("intensity", DecisionSource.Images), Metric(DenseMetric.Auto));
        Assert.Equal(("descriptor", DecisionSource.Given), Metric(DenseMetric.Auto, earlier));
        Assert.Equal(("correlation", DecisionSource.Option), Metric(DenseMetric.Correlation, earlier));
    }

    [Fact]
    public void A_check_of_one_pair_is_made_anew_unless_it_was_overruled()
    {
        var first = new DecisionLog();
        Assert.False(first.Take(PoseRules.NeedsSweep(0, 0.9, 0.1)));
        Assert.True(new DecisionLog(first.Taken).Take(PoseRules.NeedsSweep(0, 0.1, 0.9)));
        Assert.True(new DecisionLog([first.Taken[0] with { Outcome = true }]).Take(PoseRules.NeedsSweep(0, 0.9, 0.1)));
    }

    [Fact]
    public void Every_question_is_in_the_catalogue_and_the_manual()
    {
        IEnumerable<string> written = typeof(Question)
            .Assembly.GetTypes()
            .SelectMany(type => type.GetFields(BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic))
            .Where(field => field.FieldType.IsAssignableTo(typeof(Question)))
            .Select(field => ((Question)field.GetValue(null)!).Name);
        Assert.Equal(written.Order(), DecisionCatalogue.Questions.Select(question => question.Name).Order());
        string[] manual = File.ReadAllLines(Path.Combine(Needs.Repository, "docs", "decisions.md"));
        Assert.All(
            DecisionCatalogue.Questions,
            question =>
                Assert.EndsWith(
                    question.Scope == Scope.Study ? "| yes |" : "| no |",
                    Assert.Single(manual, line => line.StartsWith($"| `{question.Name}` |", StringComparison.Ordinal)),
                    StringComparison.Ordinal
                )
        );
    }

    [Theory]
    [InlineData(0, 4)]
    [InlineData(0, 6)]
    [InlineData(-1024, 4)]
    public void A_scan_of_whole_numbers_is_no_label_map_whatever_its_background(float background, double spacing)
    {
        var (random, head) = (new Random(1), Truth.Head(spacing));
        Image scan = head.Image.With(value => value > 0 ? MathF.Round(value) + random.Next(20) : background),
            labels = head.Labels.Indices.With(label => label > 0 ? label : background);
        bool AreLabels(Image image) => PreparationRules.AreLabelMaps(LabelCodes.Repeats(image), LabelCodes.Repeats(image)).Suggested;
        Assert.Equal((false, true), (AreLabels(scan), AreLabels(labels)));
    }

    [Theory]
    [InlineData(-1000, 40, null, true)]
    [InlineData(-1024, 40, -3024f, true)]
    [InlineData(0, 400, null, false)]
    [InlineData(-3000, 3000, null, false)]
    [InlineData(-1000, -600, null, false)]
    public void CT_is_told_by_its_air_and_tissue(float outside, float inside, float? padding, bool isCt)
    {
        var random = new Random(1);
        Image head = Truth.Head(6).Image,
            image = Image.Of(head.Grid, p =>
                padding is { } pad && p.X > 70 ? pad : (head.At(p) > 0 ? inside : outside) + 20 * random.NextDouble()
            );
        ImageSurvey survey = ImageSurvey.Of(image, "");
        Assert.Equal(isCt, survey.IsHounsfield);
        Assert.Equal(outside, survey.Low, 25f);
    }

    private static LnccEvidence Seen(double signs, double signsBefore, double edges, double motion) =>
        new([new(1, signs, signsBefore)], 2, motion)
        {
            Trial = new(edges, edges, 3, 1),
            ProbedMotion = motion,
            Searched = motion > 0.035 ? 1 : 0,
        };
}
