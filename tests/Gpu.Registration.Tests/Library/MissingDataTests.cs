namespace Gpu.Registration.Tests;

/// <summary>What was not scanned, or is masked, is no anatomy.</summary>
public class MissingDataTests : Scratch
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Zero_filled_slices_do_not_shrink_the_head(bool inFixed)
    {
        static Image Cut(Image image) => Image.Of(image.Grid, p => p.Z > 30 ? 0 : image.At(p));
        Phantom target = Truth.Warped(4);
        Image head = Truth.Head(4).Image;
        RegistrationResult result = Truth.Register(
            inFixed ? Cut(target.Image) : target.Image,
            inFixed ? head : Cut(head),
            new LnccMethod()
        );
        target.Brain().Where(p => p.Z is > 0 and < 22).MeanDistance(result.Warp.Apply, target.Warp.Apply).AssertBelow(1.5);
    }

    [Theory]
    [MemberData(nameof(RegistrarTests.Deformable), MemberType = typeof(RegistrarTests))]
    public void A_masked_lesion_does_not_steer_any_method(string method)
    {
        Phantom target = Truth.Warped(4);
        Image head = Truth.Head(4).Image;
        Vector3D centre = new(25, 15, 20);
        var problem = new RegistrationProblem(target.Image, Image.Of(head.Grid, p => (p - centre).Length < 22 ? 400 : head.At(p)))
        {
            MovingMask = Image.Of(head.Grid, p => (p - centre).Length < 28 ? 0 : 1),
        };
        RegistrationMethod chosen = RegistrarTests.Methods[method];
        double Error(RegistrationResult result) =>
            target.Brain().Where(p => (target.Warp.Apply(p) - centre).Length > 30).MeanDistance(result.Warp.Apply, target.Warp.Apply);
        Error(Registrar.Register(Devices.Cpu, problem, new() { Method = chosen }))
            .AssertBelow(1.3 * Error(Truth.Register(target.Image, head, chosen)));
    }

    [Fact]
    public void Beyond_a_CT_is_air_unless_a_fill_is_given_and_no_overlap_is_warned_of()
    {
        Image ct = Truth.Head(6).Image.With(value => value > 0 ? value : -1000);
        float Beyond(params string[] options)
        {
            Outcome outcome = Gpureg(
                    [
                        "apply",
                        "--input",
                        Save("ct.nii", ct),
                        "--reference",
                        Save("far.nii", ct.MovedBy(Affine.Translation(new(0, 0, 900)))),
                        "--out",
                        At("out.nii"),
                        .. options,
                    ]
                )
                .Succeeded();
            Assert.Contains("warning", outcome.Error, StringComparison.Ordinal);
            return Assert.Single(ImageFile.Read(At("out.nii")).Voxels.Distinct());
        }

        Assert.Equal(-1000, Beyond());
        Assert.Equal(7, Beyond("--fill", "7"));
    }

    [Fact]
    public void Beyond_its_grid_a_field_keeps_its_linear_part()
    {
        Affine map = Affine.Translation(new(30, -25, 20)) * Affine.Rotation(new(0.2, 0.1, -0.3));
        DisplacementField field = DisplacementField.Of(Truth.Oblique(), map.Apply);
        Vector3D far = new(80, 90, -60);
        field.Apply(far).AssertNear(map.Apply(far), 0.01);

        Image ramp = Image.Of(Phantom.GridFor(8).Crop(VoxelBox.Whole(Phantom.GridFor(8)).Grown(12, 12, 12)), p => p.X + 2 * p.Y - p.Z);
        Image found = Resampler.Resample(Devices.Cpu, ramp, Phantom.GridFor(16), [field]);
        Assert.All(
            Enumerable.Range(0, found.Grid.Count),
            i => Assert.Equal(ramp.At(map.Apply(found.Grid.World(i))), found.Voxels[i], 0.05)
        );
    }
}
