namespace Gpu.Registration.Tests;

/// <summary>FNIRT's warps, built by FSL's definitions, against the FLIRT matrix that does the same.</summary>
public class FnirtTests : Scratch
{
    private static readonly Grid Moving = new(
        30,
        20,
        25,
        Affine.Rotation(new(0.1, 0, 0.2)) * Affine.Scaling(new(1, 1.5, 2)) with { Offset = new(5, -9, 2) }
    );

    /// <summary>From the reference's scaled voxels to the input's.</summary>
    private static readonly Affine Pull = Affine.Rotation(new(0.2, -0.1, 0.15)).Scaled(0.7) with { Offset = new(3, -2, 4) };

    [Theory]
    [InlineData(2, 2006, false)]
    [InlineData(-2, 0, false)]
    [InlineData(2, 0, true)]
    [InlineData(-2, 0, true)]
    public void A_field_holds_displacements_or_positions_in_scaled_voxels(double stepX, int intent, bool holdsPositions)
    {
        Grid grid = Fixed(stepX);
        Vector3D Value(int i) => Scaled(grid, i) is var own && holdsPositions ? Pull.Apply(own) : Pull.Apply(own) - own;
        Outcome outcome = Convert(grid, SaveFrames(grid, Value, intent)).Succeeded();
        Assert.Equal(intent == 0, outcome.Error.Contains(holdsPositions ? "--abs" : "--rel", StringComparison.Ordinal));
        AssertAsFlirt(grid, Pull);
        Gpureg("jacobian", At("warp.nii")).Refused("--fsl");
    }

    [Theory]
    [InlineData(2)]
    [InlineData(-2)]
    public void Coefficients_are_added_to_the_inverse_of_the_matrix_in_their_header(double stepX)
    {
        // A spline reproduces a linear function of its knots, which start one step before the first voxel.
        (Grid grid, Vector3D steps, Affine rest) = (Fixed(stepX), new(4, 3, 2), Affine.Rotation(new(0, 0.1, 0)).Minus(Affine.Identity));
        var knots = new Grid(7, 7, 8, Affine.FlipRas * Pull.Inverse());
        Vector3D Coefficient(int i) =>
            knots.Position(i) is var (x, y, z) ? rest.Apply(new Vector3D(x - 1, y - 1, z - 1).Times(steps).Times(grid.Spacing)) : default;
        var header = new BinaryFields(File.ReadAllBytes(SaveFrames(knots, Coefficient, 2007)), bigEndian: false);
        header.Set<float>(56, 2, 2.5f, 3);
        header.Set<float>(80, 4, 3, 2);
        File.WriteAllBytes(At("warp.nii"), header.Bytes);
        Convert(grid, At("warp.nii")).Succeeded();
        AssertAsFlirt(grid, Pull.Plus(rest));
        Damage.Refusals(At("warp.nii"), () => TransformFile.ReadFnirt(At("warp.nii"), grid, Moving).Apply(default));
        Convert(grid, SaveFrames(knots, Coefficient, 2009)).Refused("fnirtfileutils");
    }

    private static Grid Fixed(double stepX) => new(12, 11, 10, Affine.Scaling(new(stepX, 2.5, 3)) with { Offset = new(10, -20, -5) });

    /// <summary>FSL reverses the first axis of a right-handed grid.</summary>
    private static Vector3D Scaled(Grid grid, int index) =>
        grid.Position(index) is var (x, y, z)
            ? new Vector3D(grid.VoxelToWorld.Determinant > 0 ? grid.SizeX - 1 - x : x, y, z).Times(grid.Spacing)
            : default;

    private string SaveFrames(Grid grid, Func<int, Vector3D> value, int intent)
    {
        Image Frame(int axis) => new(grid, [.. Enumerable.Range(0, grid.Count).Select(i => (float)value(i)[axis])]);
        ImageFile.Save(At("warp.nii"), StoredImage.Of([Frame(0), Frame(1), Frame(2)]));
        var header = new BinaryFields(File.ReadAllBytes(At("warp.nii")), bigEndian: false);
        header.Set(68, (short)intent);
        File.WriteAllBytes(At("warp.nii"), header.Bytes);
        return At("warp.nii");
    }

    private Outcome Convert(Grid grid, string warp) =>
        Gpureg(
            "transform",
            "--fsl",
            warp,
            "--fixed",
            Save("f.nii", new Image(grid)),
            "--moving",
            Save("m.nii", new Image(Moving)),
            "--out",
            At("w.nii")
        );

    private void AssertAsFlirt(Grid grid, Affine pull)
    {
        string rows = string.Join(' ', Enumerable.Range(0, 12).Select(i => Invariant($"{pull.Inverse()[i % 4][i / 4]:R}")));
        (Transform flirt, var ours) = (
            TransformFile.ReadFsl(Save("flirt.mat", rows + " 0 0 0 1"), grid, Moving),
            (DisplacementField)TransformFile.Read(At("w.nii"))
        );
        Assert.True(ours.Grid.Matches(grid));
        Assert.All(Enumerable.Range(0, grid.Count).Select(grid.World), point => ours.Apply(point).AssertNear(flirt.Apply(point), 0.005));
    }
}
