using System.Text;

namespace Gpu.Registration.Tests;

public class TableTests : Scratch
{
    [Theory]
    [InlineData("utf-8", "x,y,z,name\n1.5,-2,3,é\n")]
    [InlineData("utf-8", "\uFEFFMy points,,\r\n\r\n X , Y ,Z (mm),Name\r\n,,,\r\n1.5,-2,3,é\r\n")]
    [InlineData("utf-16", "\uFEFFname\tz\ty\tx\r\né\t3\t\u22122\t1,5\r\n")]
    [InlineData("latin1", "sep=;\nx;y;z;name\n1,5;-2;3,0;é")]
    [InlineData("utf-8", "x,y,z,name\r\"1,5\",-2,3e0,\"é\"\r")]
    public void Points_are_read_as_spreadsheets_save_them(string encoding, string text)
    {
        File.WriteAllBytes(At("p.csv"), Encoding.GetEncoding(encoding).GetBytes(text));
        var table = PointTable.Read(At("p.csv"));
        Assert.Equal([new(1.5, -2, 3)], table.Points);
        table.Write(At("q.csv"), table.Points);
        Assert.Contains('é', File.ReadAllText(At("q.csv")));
    }

    [Theory]
    [InlineData("x,y,z\n1,2,3\n1,5,2,5,3\n", "line 3")]
    [InlineData("x\ty\tz\n1,234\t2\t3\n", "line 2: '1,234' in column x is ambiguous")]
    [InlineData("x;y;z\n1,5;2;3\n\n1.25;2;3\n", "line 4")]
    [InlineData("x,y,z\n1,,3\n", "line 2: column y is empty")]
    [InlineData("x,y,z,X\n1,2,3,4\n", "appears twice")]
    [InlineData("1,2,3\n", "no header row")]
    [InlineData("", "empty")]
    public void What_is_ambiguous_gets_a_message_with_the_line(string text, string words) =>
        Gpureg("apply", "--input", Save("p.csv", text), "--out", At("q.csv")).Refused("p.csv", words);

    [Fact]
    public void Ids_cannot_escape_collide_or_become_formulas()
    {
        string[] ids = ["../x", "..", "/etc", "a", "A", "a/b", "a_b", "=1+1", "NUL", "<script>"];
        IReadOnlyList<SubjectRow> rows = SubjectTable.Read(Save("s.csv", "id,image\n" + string.Concat(ids.Select(id => $"{id},a.nii\n"))));
        Assert.Equal(ids, rows.Select(row => row.Id));
        Assert.All(rows, row => Assert.Equal(Folder, Path.GetDirectoryName(Path.GetFullPath(At(row.Folder)))));
        Assert.Equal(ids.Length, rows.DistinctBy(row => row.Folder.ToUpperInvariant()).Count());
        Assert.Equal(
            "id,n\n'=1+1,-2\n'@a,-3\n",
            TableWriter.ToText(
                ["id", "n"],
                [
                    ["=1+1", -2],
                    ["@a", "-3"],
                ]
            )
        );
        InputException twice = Assert.Throws<InputException>(() => SubjectTable.Read(Save("s.csv", "id,image\na,1.nii\na,2.nii\n")));
        Assert.Equal("line 3: the id 'a' is already on line 2", twice.Cause);
    }

    [Fact]
    public void Files_of_one_name_take_their_folders_as_ids() =>
        Assert.Equal(["s1_t1", "s2_t1"], SubjectTable.OfImages([At("s1/t1.nii.gz"), At("s2/t1.nii.gz")]).Select(row => row.Id));
}
