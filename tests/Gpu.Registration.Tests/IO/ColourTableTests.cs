namespace Gpu.Registration.Tests;

public class ColourTableTests : Scratch
{
    [Theory]
    [InlineData(
        "#$Id: FreeSurferColorLUT.txt $\n\n#No. Label Name: R G B A\n0 Unknown 0 0 0 0\n17\tLeft-Hippocampus   220 216 20  0\r\n",
        "Left-Hippocampus",
        "#dcd814"
    )]
    [InlineData("17 Left-Hippocampus 220 216 20 0 2  # with a tissue type", "Left-Hippocampus", "#dcd814")]
    [InlineData(
        "# ITK-SnAP Label Description File\n    0 0 0 0 0 0 0 \"Clear Label\"\n   17   220  216   20  0.5  1  1    \"CA1 #2, left\"\n",
        "CA1 #2, left",
        "#dcd814"
    )]
    [InlineData(
        "index\tname\tabbreviation\tcolor\n17\tLeft hippocampus\tHC\t#dcd814\n18\tAmygdala\tA\tn/a\n",
        "Left hippocampus",
        "#dcd814"
    )]
    [InlineData("\uFEFFLabel Number;Label Name\n17;Hippocampe é\n", "Hippocampe é", null)]
    public void Each_programs_table_gives_names_and_colours(string text, string name, string? colour) =>
        Assert.Equal(new(name, colour), ColourTable.Read(Save("names.txt", text))[17]);

    [Theory]
    [InlineData("# nothing\n", "names no label")]
    [InlineData("17 Left Hippocampus 220 216 20 0\n", "line 1: it is neither")]
    [InlineData("17 a 1 2 3 0\n17 b 1 2 3 0\n", "line 2: label 17 is named twice")]
    [InlineData("17 a 1 2 300 0\n", "end at 255")]
    [InlineData("index,name\n1.5,a\n", "'1.5' is not a whole number")]
    [InlineData("name,colour\na,red\n", "no column index")]
    public void A_faulty_table_is_refused_with_its_line(string text, string cause) =>
        Assert.Contains(
            cause,
            Assert.Throws<InputException>(() => ColourTable.Read(Save("names.txt", text))).Message,
            StringComparison.Ordinal
        );

    [Fact]
    public void No_damage_gives_another_kind_of_failure()
    {
        const string Sound = "# table\n1 a 1 2 3 0\n2 10 20 30 1 1 1 \"b\"\nindex,name\n",
            Letters = "0123456789 \t\n#\",-é\0";
        (var random, int refused) = (new Random(1), 0);
        for (int trial = 0; trial < 300; trial++)
        {
            string text = string.Concat(
                Sound[random.Next(40)..]
                    .Select(c => random.Next(12) == 0 ? new string(Letters[random.Next(Letters.Length)], 1 + random.Next(2) * 30) : $"{c}")
            );
            Exception? fault = Record.Exception(() => ColourTable.Read(Save("names.txt", text)));
            Assert.True(fault is null or InputException, $"{fault}");
            refused += fault is null ? 0 : 1;
        }

        Assert.NotEqual(0, refused);
    }
}
