using System.Globalization;
using System.Text.RegularExpressions;

namespace Gpu.Registration.Tests;

/// <summary>Transforms against ITK's reading of them, on an oblique, anisotropic grid.</summary>
public class TransformFileTests : Scratch
{
    private static readonly Grid Grid = Truth.Oblique(),
        Wide = new(50, 50, 50, Affine.Scaling(Vector3D.All(2)).ShiftedToMap(Vector3D.All(25), Grid.Centre));

    private static readonly AffineTransform Linear = new(
        (Affine.Rotation(new(0.1, -0.2, 0.15)) * Affine.Scaling(new(1.1, 0.9, 1))).ShiftedToMap(
            Grid.Centre,
            Grid.Centre + new Vector3D(2, -3, 1)
        )
    )
    {
        Centre = new(-20, 7, 40),
    };

    private static DisplacementField Field =>
        DisplacementField.Of(Grid, p => Linear.Apply(p) + Vector3D.Of(i => Math.Sin(p[(i + 1) % 3] / 5)));

    [NeedyTheory]
    [InlineData("a.tfm")]
    [InlineData("a.nii.gz")]
    [InlineData("a.nrrd")]
    [InlineData("a.mha")]
    public void Plastimatch_moves_images_as_we_do(string name)
    {
        Transform transform = TransformFile.IsAffineName(name) ? Linear : Field;
        Save(name, transform);
        Save("fixed.nii", new Image(Grid));

        // An image of a coordinate shows, in millimetres, where each voxel was taken from.
        for (int axis = 0; axis < 3; axis++)
        {
            Save("ramp.nii", Image.Of(Wide, p => p[axis]));
            Tool(
                "plastimatch",
                "warp",
                "--input",
                At("ramp.nii"),
                "--xf",
                At(name),
                "--fixed",
                At("fixed.nii"),
                "--algorithm",
                "itk",
                "--output-img",
                At("theirs.nii")
            );
            Gpureg("apply", "--input", At("ramp.nii"), "--transform", At(name), "--reference", At("fixed.nii"), "--out", At("ours.nii"))
                .Succeeded();
            Assert.All(
                ImageFile.Read(At("ours.nii")).Voxels.Zip(ImageFile.Read(At("theirs.nii")).Voxels),
                pair => Assert.Equal(pair.Second, pair.First, 0.01)
            );
        }
    }

    [NeedyFact]
    public void Transformix_moves_points_through_our_field_as_we_do()
    {
        Vector3D[] points = [.. Enumerable.Range(1, 9).Select(i => Grid.VoxelToWorld.Apply(new(1.9 * i, 15 - 1.3 * i, 1.1 * i)))];
        Save("warp.nii.gz", Field);
        Save("p.txt", Invariant($"point\n{points.Length}\n") + string.Concat(points.Select(p => Invariant($"{p.X} {p.Y} {p.Z}\n"))));
        Transformix(
            $"(Transform \"DeformationFieldTransform\")\n(DeformationFieldFileName \"warp.nii.gz\")\n"
                + "(DeformationFieldInterpolationOrder 1)\n(NumberOfParameters 0)",
            "-def",
            "p.txt"
        );
        Save("p.csv", "x,y,z\n" + string.Concat(points.Select(p => Invariant($"{p.X},{p.Y},{p.Z}\n"))));
        Gpureg("apply", "--input", At("p.csv"), "--transform", At("warp.nii.gz"), "--out", At("q.csv")).Succeeded();
        Vector3D[] theirs =
        [
            .. Regex
                .Matches(File.ReadAllText(At("outputpoints.txt")), @"OutputPoint = \[ (\S+) (\S+) (\S+) \]")
                .Select(match => Vector3D.Of(i => double.Parse(match.Groups[i + 1].Value, CultureInfo.InvariantCulture))),
        ];
        Assert.Equal(points.Length, theirs.Length);
        Assert.All(PointTable.Read(At("q.csv")).Points.Zip(theirs), pair => pair.First.AssertNear(pair.Second, 0.01));
    }

    [NeedyFact]
    public void We_read_the_field_that_transformix_makes_of_an_ITK_transform_as_we_read_that_transform()
    {
        const string Parameters = "0.1 -0.2 0.3 4 5 -6",
            Centre = "-20 7 40";
        Transformix(
            $"(Transform \"EulerTransform\")\n(NumberOfParameters 6)\n(TransformParameters {Parameters})\n(CenterOfRotationPoint {Centre})",
            "-def",
            "all"
        );
        Transform theirs = TransformFile.Read(At("deformationField.nii")),
            euler = TransformFile.Read(
                Save(
                    "e.tfm",
                    $"#Insight Transform File V1.0\nTransform: Euler3DTransform_double_3_3\nParameters: {Parameters}\nFixedParameters: {Centre}\n"
                )
            );
        Assert.All(Enumerable.Range(0, Grid.Count).Select(Grid.World), p => theirs.Apply(p).AssertNear(euler.Apply(p), 0.01));
    }

    [NeedyFact]
    public void Plastimatch_reproduces_the_warped_image_from_the_warp()
    {
        Affine tilt = Affine.Rotation(new(0.2, 0.1, -0.3));
        string moving = Save("m.nii.gz", Truth.Head(4).Image.MovedBy(Affine.Translation(new(9, 0, 3))));
        Gpureg("register", "--fixed", Save("f.nii.gz", Truth.Warped(5).Image.MovedBy(tilt)), "--moving", moving, "--out", At("r"))
            .Succeeded();
        Tool("plastimatch", "warp", "--input", moving, "--xf", At("r/warp.nii.gz"), "--algorithm", "itk", "--output-img", At("theirs.nii"));
        Assert.All(
            ImageFile.Read(At("r/warped.nii.gz")).Voxels.Zip(ImageFile.Read(At("theirs.nii")).Voxels),
            pair => Assert.Equal(pair.Second, pair.First, 0.6)
        );
    }

    [Theory]
    [InlineData("a.mat")]
    [InlineData("a.tfm")]
    public void An_affine_comes_back_with_its_centre(string name)
    {
        var back = (AffineTransform)TransformFile.Read(Save(name, Linear));
        Assert.Equal(Linear.Centre, back.Centre);
        Assert.All(Grid.Corners, p => back.Apply(p).AssertNear(Linear.Apply(p), 1e-9));
    }

    [Fact]
    public void The_binary_affine_is_two_MATLAB_records()
    {
        using var reader = new BinaryReader(
            File.OpenRead(Save("a.mat", new AffineTransform(Affine.Translation(new(1, 2, 3))) { Centre = new(4, 5, 6) }))
        );
        foreach (
            (string name, double[] values) in new (string, double[])[]
            {
                ("AffineTransform_double_3_3\0", [1, 0, 0, 0, 1, 0, 0, 0, 1, 1, 2, 3]),
                ("fixed\0", [4, 5, 6]),
            }
        )
        {
            Assert.Equal([0, values.Length, 1, 0, name.Length], Enumerable.Range(0, 5).Select(_ => reader.ReadInt32()).ToArray());
            Assert.Equal(name, new string(reader.ReadChars(name.Length)));
            Assert.Equal(values, values.Select(_ => reader.ReadDouble()).ToArray());
        }
    }

    [Fact]
    public void An_FSL_shift_runs_against_the_first_axis_of_a_right_handed_grid()
    {
        Grid right = new(10, 10, 10, Affine.Scaling(Vector3D.All(2))),
            left = new(10, 10, 10, Affine.Scaling(new(-2, 2, 2)));
        string path = Save("flirt.mat", "1 0 0 4\n0 1 0 6\n0 0 1 0\n0 0 0 1\n");
        TransformFile.ReadFsl(path, right, right).Apply(default).AssertNear(right.World(2, -3, 0), 1e-9);
        TransformFile.ReadFsl(path, left, left).Apply(default).AssertNear(left.World(-2, -3, 0), 1e-9);
        Gpureg("transform", path, "--out", At("a.tfm")).Refused("flirt.mat", "--fsl");
    }

    [Fact]
    public void Transform_composes_in_the_order_of_ANTs_and_inverts()
    {
        Gpureg("transform", Save("w.nii", Field), Save("a.mat", Linear), "--out", At("both.nrrd")).Succeeded();
        Gpureg("transform", At("both.nrrd"), "--invert", "--out", At("back.nii.gz")).Succeeded();
        Gpureg("transform", At("both.nrrd"), $"[{At("a.mat")},1]", "--out", At("again.mha")).Succeeded();
        Vector3D p = Grid.World(9, 8, 6),
            there = Linear.Apply(Field.Apply(p));
        TransformFile.Read(At("both.nrrd")).Apply(p).AssertNear(there, 0.01);
        TransformFile.Read(At("back.nii.gz")).Apply(there).AssertNear(p, 0.1);
        TransformFile.Read(At("again.mha")).Apply(p).AssertNear(Field.Apply(p), 0.01);
    }

    private void Transformix(string transform, params string[] arguments)
    {
        static string Of(params Vector3D[] vectors) => string.Join(' ', vectors.Select(v => Invariant($"{v.X:R} {v.Y:R} {v.Z:R}")));
        Affine map = Grid.VoxelToWorld;
        Save(
            "parameters.txt",
            $"""
            {transform}
            (FixedImageDimension 3)
            (MovingImageDimension 3)
            (Size {Of(Grid.Sizes)})
            (Spacing {Of(Grid.Spacing)})
            (Origin {Of(map.Offset)})
            (Direction {Of(map.X.Normalised(), map.Y.Normalised(), map.Z.Normalised())})
            (UseDirectionCosines "true")
            (ResultImageFormat "nii")

            """
        );

        // transformix cannot take a path with a space.
        Tool("transformix", [.. arguments, "-out", ".", "-tp", "parameters.txt"]);
    }
}
