using System.Text;

namespace Gpu.Registration.Tests;

/// <summary>Surfaces, streamlines and Slicer's points. The Python tests hold the first two to nibabel and VTK, which wrote the samples.</summary>
public class PointFileTests : Scratch
{
    private const string Fiducials =
        "# Markups fiducial file version = 4.11\n# CoordinateSystem = RAS\n# columns = id,x,y,z,ow,ox,oy,oz,vis,sel,lock,label,desc\n"
        + "\"1,a\",10,20,30,0,0,0,1,1,1,0,\"tip, \"\"left\"\"\",é\n2,,,,0,0,0,1,1,1,0,unplaced,\n";

    private const string Markups = """
        { "markups": [
          { "type": "Curve", "coordinateSystem": "RAS", "controlPoints": [{ "label": "é", "position": [10, 20, 30] }, { "positionStatus": "undefined", "position": "" }] },
          { "type": "Fiducial", "coordinateUnits": ["um", "UCUM", "micrometer"], "controlPoints": [{ "position": [10, 20, 30] }] }
        ] }
        """;

    private static readonly string SampleFolder = Path.Combine(Needs.Repository, "tests", "Gpu.Registration.Tests", "IO", "Samples");
    private static readonly AffineTransform Shift = new(Affine.Translation(new(5, 0, 1)));

    public static TheoryData<string> Samples => [.. Directory.GetFiles(SampleFolder).Select(path => Path.GetFileName(path))];

    [Theory]
    [MemberData(nameof(Samples))]
    public void A_damaged_file_is_moved_or_refused_and_half_of_one_is_refused(string name)
    {
        File.Copy(Path.Combine(SampleFolder, name), At(name));
        Assert.InRange(Move(name).Count, 5, 18);
        Assert.InRange(Damage.Refusals(At(name), () => Move(name)), 10, 149);
        byte[] whole = File.ReadAllBytes(At(name));
        File.WriteAllBytes(At(name), whole[..(whole.Length / 4)]);
        File.Delete(At($"out/{name}"));
        Apply(name, $"out/{name}").Refused(name);
        Assert.Empty(Directory.GetFiles(At("out")));
    }

    [Theory]
    [InlineData("RAS", "5,20,31")]
    [InlineData("0", "5,20,31")]
    [InlineData("LPS,,,", "15,20,31")]
    [InlineData("1", "15,20,31")]
    public void Fiducials_move_in_their_own_system_and_keep_all_else(string system, string moved)
    {
        string text = Fiducials.Replace("RAS", system, StringComparison.Ordinal);
        Save("a.fcsv", text);
        Assert.DoesNotContain("warning", Apply("a.fcsv", "b.fcsv").Succeeded().Error, StringComparison.Ordinal);
        Assert.Equal(text.Replace("10,20,30", moved, StringComparison.Ordinal), File.ReadAllText(At("b.fcsv")));
        Assert.InRange(Damage.Refusals(At("a.fcsv"), () => Move("a.fcsv")), 10, 149);
    }

    [Fact]
    public void Markups_move_each_in_its_own_system_and_unit()
    {
        Save("a.mrk.json", Markups);
        Apply("a.mrk.json", "b.mrk.json").Succeeded();
        double[] Position(int markup) =>
            [
                .. Json("b.mrk.json")["markups"]![markup]!["controlPoints"]![0]!["position"]!
                    .AsArray()
                    .Select(value => Math.Round((double)value!, 6)),
            ];
        Assert.Equal([5, 20, 31], Position(0));
        Assert.Equal([5010, 20, 1030], Position(1));
        Assert.Contains("\"label\": \"é\"", File.ReadAllText(At("b.mrk.json")), StringComparison.Ordinal);
        Assert.InRange(Damage.Refusals(At("a.mrk.json"), () => Move("a.mrk.json")), 10, 149);
        Save("a.mrk.json", Markups.Replace("Curve", "ROI", StringComparison.Ordinal));
        Apply("a.mrk.json", "b.mrk.json").Refused("ROI");
    }

    [Fact]
    public void An_unmarked_surface_is_LPS_with_a_warning_unless_axes_says()
    {
        Save("a.vtk", "# vtk DataFile Version 3.0\n\nASCII\nDATASET POLYDATA\nPOINTS 1 float\n10 20 30\n");
        Assert.Contains("--axes", Apply("a.vtk", "b.vtk").Succeeded().Error, StringComparison.Ordinal);
        Assert.EndsWith("15 20 31\n", File.ReadAllText(At("b.vtk")), StringComparison.Ordinal);
        Assert.DoesNotContain("warning", Apply("a.vtk", "b.vtk", "--axes", "ras").Succeeded().Error, StringComparison.Ordinal);
        Assert.EndsWith("5 20 31\n", File.ReadAllText(At("b.vtk")), StringComparison.Ordinal);
        Apply("a.vtk", "b.stl").Refused("b.stl", ".vtk");
        Save("a.vtk", "# vtk DataFile Version 3.0\n\nASCII\nDATASET POLYDATA\nPOINTS 900000000 float\n10 20 30\n");
        Apply("a.vtk", "b.vtk").Refused("20 million");
    }

    [Fact]
    public void MRtrixs_byte_order_unnamed_components_and_other_spellings_are_read()
    {
        static byte[] Little(float x) =>
            [
                .. "# vtk DataFile Version 1.0\n\nBINARY\nDATASET POLYDATA\nPOINTS 1 float\n"u8,
                .. new[] { x, 20, x == 10 ? 30 : 31 }.SelectMany(BitConverter.GetBytes),
                .. "\nVERTICES 1 2\n"u8,
                .. BitConverter.GetBytes(1L),
            ];
        File.WriteAllBytes(At("a.vtk"), Little(10));
        Apply("a.vtk", "b.vtk").Succeeded();
        Assert.Equal(Little(15), File.ReadAllBytes(At("b.vtk")));
        Save(
            "a.vtk",
            "# vtk DataFile Version 4.2\n\nASCII\nDATASET POLYDATA\nPOINTS 1 float\n10 20 30\nMETADATA\nCOMPONENT_NAMES\n\nB\n\n\nVERTICES 1 2\n1 0\n"
        );
        Assert.Equal(1, Move("a.vtk").Count);
        string data = Convert.ToBase64String([.. new[] { 10f, 20, 30 }.SelectMany(value => BitConverter.GetBytes(value).Reverse())]);
        Save(
            "a.gii",
            "<GIFTI><DataArray Intent='NIFTI_INTENT_POINTSET' DataType='NIFTI_TYPE_FLOAT32' Dim0='1' Dim1='3' Encoding='GIFTI_ENCODING_B64BIN' "
                + $"Endian='GIFTI_ENDIAN_BIG'><Data>{data}</Data></DataArray></GIFTI>"
        );
        Apply("a.gii", "b.gii").Succeeded();
        Assert.Contains(
            Convert.ToBase64String([.. new[] { 5f, 20, 31 }.SelectMany(value => BitConverter.GetBytes(value).Reverse())]),
            File.ReadAllText(At("b.gii")),
            StringComparison.Ordinal
        );
        Apply("missing.pial", "b.pial").Refused("missing.pial: no such file");
    }

    [Fact]
    public void Streamlines_longer_than_a_batch_pass_whole_and_an_undefined_place_leaves_no_result()
    {
        const int Count = 400_000;
        byte[] head = Encoding.ASCII.GetBytes("mrtrix tracks\ndatatype: Float32LE\nfile: . 64\nEND\n".PadRight(64, '\0'));
        float[] Points(float left, float up) =>
            [
                .. Enumerable
                    .Range(0, Count)
                    .SelectMany(i => i % 250_000 == 249_999 ? [float.NaN, float.NaN, float.NaN] : new[] { i - left, 2, 3 + up }),
                .. Enumerable.Repeat(float.PositiveInfinity, 3),
            ];
        File.WriteAllBytes(At("a.tck"), [.. head, .. RawVolume.Of(Points(0, 0)).Bytes]);
        Apply("a.tck", "b.tck").Succeeded();
        Assert.True(File.ReadAllBytes(At("b.tck")).AsSpan().SequenceEqual([.. head, .. RawVolume.Of(Points(5, 1)).Bytes]));
        string nowhere = Save("w.nii", DisplacementField.Of(Grid.Plain(2, 2, 2), _ => Vector3D.All(1e9)));
        Gpureg("apply", "--input", At("a.tck"), "--transform", nowhere, "--out", At("c.tck")).Refused("a.tck", "undefined");
        Assert.False(File.Exists(At("c.tck")));
    }

    private Outcome Apply(string input, string output, params string[] options) =>
        Gpureg(["apply", "--input", At(input), "--transform", Save("shift.tfm", Shift), "--out", At(output), .. options]);

    private PointMover Move(string name)
    {
        var mover = new PointMover(Shift, 1, _ => { }) { Reference = Truth.Oblique() };
        if (PointFile.Recognises(At(name)))
            PointFile.Move(At(name), At($"out/{name}"), mover);
        return mover;
    }
}
