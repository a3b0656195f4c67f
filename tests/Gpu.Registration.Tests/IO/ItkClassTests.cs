namespace Gpu.Registration.Tests;

/// <summary>Each of ITK's transform classes against ITK itself, and the lists and inverses that Slicer and others make of them.</summary>
public class ItkClassTests : Scratch
{
    private const string Heading = "#Insight Transform File V1.0\n",
        Matrix = "1.1 0.1 0 -0.2 0.9 0.05 -0.1 0 1.2";

    private static readonly Vector3D[] Points = [new(10, -20, 5), new(-11, 12, -14), new(3, 4, 25), new(200, 0, 0)];

    [NeedyTheory]
    [InlineData("ScaleVersor3DTransform", 3, "0.1 0.05 -0.2 1 2 3 1.1 1.3 0.9")]
    [InlineData("ScaleSkewVersor3DTransform", 3, "0.1 0.05 -0.2 1 2 3 1.1 1.3 0.9 0.01 0.02 0.03 0.04 0.05 0.06")]
    [InlineData("ComposeScaleSkewVersor3DTransform", 3, "0.1 0.05 -0.2 1 2 3 1.1 1.3 0.9 0.1 0.2 0.3")]
    [InlineData("QuaternionRigidTransform", 3, "0.1 0.2 0.3 -0.9 1 2 3")]
    [InlineData("VersorTransform", 3, "0.1 0.05 -0.2")]
    [InlineData("VersorRigid3DTransform", 3, "0.1 0.05 -0.2 1 2 3")]
    [InlineData("Similarity3DTransform", 3, "0.1 0.05 -0.2 1 2 3 1.2")]
    [InlineData("CenteredEuler3DTransform", 3, "0.1 0.2 0.3 7 8 9 1 2 3")]
    [InlineData("CenteredAffineTransform", 3, Matrix + " 7 8 9 1 2 3")]
    [InlineData("ScalableAffineTransform", 3, Matrix + " 1 2 3")]
    [InlineData("FixedCenterOfRotationAffineTransform", 3, Matrix + " 1 2 3")]
    [InlineData("ScaleTransform", 3, "1.1 1.3 0.9")]
    [InlineData("ScaleLogarithmicTransform", 3, "0.1 0.3 -0.2")]
    [InlineData("Similarity2DTransform", 2, "1.2 0.3 1 2")]
    [InlineData("CenteredRigid2DTransform", 2, "0.3 7 8 1 2")]
    [InlineData("CenteredSimilarity2DTransform", 2, "1.2 0.3 7 8 1 2")]
    public void A_linear_class_moves_points_as_in_ITK(string name, int n, string parameters) =>
        AssertAsAnts(Save("a.tfm", Heading + Entry(name, parameters, n == 3 ? "4 5 6" : "4 5", n)), n);

    [NeedyTheory]
    [InlineData("BSplineTransform", 3)]
    [InlineData("BSplineTransform", 2)]
    [InlineData("BSplineDeformableTransform", 3)]
    public void A_spline_moves_points_as_in_ITK(string name, int n) => AssertAsAnts(Save("a.tfm", Heading + Spline(name, n)), n);

    [NeedyFact]
    public void A_composite_with_splines_is_read_as_text_and_as_HDF5_and_moves_images_as_it_moves_points()
    {
        string text =
            Heading
            + "Transform: CompositeTransform_double_3_3\n"
            + Spline(seed: 2)
            + Entry("AffineTransform", Matrix + " 1 2 3", "4 5 6")
            + Spline();
        AssertAsAnts(Save("a.tfm", text), 3);
        Tool("antsApplyTransforms", "-d", "3", "-t", "a.tfm", "-o", "CompositeTransform[a.h5]");
        AssertAsAnts(At("a.h5"), 3);
        var grid = new Grid(
            9,
            8,
            7,
            Affine.Rotation(new(0.2, 0, 0.3)) * Affine.Scaling(new(-3, 3, 4)) * Affine.Translation(Vector3D.All(-4))
        );
        Gpureg("transform", At("a.h5"), "--reference", Save("f.nii", new Image(grid)), "--out", At("w.nii")).Succeeded();
        Enumerable
            .Range(0, grid.Count)
            .Select(grid.World)
            .MeanDistance(TransformFile.Read(At("w.nii")).Apply, TransformFile.Read(At("a.tfm")).Apply)
            .AssertBelow(0.005);
    }

    [Theory]
    [InlineData("BSplineTransform")]
    [InlineData("DisplacementFieldTransform")]
    public void Slicers_inverse_classes_undo_what_they_store_for_points_and_images(string name)
    {
        Transform forward = TransformFile.Read(Save("a.tfm", Heading + Spline(name))),
            inverse = TransformFile.Read(Save("b.tfm", Heading + Spline("Inverse" + name)));
        (forward.Apply(Points[0]) - Points[0]).Length.AssertAbove(0.5);
        Assert.All(Points[..3], point => forward.Apply(inverse.Apply(point)).AssertNear(point, 0.003));
        var grid = new Grid(6, 6, 6, Affine.Scaling(Vector3D.All(5)) with { Offset = Vector3D.All(-12) });
        Enumerable
            .Range(0, grid.Count)
            .Select(grid.World)
            .MeanDistance(Resampler.Compose(Devices.Cpu, [inverse], grid).Apply, inverse.Apply)
            .AssertBelow(0.05);
    }

    [Fact]
    public void An_old_spline_is_added_to_the_linear_transform_after_it()
    {
        string shift = Entry("AffineTransform", "1 0 0 0 1 0 0 0 1 30 0 0", "0 0 0"),
            spline = Heading + Spline("BSplineDeformableTransform");
        TransformFile
            .Read(Save("a.tfm", spline + shift))
            .Apply(Points[0])
            .AssertNear(TransformFile.Read(Save("b.tfm", spline)).Apply(Points[0]) + new Vector3D(30, 0, 0), 1e-9);
    }

    [Fact]
    public void A_list_moves_each_frame_by_its_own_and_is_refused_elsewhere()
    {
        string list = Save(
            "list.txt",
            Heading + string.Concat(Enumerable.Range(0, 3).Select(i => Entry("TranslationTransform", Invariant($"{i} 0 0"), "")))
        );
        Image ramp = Image.Of(Grid.Plain(9, 3, 3), point => point.X);
        Outcome Apply(int frames, string transform)
        {
            ImageFile.Save(At("s.nii"), StoredImage.Of([.. Enumerable.Repeat(ramp, frames)]));
            return Gpureg("apply", "--input", At("s.nii"), "--reference", At("s.nii"), "--transform", transform, "--out", At("o.nii"));
        }

        float[] Middles() => [.. ImageFile.ReadSeries(At("o.nii")).Select(frame => frame.Voxels[ramp.Grid.IndexOf(4, 1, 1)])];
        Apply(3, list).Succeeded();
        Assert.Equal([4, 5, 6], Middles());
        Apply(3, "inverse:" + list).Succeeded();
        Assert.Equal([4, 3, 2], Middles());
        Apply(1, list + "[2]").Succeeded();
        Assert.Equal([6], Middles());
        Apply(2, list).Refused("list.txt", "3 transforms", "2 frames");
        Apply(1, list).Refused("list.txt[0]");
        Apply(1, list + "[3]").Refused("no transform 3");
    }

    [Fact]
    public void A_damaged_file_is_read_or_refused()
    {
        string path = Save(
            "a.tfm",
            Heading
                + "Transform: CompositeTransform_double_2_2\n"
                + Entry("Euler2DTransform", "0.1 1 2", "4 5", 2)
                + Spline("InverseBSplineTransform", 2)
        );
        Assert.InRange(Damage.Refusals(path, () => TransformFile.Read(path).Apply(Points[0])), 30, 149);
    }

    private static string Entry(string name, string parameters, string fixedOnes, int n = 3) =>
        Invariant($"Transform: {name}_double_{n}_{n}\nParameters: {parameters}\nFixedParameters: {fixedOnes}\n");

    /// <summary>On a turned grid that holds all but the last of the points.</summary>
    private static string Spline(string name = "BSplineTransform", int n = 3, int seed = 1)
    {
        var random = new Random(seed);
        string parameters = string.Join(
            ' ',
            Enumerable.Range(0, n == 3 ? 3 * 7 * 8 * 6 : 2 * 7 * 8).Select(_ => Invariant($"{8 * random.NextDouble() - 4:0.00}"))
        );
        return Entry(
            name,
            parameters,
            n == 3 ? "7 8 6 -6 -92 -60 20 18 25 0.8 -0.6 0 0.6 0.8 0 0 0 1" : "7 8 -6 -92 20 18 0.8 -0.6 0.6 0.8",
            n
        );
    }

    private void AssertAsAnts(string path, int n)
    {
        Save("p.csv", "x,y,z,t\n" + string.Concat(Points.Select(p => Invariant($"{p.X},{p.Y},{(n == 3 ? p.Z : 0)},0\n"))));
        Tool(
            "antsApplyTransformsToPoints",
            "-d",
            Invariant($"{n}"),
            "-p",
            "1",
            "-i",
            "p.csv",
            "-o",
            "theirs.csv",
            "-t",
            Path.GetFileName(path)
        );
        Gpureg("apply", "--input", At("p.csv"), "--transform", path, "--out", At("ours.csv")).Succeeded();
        Vector3D[] theirs = PointTable.Read(At("theirs.csv")).Points;
        (theirs[0] - PointTable.Read(At("p.csv")).Points[0]).Length.AssertAbove(0.2);
        Assert.All(PointTable.Read(At("ours.csv")).Points.Zip(theirs), pair => pair.First.AssertNear(pair.Second, 1e-3));
    }
}
