using System.Text;

namespace Gpu.Registration.Tests;

/// <summary>The files and habits of FreeSurfer, FSL, SPM, NiftyReg and DICOM.</summary>
public class OtherToolsTests : Scratch
{
    private static readonly Grid Box = Truth.Oblique(9, 8, 7);
    private static readonly Affine Motion = Affine.Translation(new(3, -2, 1)) * Affine.Rotation(new(0.1, 0.2, -0.1));

    [NeedyTheory]
    [InlineData("from-fsnative_to-bold_mode-image", "")]
    [InlineData("from-fsnative_to-bold_mode-image", "_type-ras2ras")]
    [InlineData("from-scanner_to-fsnative_mode-image", "")]
    public void An_lta_is_its_ITK_twin(string name, string variant)
    {
        Transform Read(string file) => TransformFile.Read(Needs.Data($"formats/nitransforms/{file}"));
        Box.Corners.MeanDistance(Read($"{name}{variant}.lta").Apply, Read($"{name}.tfm").Apply).AssertBelow(0.01);
    }

    [Theory]
    [InlineData("1 0 0 2\n0 1 0 0\n0 0 1 0\n0 0 -1e-9 1.00000012")]
    [InlineData("0x1p+0 0x0p+0 0x0p+0 0x1.0p+1\n-0x0p+0 0x1p+0 0 0\n0 0 0x8p-3 0\n0 0 0 0x1p+0")]
    public void A_FLIRT_matrix_may_be_rounded_or_hexadecimal(string text) =>
        Assert.Equal(
            TransformFile.ReadFsl(Save("exact", "1 0 0 2 0 1 0 0 0 0 1 0 0 0 0 1"), Box, Box).Matrix,
            TransformFile.ReadFsl(Save("a", text), Box, Box).Matrix
        );

    [Theory]
    [InlineData("Mapping", 0, true)]
    [InlineData("NREG_TRANS", 0, true)]
    [InlineData("NREG_TRANS", 1, false)]
    public void Fields_of_SPM_and_NiftyReg_are_read_in_RAS_and_convert_to_ours(string intent, float parameter, bool holdsPositions)
    {
        string path = SaveRasField(intent, parameter, holdsPositions);
        Gpureg("convert", path, At("b.nii")).Succeeded();
        Assert.All([path, At("b.nii")], file => Box.Corners.MeanDistance(TransformFile.Read(file).Apply, Motion.Apply).AssertBelow(1e-3));
    }

    [Theory]
    [InlineData("", 0, "look like positions")]
    [InlineData("NREG_TRANS", 2, "reg_transform")]
    public void Unmarked_positions_and_control_points_are_refused(string intent, float parameter, string words) =>
        Gpureg("jacobian", SaveRasField(intent, parameter, holdsPositions: true)).Refused("a.nii", words);

    [Theory]
    [InlineData("Deformation", 0.5, 0.9)]
    [InlineData("Inverse Deformation", 1.8, -0.5)]
    public void SPM_marks_a_field_by_its_description_whatever_the_head_and_an_unmarked_one_is_refused(
        string description,
        double size,
        double pitch
    )
    {
        Affine head = Affine.Rotation(new(pitch, 0, 0)) * Affine.Scaling(Vector3D.All(size));
        ImageFile.Save(At("y.nii"), StoredImage.Of(DisplacementField.Of(Box, p => p + Affine.FlipRas.Apply(head.Apply(p)))));
        Gpureg("jacobian", At("y.nii")).Refused("look like positions");
        byte[] bytes = File.ReadAllBytes(At("y.nii"));
        Encoding.ASCII.GetBytes(description).CopyTo(bytes, 148);
        Array.Clear(bytes, 68, 2);
        File.WriteAllBytes(At("y.nii"), bytes);
        Box.Corners.MeanDistance(TransformFile.Read(At("y.nii")).Apply, head.Apply).AssertBelow(1e-3);
    }

    [Theory]
    [InlineData("nrrd")]
    [InlineData("mha")]
    [InlineData("mgh")]
    [InlineData("mgz")]
    public void A_series_keeps_its_timing(string extension)
    {
        StoredImage series = StoredImage.Of([Truth.Noise(Box), Truth.Noise(Box, 2)]);
        ImageFile.Save(At("a.nii"), series with { Header = series.Header with { FrameSeconds = 2.2 } });
        ImageFile.Convert(At("a.nii"), At($"b.{extension}"));
        Gpureg("apply", "--input", At($"b.{extension}"), "--reference", At("a.nii"), "--out", At("c.nii")).Succeeded();
        Assert.Equal(2.2, ImageFile.ReadHeader(At("c.nii")).FrameSeconds, 1e-6);
    }

    [Fact]
    public void Results_on_an_MNI_grid_say_so()
    {
        Image head = Truth.Head(8).Image;
        string mni = Save("mni.nii", new Image(head.Grid with { Notes = new(4, false) }, head.Voxels)),
            scan = Save("scan.nii", Truth.Warped(8).Image);
        Gpureg("register", "--fixed", mni, "--moving", scan, "--out", At("r")).Succeeded();
        Gpureg("atlas", scan, Save("other.nii", Truth.Warped(8, 2).Image), "--reference", mni, "--out", At("a")).Succeeded();
        string[] names = ["r/warped", "r/warp", "a/template", "a/subjects/scan/warped", "r/inverse-warp"];
        Assert.Equal([4, 4, 4, 4, 1], names.Select(name => ImageFile.ReadHeader(At($"{name}.nii.gz")).Grid.Notes.SpaceCode));
    }

    [Theory]
    [InlineData("spacings: 2 2 2", 11)]
    [InlineData("spacings: 2 2 2\ncenters: node node node", 10)]
    [InlineData("axis maxs: 14 24 34\ncenterings: cell cell cell", 11)]
    public void A_NRRD_axis_starts_at_the_face_of_its_first_cell(string fields, double first)
    {
        Grid grid = ImageFile.ReadHeader(SaveNrrd($"axis mins: 10 20 30\n{fields}")).Grid;
        Assert.Equal((new Vector3D(first, first + 10, first + 20), Vector3D.All(2)), (grid.VoxelToWorld.Offset, grid.Spacing));
    }

    [Fact]
    public void NRRD_in_microns_says_that_ITK_differs() =>
        Assert.Contains(ImageFile.ReadHeader(SaveNrrd("spacings: 1 1 1\nunits: \"um\" \"um\" \"um\"")).Warnings, warning =>
            warning.Contains("ITK ignores", StringComparison.Ordinal)
        );

    [Fact]
    public void An_MGH_version_may_carry_an_intent()
    {
        byte[] bytes = File.ReadAllBytes(Save("a.mgh", Truth.Noise(Box)));
        bytes[2] = 1;
        File.WriteAllBytes(At("a.mgh"), bytes);
        Assert.Equal(Truth.Noise(Box).Voxels, ImageFile.Read(At("a.mgh")).Voxels);
    }

    [Theory]
    [InlineData("[|FILE,1|]", -1)]
    [InlineData("[FILE,|1]", -1)]
    [InlineData("[|FILE|,|0|]", 1)]
    [InlineData("[FILE]|identity", 1)]
    public void Brackets_may_hold_spaces(string words, int sign)
    {
        string shift = Save("a.tfm", new AffineTransform(Affine.Translation(new(2, 0, 0))));
        Gpureg(["transform", .. words.Replace("FILE", shift, StringComparison.Ordinal).Split('|'), "--out", At("b.tfm")]).Succeeded();
        TransformFile.Read(At("b.tfm")).Apply(default).AssertNear(new(2 * sign, 0, 0), 1e-9);
    }

    [Theory]
    [InlineData("nii")]
    [InlineData("nrrd")]
    public void Tensors_turn_with_the_tissue_in_either_order(string extension)
    {
        // A quarter turn about z swaps xx with yy, and turns xz into yz.
        SaveConstant($"a.{extension}", ComponentKind.UpperTensor, VoxelType.Real32, 3, 0, 0.5f, 1, 0, 2);
        Gpureg("apply", "--input", At($"a.{extension}"), "--reference", At($"a.{extension}"), "--out", At("b.nii")).Refused("--kind");
        Assert.Equal([1, 0, 3, 0, -0.5, 2], Turned($"a.{extension}", "b.nii", "--kind", "tensor"));
    }

    [Fact]
    public void Vectors_turn_and_colours_do_not()
    {
        SaveConstant("v.nii", ComponentKind.Plain, VoxelType.Real32, 1, 0, 2);
        Assert.Equal([0, -1, 2], Turned("v.nii", "b.nii", "--kind", "vector"));
        Assert.Equal([1, 0, 2], Turned("v.nii", "b.nii", "--kind", "scalar"));
        SaveConstant("c.nii", ComponentKind.Colour, VoxelType.Unsigned8, 200, 100, 7);
        foreach (string name in (string[])["d.nii.gz", "d.nrrd", "d.mha"])
        {
            Assert.Equal([200, 100, 7], Turned("c.nii", name));
            Assert.Equal(ComponentKind.Colour, ImageFile.ReadHeader(At(name)).Kind);
        }
    }

    [NeedyFact]
    public void A_DICOM_folder_is_an_image_and_several_series_are_listed()
    {
        _ = Needs.Tool("dcm2niix");
        foreach (string series in (string[])["generic-anatomical", "hitachi-anatomical"])
        {
            foreach (string file in Directory.GetFiles(Needs.Data($"dicom/{series}")))
                File.Copy(file, Path.Combine(Directory.CreateDirectory(At($"study/{series}")).FullName, Path.GetFileName(file)));
        }

        Gpureg("info", At("study")).Refused("2 series", "#4", "#10", "dicom2nifti");
        Gpureg("info", At("study#5")).Refused("no series 5");
        Image chosen = ImageFile.Read(At("study#10"));
        Assert.Equal(369.9758, chosen.Voxels.Average(), 1e-3);
        Assert.Equal(chosen.Voxels, ImageFile.Read(At("study/hitachi-anatomical")).Voxels);

        string[] atlas =
        [
            "atlas",
            At("study#10"),
            At("study/hitachi-anatomical"),
            At("study"),
            "--method",
            "rigid",
            "--skip-failed",
            "--out",
            At("a"),
        ];
        Gpureg(atlas).Succeeded();
        Assert.Contains("complete already", Gpureg(atlas).Succeeded().Error, StringComparison.Ordinal);
        Assert.All(["report.json", "report.html", "subjects.csv"], name =>
            Assert.DoesNotContain("dicom2nifti", File.ReadAllText(At($"a/{name}")), StringComparison.Ordinal)
        );
    }

    [Fact]
    public void Without_dcm2niix_a_DICOM_folder_says_how_to_get_it()
    {
        Directory.CreateDirectory(At("study"));
        Save("study/IM1", new string(' ', 128) + "DICM");
        Gpureg("info", At("study/IM1")).Refused("folder of its series");
        Variables["PATH"] = "";
        Finish(Start("info", "study")).Refused("study", "conda install");
    }

    private string SaveNrrd(string fields) =>
        Save("a.nrrd", $"NRRD0004\ntype: uchar\ndimension: 3\nsizes: 2 2 2\nencoding: raw\n{fields}\n\n01234567");

    private string SaveRasField(string intent, float parameter, bool holdsPositions)
    {
        ImageFile.Save(
            At("a.nii"),
            StoredImage.Of(DisplacementField.Of(Box, p => p + Affine.FlipRas.Apply(Motion.Apply(p) - (holdsPositions ? default : p))))
        );
        byte[] bytes = File.ReadAllBytes(At("a.nii"));
        Encoding.ASCII.GetBytes(intent).CopyTo(bytes, 328);
        BitConverter.GetBytes(parameter).CopyTo(bytes, 56);
        File.WriteAllBytes(At("a.nii"), bytes);
        return At("a.nii");
    }

    private void SaveConstant(string name, ComponentKind kind, VoxelType type, params float[] values)
    {
        var grid = new Grid(3, 3, 3, Affine.Translation(Vector3D.All(-1)));
        ImageFile.Save(
            At(name),
            new(
                new(grid, type) { Components = values.Length, Kind = kind },
                Array.ConvertAll(values, value => RawVolume.From<float>(type, [.. Enumerable.Repeat(value, grid.Count)]))
            )
        );
    }

    /// <summary>The centre's values, as stored, after a quarter turn about z.</summary>
    private double[] Turned(string input, string output, params string[] options)
    {
        string turn = Save("t.tfm", new AffineTransform(Affine.Rotation(new(0, 0, Math.PI / 2))));
        Gpureg(["apply", "--input", At(input), "--reference", At(input), "--transform", turn, "--out", At(output), .. options]).Succeeded();
        StoredImage result = ImageFile.Load(At(output));
        return [.. result.Volumes.Select((_, i) => Math.Round(result.Doubles(i)[13], 4) + 0.0)];
    }
}
