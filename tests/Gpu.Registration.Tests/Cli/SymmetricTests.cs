namespace Gpu.Registration.Tests;

/// <summary>register --symmetric.</summary>
public class SymmetricTests : Scratch
{
    private static readonly Phantom Target = Truth.Warped(4);

    public SymmetricTests()
    {
        Save("a.nii", Target.Image);
        Save("b.nii", Truth.Head(5).Image);
        Save("mask.nii", Image.Of(Target.Image.Grid, point => point.Z > -50 ? 1 : 0));
    }

    [Theory]
    [InlineData("lncc", 1.5)]
    [InlineData("affine", 4)]
    [InlineData("rigid", 6)]
    public void Exchanging_the_images_exchanges_the_warps(string method, double error)
    {
        Register("a.nii", "b.nii", "there", "--method", method, "--fixed-mask", At("mask.nii")).Succeeded();
        Register("b.nii", "a.nii", "back", "--method", method, "--moving-mask", At("mask.nii")).Succeeded();
        (DisplacementField warp, DisplacementField inverse) = (Field("there/warp"), Field("there/inverse-warp"));
        Target.Brain().MeanDistance(warp.Apply, Field("back/inverse-warp").Apply).AssertBelow(1e-4);
        Target.Brain().MeanDistance(inverse.Apply, Field("back/warp").Apply).AssertBelow(1e-4);
        Target.Brain().MeanDistance(point => inverse.Apply(warp.Apply(point)), point => point).AssertBelow(0.1);
        Target.Error(warp).AssertBelow(error);
    }

    [Fact]
    public void Its_own_decisions_repeat_both_directions()
    {
        Register("a.nii", "b.nii", "first").Succeeded();
        Assert.Contains(Json("first/report.json")["decisions"]!.AsArray(), one => (string?)one!["name"] == "freedom.back");
        Outcome again = Register("a.nii", "b.nii", "again", "--decisions", At("first")).Succeeded();
        Assert.DoesNotContain("warning", again.Error, StringComparison.Ordinal);
        Assert.Equal(Field("first/warp").Components, Field("again/warp").Components);
    }

    [Fact]
    public void What_has_no_mean_is_refused()
    {
        Register("a.nii", "b.nii", "r", "--method", "bspline").Refused("--symmetric", "lncc");
        Register("a.nii", "b.nii", "r", "--initial", Save("field.nii", Target.Warp)).Refused("--symmetric", "field");
    }

    private Outcome Register(string fixedImage, string moving, string folder, params string[] options) =>
        Gpureg(["register", "--symmetric", "--fixed", At(fixedImage), "--moving", At(moving), "--out", At(folder), .. options]);

    private DisplacementField Field(string name) => (DisplacementField)TransformFile.Read(At(name + ".nii.gz"));
}
