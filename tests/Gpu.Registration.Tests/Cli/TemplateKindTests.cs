namespace Gpu.Registration.Tests;

/// <summary>Symmetric, weighted and posed templates, and series of them, against planted changes of volume.</summary>
public class TemplateKindTests : CohortScratch
{
    private const double Spacing = 4;

    [Theory]
    [InlineData(0.3)]
    [InlineData(Math.PI / 2)]
    public void A_symmetric_template_is_its_mirror_image_and_shows_a_planted_asymmetry(double yaw)
    {
        Affine tilt = Affine.Translation(new(30, 0, 0)) * Affine.Rotation(new(0, 0.2, yaw));
        Heads(tilt, 0.4, 0, 0);
        Assert.Equal(
            yaw > 1,
            Gpureg(Atlas("atlas", "--symmetric", "--strict")).Succeeded().Error.Contains("do not lie along x", StringComparison.Ordinal)
        );
        Image template = ImageFile.Read(At("atlas/template.nii.gz"));
        Assert.All(Enumerable.Range(0, template.Grid.Count).Where(i => i % 97 == 0), i =>
            Assert.Equal(template.Voxels[i], template.At(template.Grid.World(i).Times(new(-1, 1, 1))), 1e-3)
        );
        // The heads' own middle must have become the template's.
        Transform toTemplate = TransformFile.Read(At("atlas/subjects/s1/inverse-warp.nii.gz"));
        (LabelMap labels, Affine pose) = (
            ImageFile.ReadLabels(At("atlas/subjects/s0/labels.nii.gz")),
            tilt * new Ageing(0, 2).Pose.Inverse()
        );
        Assert.All(new Vector3D[] { new(0, 50, 10), new(0, -50, 10), new(0, 0, 50) }, point =>
            Assert.InRange(toTemplate.Apply(pose.Apply(point)).X, -2, 2)
        );
        double InBall(string id) =>
            ImageFile.Read(At($"atlas/subjects/{id}/asymmetry.nii.gz")).Voxels.Where((_, i) => labels[i] == 1).Average();
        Assert.InRange(InBall("s0") - InBall("s1"), 0.5 * Math.Log(1.4), 1.2 * Math.Log(1.4));
        Gpureg(Atlas("atlas")).Refused("--symmetric");
        Gpureg(Atlas("other", "--symmetric", "--reference", At("0.nii"))).Refused("--reference");
    }

    [Fact]
    public void Weights_draw_the_shape_and_a_series_follows_its_column()
    {
        Heads(Affine.Identity, -0.3, -0.1, 0.1, 0.3);
        double Ball(string folder) => ImageFile.ReadLabels(At($"{folder}/labels.nii.gz")).Volumes()[1];
        Gpureg(Atlas("plain")).Succeeded();
        Gpureg(Atlas("weighted", "--subject-weights", "weight")).Succeeded();
        // The weights 1, 1, 1 and 9 give a mean change of 0.2.
        Assert.InRange(Ball("weighted/subjects/s1") / Ball("plain/subjects/s1"), 1.1, 1.26);
        Gpureg(Atlas("other", "--subject-weights", "height")).Refused("height", "weight");
        Gpureg(Atlas("other", "--subject-weights", "age")).Refused("s0", "positive");

        string[] series = ["templates", "--atlas", At("plain"), "--along", "age", "--width", "10", "--out", At("ages"), "--at"];
        Gpureg([.. series, "500"]).Refused("500", "from 0 to 30");
        Gpureg([.. series, "5", "25"]).Succeeded();
        Assert.Equal(ImageFile.ReadHeader(At("ages/5/template.nii.gz")).Grid, ImageFile.ReadHeader(At("ages/25/template.nii.gz")).Grid);
        // Gaussian weights give the mean ages 7.8 and 22.2, and so the volumes 0.856 and 1.144.
        Assert.Equal(7.8, (double)Json("ages/report.json")["templates"]![0]!["mean"]!, 0.1);
        Assert.InRange(Ball("ages/25") / Ball("ages/5"), 1.2, 1.45);
        Gpureg(
                "apply",
                "--input",
                At("ages/5/labels.nii.gz"),
                "--via",
                At("ages"),
                "--from",
                "5",
                "--to",
                "25",
                "--interpolation",
                "label",
                "--out",
                At("labels.nii.gz")
            )
            .Succeeded();
        Assert.Equal(1, Ball(".") / Ball("ages/25"), 0.08);
        Gpureg([.. series, "5"]).Refused("new or empty");
    }

    [Fact]
    public void A_template_takes_a_pose_and_keeps_its_size()
    {
        Heads(Affine.Identity, 0, 0, 0);
        Affine turned = Affine.Translation(new(40, -20, 10)) * Affine.Rotation(new(0.5, 0, 0.9));
        var head = new Ageing(0, 1) { Spacing = Spacing };
        Gpureg(
                Atlas(
                    "atlas",
                    "--quality",
                    "fast",
                    "--strict",
                    "--pose",
                    Save("pose.nii", head.Image.MovedBy(turned * Affine.Scaling(Vector3D.All(1.2))))
                )
            )
            .Succeeded();
        Affine toScan = ((DisplacementField)TransformFile.Read(At("atlas/subjects/s0/warp.nii.gz"))).Trend;
        Assert.InRange((toScan * turned).NearestOrthogonal().Angle, 0, 0.03);
        Assert.Equal(1, toScan.Determinant, 0.03);
        toScan.Apply(turned.Apply(default)).AssertNear(default, 5);
    }

    /// <summary>Heads with a ball on one side that changed its volume by so much.</summary>
    private void Heads(Affine moved, params double[] changes) =>
        Save(
            "cohort.csv",
            "id,image,labels,age,weight\n"
                + string.Concat(
                    changes.Select(
                        (change, i) =>
                        {
                            var head = new Ageing(change, i + 1) { Spacing = Spacing };
                            Save($"{i}.nii", head.Image.MovedBy(moved));
                            Save($"{i}-labels.nii", new LabelMap(head.Labels.Indices.MovedBy(moved), head.Labels.Palette));
                            return $"s{i},{i}.nii,{i}-labels.nii,{10 * i},{(i == 3 ? 9 : 1)}\n";
                        }
                    )
                )
        );
}
