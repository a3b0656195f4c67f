namespace Gpu.Registration.Tests;

/// <summary>What apply picks, turns and warns of.</summary>
public class ApplyCommandTests : Scratch
{
    private static readonly Vector3D[] Shifts = [new(12, 0, 0), new(0, -9, 6), new(-6, 6, 0)];

    [Theory]
    [InlineData("register", "moving", "fixed", 1, 0)]
    [InlineData("register", "fixed", null, 0, 1)]
    [InlineData("atlas", "2", "0", 2, 0)]
    [InlineData("change", "1", "0", 1, 0)]
    public void Via_takes_images_and_points_the_same_way(string verb, string from, string? to, int source, int target)
    {
        string[] scans = Result(verb),
            route = ["--via", At("r"), "--from", from, .. to is null ? Array.Empty<string>() : ["--to", to]];
        Moved(Shifts[source], route).AssertNear(Shifts[target], 0.3);
        Gpureg(["apply", "--input", scans[source], "--out", At("o.nii"), .. route]).Succeeded();
        (Image found, Image wanted) = (ImageFile.Read(At("o.nii")), ImageFile.Read(scans[target]));
        Assert.True(found.Grid.Matches(wanted.Grid));
        Truth.Correlation(found.Voxels, wanted.Voxels).AssertAbove(0.99);
    }

    [Fact]
    public void Via_takes_a_subjects_folder_and_lists_the_spaces()
    {
        Result("atlas");
        Vector3D inTemplate = Moved(Shifts[1], "--via", At("r/subjects/1/"), "--to", "template");
        Moved(inTemplate, "--via", At("r"), "--from", "template", "--to", "2").AssertNear(Shifts[2], 0.3);
        Outcome Apply(params string[] options) => Gpureg(["apply", "--input", At("p.csv"), "--out", At("q.csv"), .. options]);
        Apply("--via", At("r"), "--from", "fixed", "--to", "1").Refused("no space 'fixed'", "template, 0, 1, 2");
        Apply("--via", At("r"), "--from", "1").Refused("--to");
        Apply("--from", "1").Refused("--via");
        Apply("--via", Folder, "--from", "1").Refused("no finished");
        Apply("--via", At("r"), "--transform", "identity").Refused("leave out --transform");
    }

    [Theory]
    [InlineData("vector", "grid")]
    [InlineData("tensor", "grid")]
    [InlineData("tensor", "ras")]
    public void Components_keep_their_direction_in_the_tissue_along_either_axes(string kind, string axes)
    {
        static Grid Around(Affine directions) =>
            new(5, 5, 5, (directions * Affine.Scaling(new(2, 3, 4))).ShiftedToMap(Vector3D.All(2), default));
        (Grid own, Grid reference) = (
            Around(Affine.Rotation(new(0.3, 0, 0.4)) * Affine.Scaling(new(-1, 1, 1))),
            Around(Affine.Rotation(new(0, 0.5, 2)))
        );
        (Affine pull, Vector3D fibre) = (Affine.Rotation(new(0.2, -0.4, 0.5)), new(1, 2, -0.5));
        double[] Components(Grid grid, Vector3D lps) =>
            (axes == "grid" ? grid.Directions.Transposed : Affine.FlipRas).Apply(lps) is var (x, y, z) && kind == "vector"
                ? [x, y, z]
                : [x * x, x * y, x * z, y * y, y * z, z * z];
        double[] given = Components(own, fibre);
        ImageFile.Save(
            At("a.nrrd"),
            new(
                new(own, VoxelType.Real64) { Components = given.Length },
                [.. given.Select(value => RawVolume.From<double>(VoxelType.Real64, [.. Enumerable.Repeat(value, own.Count)]))]
            )
        );
        string[] command =
        [
            "apply",
            "--input",
            At("a.nrrd"),
            "--reference",
            Save("f.nii", new Image(reference)),
            "--kind",
            kind,
            "--out",
            At("b.nrrd"),
            "--transform",
            Save("t.tfm", new AffineTransform(pull)),
        ];
        Assert.Contains("--axes grid", Gpureg(command).Succeeded().Error, StringComparison.Ordinal);
        Assert.DoesNotContain("--axes", Gpureg([.. command, "--axes", axes]).Succeeded().Error, StringComparison.Ordinal);
        StoredImage result = ImageFile.Load(At("b.nrrd"));
        Assert.All(Components(reference, pull.Inverse().Apply(fibre)).Index(), one =>
            Assert.Equal(one.Item, result.Doubles(one.Index)[62], 1e-3)
        );
    }

    [Theory]
    [InlineData("label")]
    [InlineData("nearest")]
    public void A_label_that_falls_between_slices_is_named_and_one_beyond_the_view_is_not(string interpolation)
    {
        var ids = new long[3 * 3 * 40];
        (ids[9 * 5 + 4], ids[9 * 7 + 4], ids[9 * 35 + 4]) = (1, 2, 3);
        string labels = Save("l.nii", new LabelMap(Grid.Plain(3, 3, 40), ids)),
            thick = Save("f.nii", new Image(new(3, 3, 4, Affine.Scaling(new(1, 1, 5)))));
        Outcome outcome = Gpureg("apply", "--input", labels, "--reference", thick, "--interpolation", interpolation, "--out", At("o.nii"));
        Assert.Contains(
            "1 of its 3 labels fall between the reference's voxels and vanish: 2;",
            outcome.Succeeded().Error,
            StringComparison.Ordinal
        );
    }

    [NeedyTheory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_field_after_a_shear_gets_a_grid_that_ANTs_opens(bool isInverted)
    {
        var shear = new AffineTransform(Affine.Identity with { Y = new(0.2, 0.9, 0), Z = new(0, 0.1, 1.1) });
        Grid grid = Truth.Oblique();
        DisplacementField field = DisplacementField.Of(grid, point => point + Vector3D.Of(axis => Math.Sin(point[(axis + 1) % 3] / 15)));
        string[] list = [Save("a.tfm", shear), Save("w.nii", field)];
        Gpureg(["transform", .. isInverted ? [list[1], list[0], "--invert"] : list, "--out", At("c.nii")]).Succeeded();
        Tool("antsApplyTransforms", "-d", "3", "-i", Save("m.nii", Truth.Noise(grid)), "-r", "m.nii", "-t", "c.nii", "-o", "o.nii");
        Transform found = TransformFile.Read(At("c.nii"));
        Assert.All(grid.Corners.Select(corner => (corner * 4 + grid.Centre) / 5), point =>
            (isInverted ? found.Apply(shear.Apply(field.Apply(point))) : found.Apply(shear.Inverted().Apply(point))).AssertNear(
                isInverted ? point : field.Apply(point),
                0.02
            )
        );
    }

    /// <summary>Of one head in several places.</summary>
    private string[] Result(string verb)
    {
        string[] scans = [.. Shifts.Select((shift, i) => Save($"{i}.nii", Truth.Head(8).Image.MovedBy(Affine.Translation(shift))))],
            inputs = verb switch
            {
                "register" => ["--fixed", scans[0], "--moving", scans[1], "--method", "rigid"],
                "atlas" => [.. scans, "--method", "rigid"],
                _ => scans[..2],
            };
        Gpureg([verb, .. inputs, "--out", At("r")]).Succeeded();
        return scans;
    }

    private Vector3D Moved(Vector3D point, params string[] route)
    {
        Gpureg(["apply", "--input", Save("p.csv", Invariant($"x,y,z\n{point.X},{point.Y},{point.Z}\n")), "--out", At("q.csv"), .. route])
            .Succeeded();
        return PointTable.Read(At("q.csv")).Points.Single();
    }
}
