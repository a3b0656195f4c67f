namespace Gpu.Registration.Tests;

public class SecondOpinionTests : Scratch
{
    private static readonly Vector3D FrontLeft = new(28, -35, 5);

    private static Phantom Target => Truth.Warped(3);

    /// <summary>The second opinion on a pair's true warp, spoiled by a bump of so many millimetres at the front left.</summary>
    private static Assessed WithBump(double millimetres)
    {
        Device device = Devices.Cpu;
        var plan = RegistrationPlan.For(new(), hasInitial: false);
        var log = new RunLog(device);
        using PreparedPair images = PrepareStage.Run(device, new(Target.Image, Truth.Head(3).Image), plan, log);
        using Solution found = Pipeline.Solve(images, Mapping.Identity, plan with { Deforms = false }, log);
        Affine back = found.Mapping.Affine.Inverse();
        Vector3D Bumped(Vector3D p) => p + new Vector3D(0, 0, millimetres * Math.Exp(-(p - FrontLeft).Dot(p - FrontLeft) / (2 * 30 * 30)));
        using Mapping field = device.Import(DisplacementField.Of(images.Fixed.Grid, p => back.Apply(Target.Warp.Apply(Bumped(p)))));
        return AssessStage.Run(images, found with { Result = new(field with { Affine = found.Mapping.Affine }) }, log);
    }

    [Fact]
    public void It_confirms_the_true_warp()
    {
        using Assessed right = WithBump(0);
        right.Diagnostics.Confirmed.AssertAbove(0.75);
        right.Diagnostics.Contradicted.AssertBelow(VerdictSettings.Limits.MostContradicted / 2);
        Assert.Equal(Grade.Good, right.Verdict.Grade);
        Assert.Null(right.Doubt);
    }

    [Fact]
    public void It_finds_a_misplaced_part_that_the_edges_alone_pass_and_says_where()
    {
        using Assessed wrong = WithBump(18);
        Assert.Equal(Grade.Good, VerdictRules.Judge(wrong.Diagnostics with { Confirmed = double.NaN }, wrong.Mapping.Affine).Grade);
        Assert.Equal(Grade.Doubtful, wrong.Verdict.Grade);
        wrong.Doubt!.Regions(null)[0].Centre.AssertNear(FrontLeft, 15);
        Assert.Matches(@"fits better.* ml at the front left\.$", wrong.Verdict.Reasons[0]);
    }

    [Theory]
    [InlineData(PhantomContrast.T2)]
    [InlineData(PhantomContrast.CT)]
    public void Another_contrast_is_no_reason_for_doubt(PhantomContrast contrast)
    {
        RegistrationResult result = Truth.Register(
            Target.Image,
            Truth.Head(new PhantomOptions { Spacing = 3, Contrast = contrast }).Image,
            new LnccMethod()
        );
        Target.Error(result.Warp).AssertBelow(3);
        Assert.Equal(Grade.Good, result.Verdict.Grade);
    }

    [Fact]
    public void A_start_that_stays_wrong_is_contradicted_from_a_better_pose()
    {
        RegistrationResult result = Registrar.Register(
            Devices.Cpu,
            new(Target.Image, Truth.Head(3).Image) { Initial = new AffineTransform(Affine.Rotation(new(0, 0, 0.7))) },
            new() { Search = SearchMode.Off }
        );
        Target.Error(result.Warp).AssertAbove(10);
        result.Diagnostics.Contradicted.AssertAbove(0.2);
        Assert.Contains("leave out --initial", result.Verdict.Advice, StringComparison.Ordinal);
    }

    [Fact]
    public void A_given_start_settles_the_tie_between_the_two_ends_of_a_symmetric_organ()
    {
        static Image BothEnds(Image image) => Image.Of(image.Grid, p => p.Y < 0 ? image.At(p) : image.At(new(-p.X, -p.Y, p.Z)));
        Image source = BothEnds(Truth.Head(4).Image);
        Vector3D Bent(Vector3D p) => p + new Vector3D(Math.Sin(p.Y / 20), Math.Sin(p.Z / 20), Math.Sin(p.X / 20)) * 5;
        RegistrationResult result = Truth.Register(
            Image.Of(source.Grid, p => source.At(Bent(p))),
            source,
            new LnccMethod(),
            LinearModel.None
        );
        Truth.Head(4).Brain().MeanDistance(result.Warp.Apply, Bent).AssertBelow(3);
        result.Diagnostics.Rival.AssertAbove(0.8);
        Assert.Equal(Grade.Good, result.Verdict.Grade);
    }

    [Theory]
    // Much of a trunk differs between two people, so its edges agree weakly, and yet both runs may agree.
    [InlineData(0.45, 0.01, true, 0.5, 0.9, Grade.Good)]
    [InlineData(0.2, 0.01, true, 0.5, 0.9, Grade.Doubtful)]
    [InlineData(0.05, 0.01, true, 0.5, 0.9, Grade.Failed)]
    [InlineData(0.45, 0.1, true, 0.5, 0.9, Grade.Doubtful)]
    [InlineData(0.45, 0.01, true, 0.9, 0.9, Grade.Failed)]
    [InlineData(0.45, 0.01, true, 0.9, 0.99, Grade.Good)]
    [InlineData(0.45, 0.01, true, 0.98, 0.99, Grade.Failed)]
    [InlineData(0.45, 0.01, false, 1.05, double.NaN, Grade.Failed)]
    [InlineData(0.45, 0.01, false, 1.5, double.NaN, Grade.Good)]
    [InlineData(double.NaN, double.NaN, true, 0.5, double.NaN, Grade.Doubtful)]
    public void The_rules_on_weak_edges(double confirmed, double contradicted, bool wasFound, double rival, double signs, Grade grade)
    {
        var found = new Diagnostics
        {
            HasField = true,
            EdgeAgreementBefore = 0.18,
            EdgeAgreementAfter = 0.42,
            SharedTissue = 1,
            Confirmed = confirmed,
            Contradicted = contradicted,
            WasPoseFound = wasFound,
            Rival = rival,
            SignAgreement = signs,
        };
        Assert.Equal(grade, VerdictRules.Judge(found, Affine.Identity).Grade);
    }

    [Theory]
    [InlineData(0.7, 1.5, Grade.Good)]
    [InlineData(0.05, 1.5, Grade.Failed)]
    [InlineData(0.7, 0.5, Grade.Doubtful)]
    [InlineData(double.NaN, 0.5, Grade.Doubtful)]
    public void Little_shared_tissue_counts_unless_the_start_was_to_blame(double confirmed, double rival, Grade grade)
    {
        var found = new Diagnostics
        {
            HasField = true,
            EdgeAgreementBefore = 0.35,
            EdgeAgreementAfter = 0.7,
            SharedTissue = 0.45,
            Confirmed = confirmed,
            Contradicted = 0,
            Rival = rival,
        };
        Assert.Equal(grade, VerdictRules.Judge(found, Affine.Identity).Grade);
    }

    [Fact]
    public void The_report_has_it_for_a_field_and_null_for_a_linear_map()
    {
        string[] command = ["register", "--fixed", Save("a.nii", Truth.Warped(4).Image), "--moving", Save("b.nii", Truth.Head(4).Image)];
        Gpureg([.. command, "--out", At("field")]).Succeeded();
        Gpureg([.. command, "--out", At("rigid"), "--method", "rigid"]).Succeeded();
        ((double)Json("field/report.json")["secondOpinion"]!["confirmed"]!).AssertAbove(0.8);
        Assert.Null(Json("rigid/report.json")["secondOpinion"]!["confirmed"]);
    }
}
