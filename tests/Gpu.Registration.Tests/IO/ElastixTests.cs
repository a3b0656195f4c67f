namespace Gpu.Registration.Tests;

/// <summary>elastix's parameter files against transformix, on an oblique grid.</summary>
public class ElastixTests : Scratch
{
    private const string Affine3 =
            "(Transform \"AffineTransform\")\n(NumberOfParameters 12)\n(TransformParameters 1.1 0.1 0 -0.2 0.9 0 0 0.1 1 1 2 3)\n(CenterOfRotationPoint 4 5 6)",
        Euler =
            "(Transform \"EulerTransform\")\n(NumberOfParameters 6)\n(TransformParameters 0.1 -0.2 0.3 1 2 3)\n(CenterOfRotationPoint 4 5 6)";

    public static TheoryData<int, string[]> Chains =>
        new()
        {
            { 3, [Euler + "\n(ComputeZYX \"true\")", Affine3] },
            {
                3,
                [
                    Euler,
                    Spline(3, 3),
                    Spline(3, 2, "RecursiveBSplineTransform"),
                    "(Transform \"TranslationTransform\")\n(NumberOfParameters 3)\n(TransformParameters 1 2 3)",
                ]
            },
            { 3, [Affine3, Spline(3, 1) + "\n(HowToCombineTransforms \"Add\")", Euler + "\n(HowToCombineTransforms \"Add\")"] },
            {
                2,
                [
                    "(Transform \"EulerTransform\")\n(NumberOfParameters 3)\n(TransformParameters 0.2 1 2)\n(CenterOfRotationPoint 4 5)",
                    Spline(2, 3),
                ]
            },
        };

    [NeedyTheory]
    [MemberData(nameof(Chains))]
    public void A_chain_gives_the_field_of_transformix(int n, string[] steps)
    {
        string last = SaveChain(n, steps);
        Tool("transformix", "-def", "all", "-out", ".", "-tp", Path.GetRelativePath(Folder, last));
        var theirs = (DisplacementField)TransformFile.Read(At("deformationField.nii"));
        Directory.Move(At("out"), At("moved"));
        Transform ours = TransformFile.Read(At($"moved/{Path.GetFileName(last)}"));
        Assert.True(ours is AffineTransform || ours.Domain!.Matches(theirs.Grid));
        DisplacementField sampled = Resampler.Compose(Devices.Cpu, [ours], theirs.Grid);
        Assert.All(Enumerable.Range(0, theirs.Grid.Count), i => sampled[i].AssertNear(theirs[i], 1e-3));
    }

    [Fact]
    public void A_chain_is_protected_and_a_broken_one_is_named()
    {
        string last = SaveChain(3, Euler, Affine3),
            first = At("out/TransformParameters.0.txt");
        Gpureg("transform", last, "--out", first).Refused("both an input and an output");
        string hash = Fingerprint.OfTransform(last);
        Save(first, File.ReadAllText(first).Replace("NoInitialTransform", "TransformParameters.1.txt", StringComparison.Ordinal));
        Assert.NotEqual(hash, Fingerprint.OfTransform(last));
        Gpureg("transform", last, "--out", At("a.tfm")).Refused("circle");
        File.Delete(first);
        Gpureg("transform", last, "--out", At("a.tfm")).Refused("TransformParameters.1.txt", "TransformParameters.0.txt", "missing");
        Gpureg(
                "transform",
                Save("p.txt", "// settings\n(Registration \"MultiResolutionRegistration\")\n(Transform \"EulerTransform\")"),
                "--out",
                At("a.tfm")
            )
            .Refused("no result");
        Save(last, File.ReadAllText(SaveChain(3, Euler)).Replace("Cosines \"true", "Cosines \"false", StringComparison.Ordinal));
        Gpureg("transform", last, "--out", At("a.tfm")).Refused("UseDirectionCosines");
    }

    [Fact]
    public void A_step_finds_the_start_that_it_names_and_two_candidates_are_refused()
    {
        string last = SaveChain(3, Euler, Affine3),
            text = File.ReadAllText(last);
        Vector3D point = new(3, 4, 5),
            wanted = TransformFile.Read(last).Apply(point);
        Directory.CreateDirectory(At("second"));
        Save("second/TransformParameters.0.txt", text.Replace("out/", "../out/", StringComparison.Ordinal));
        File.Copy(At("second/TransformParameters.0.txt"), At("second/TransformParameters.0.labels.txt"));
        TransformFile.Read(At("second/TransformParameters.0.labels.txt")).Apply(point).AssertNear(wanted, 1e-9);
        Save("second/TransformParameters.1.txt", text.Replace("out/", At("out/"), StringComparison.Ordinal));
        Gpureg("transform", At("second/TransformParameters.1.txt"), "--out", At("a.tfm")).Refused("another file of that name");
    }

    [Fact]
    public void A_spline_starts_a_registration_and_has_a_Jacobian()
    {
        string spline = SaveChain(3, Spline(3, 3));
        Gpureg("jacobian", spline).Succeeded();
        string head = Save("head.nii", Truth.Head(8).Image);
        Gpureg("transform", spline, "--reference", head, "--out", At("field.nii")).Succeeded();
        Transform From(string start)
        {
            Gpureg("register", "--fixed", head, "--moving", head, "--initial", start, "--method", "demons", "--out", At("r")).Succeeded();
            return TransformFile.Read(At("r/warp.nii.gz"));
        }

        Vector3D[] points = TransformFile.Read(spline).Domain!.Corners;
        points.MeanDistance(From(spline).Apply, From(At("field.nii")).Apply).AssertBelow(0.05);
        points.MeanDistance(From(spline).Apply, point => point).AssertAbove(0.1);
    }

    /// <summary>Debian's transformix lacks the similarity, and the forms of later versions.</summary>
    [Theory]
    [InlineData("(Transform \"SimilarityTransform\") (TransformParameters 0.1 0 0.2 1 2 3 1.1) (CenterOfRotationPoint 4 5 6)")]
    [InlineData("(Transform \"SimilarityTransform\") (ITKTransformParameters 0.1 0 0.2 1 2 3 1.1) (ITKTransformFixedParameters 4 5 6)")]
    [InlineData("(Transform \"File\") (TransformFileName \"C:\\gone\\twin.tfm\")")]
    public void A_similarity_is_its_ITK_twin(string step)
    {
        string path = SaveChain(3, step),
            twin = Save(
                "out/twin.tfm",
                "Transform: Similarity3DTransform_double_3_3\nParameters: 0.1 0 0.2 1 2 3 1.1\nFixedParameters: 4 5 6"
            );
        Assert.Equal(((AffineTransform)TransformFile.Read(twin)).Matrix, ((AffineTransform)TransformFile.Read(path)).Matrix);
    }

    [Fact]
    public void A_damaged_file_is_read_or_refused()
    {
        string path = SaveChain(2, Spline(2, 3));
        Assert.InRange(Damage.Refusals(path, () => TransformFile.Read(path).Apply(default), 300), 60, 299);
    }

    private static string Spline(int n, int order, string name = "BSplineTransform")
    {
        (var random, int count) = (new Random(order), n == 3 ? 3 * 7 * 6 * 8 : 2 * 7 * 6);
        string Vector(string three) => string.Join(' ', three.Split(' ')[..n]);
        return Invariant(
            $"""
            (Transform "{name}")
            (NumberOfParameters {count})
            (TransformParameters {string.Join(
                ' ',
                Enumerable.Range(0, count).Select(_ => Invariant($"{6 * random.NextDouble() - 3:0.00}"))
            )})
            // The grid (of control points)
            (GridSize {Vector("7 6 8")})
            (GridIndex {Vector("0 0 0")})
            (GridSpacing {Vector("15 16 14")})
            (GridOrigin {Vector("-12 -60 -50")})
            (GridDirection {Directions(n)})
            (BSplineTransformSplineOrder {order})
            """
        );
    }

    private static string Directions(int n) => n == 3 ? "0.8 0.6 0 -0.6 0.8 0 0 0 1" : "0.8 0.6 -0.6 0.8";

    private string SaveChain(int n, params string[] steps)
    {
        Directory.CreateDirectory(At("out"));
        string Vector(string three) => string.Join(' ', three.Split(' ')[..n]);
        foreach ((int i, string step) in steps.Index())
        {
            Save(
                Invariant($"out/TransformParameters.{i}.txt"),
                Invariant(
                    $"""
                    {step}
                    (InitialTransformParametersFileName "{(
                        i == 0 ? "NoInitialTransform" : Invariant($"out/TransformParameters.{i - 1}.txt")
                    )}")
                    (FixedImageDimension {n})
                    (MovingImageDimension {n})
                    (Size {Vector("14 9 8")})
                    (Spacing {Vector("5.1 4 6")})
                    (Origin {Vector("-17 -33 -20")})
                    (Direction {Directions(n)})
                    (UseDirectionCosines "true")
                    (ResultImageFormat "nii")

                    """
                )
            );
        }

        return At(Invariant($"out/TransformParameters.{steps.Length - 1}.txt"));
    }
}
