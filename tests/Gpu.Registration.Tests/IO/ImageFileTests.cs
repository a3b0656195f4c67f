using System.IO.Compression;
using System.Text;
using System.Text.Json.Nodes;

namespace Gpu.Registration.Tests;

public class ImageFileTests : Scratch
{
    public static TheoryData<string> Formats => [".nii", ".nii.gz", ".nrrd", ".mha", ".mhd", ".mgh", ".mgz"];

    [Theory]
    [MemberData(nameof(Formats))]
    public void Images_labels_and_series_come_back_as_written(string extension)
    {
        Grid grid = Truth.Oblique();
        Image image = Truth.Noise(grid),
            back = ImageFile.Read(Save("a" + extension, image));
        Assert.Equal(image.Voxels, back.Voxels);
        Assert.True(grid.Matches(back.Grid));

        var labels = new LabelMap(grid, [.. Enumerable.Range(0, grid.Count).Select(i => 614454277L * (i % 3 - 1))]);
        LabelMap ids = ImageFile.ReadLabels(Save("b" + extension, labels));
        Assert.All(Enumerable.Range(0, grid.Count), i => Assert.Equal(labels[i], ids[i]));

        ImageFile.Save(At("series.nii"), StoredImage.Of([image, Truth.Noise(grid, 2)]));
        ImageFile.Convert(At("series.nii"), At("c" + extension));
        Assert.Equal(Truth.Noise(grid, 2).Voxels, ImageFile.Read(At($"c{extension}[1]")).Voxels);
        Assert.Contains("[0]", Assert.Throws<InputException>(() => ImageFile.Read(At("c" + extension))).Cause, StringComparison.Ordinal);
    }

    [NeedyTheory]
    [InlineData(".nii.gz")]
    [InlineData(".nrrd")]
    [InlineData(".mha")]
    public void ITK_reads_what_we_write_and_we_read_what_it_writes(string extension)
    {
        Image image = Truth.Noise(Truth.Oblique());
        Tool("plastimatch", "convert", "--input", Save("ours" + extension, image), "--output-img", At("middle.mha"));
        Tool("plastimatch", "convert", "--input", At("middle.mha"), "--output-img", At("theirs" + extension));
        Assert.All([At("middle.mha"), At("theirs" + extension)], path =>
        {
            Assert.Equal(image.Voxels, ImageFile.Read(path).Voxels);
            Assert.True(image.Grid.Matches(ImageFile.Read(path).Grid));
        });
    }

    [NeedyFact]
    public void Public_test_files_read_as_nibabel_and_ITK_read_them()
    {
        JsonObject expected = JsonNode.Parse(File.ReadAllText(Needs.Data("formats/expected.json")))!.AsObject();
        string[] names = [.. expected.Where(file => file.Value is JsonObject facts && facts["mean"] is not null).Select(file => file.Key)];
        Assert.InRange(names.Length, 30, 1000);
        Assert.All(names, name =>
        {
            StoredImage stored = ImageFile.Load(Needs.Data("formats/" + name));
            double[] values =
            [
                .. stored.Volumes.SelectMany((_, i) => stored.Doubles(i)).Select(value => double.IsFinite(value) ? value : 0),
            ];
            double mean = (double)expected[name]!["mean"]!;
            Assert.Equal((int)expected[name]!["voxels"]!, values.Length);
            Assert.Equal(mean, values.Average(), 1e-4 * Math.Abs(mean) + 1e-6);
        });
    }

    [Fact]
    public void A_large_gzip_file_is_one_valid_member_whatever_the_threads()
    {
        Image image = Truth.Head(1.5).Image;
        byte[] Packed(int threads)
        {
            ImageFile.Save(At("a.nii.gz"), StoredImage.Of([image]), new(threads));
            return File.ReadAllBytes(At("a.nii.gz"));
        }

        Assert.Equal(Packed(1), Packed(5));
        using var unpacked = new MemoryStream();
        using (var other = new ICSharpCode.SharpZipLib.GZip.GZipInputStream(new MemoryStream(Packed(2))))
            other.CopyTo(unpacked);
        Assert.True(File.ReadAllBytes(Save("a.nii", image)).AsSpan().SequenceEqual(unpacked.ToArray()));
    }

    [Fact]
    public void Zlib_inflates_our_own_deflate_blocks_whatever_their_length_and_skew()
    {
        var random = new Random(1);
        foreach (int length in new[] { 0, 1, 3, 4, 61, 259, 1000, 1 << 20 })
        {
            Func<int, int>[] sources =
            [
                _ => 0,
                _ => random.Next(256),
                i => i % 1000 < 700 ? 0 : random.Next(256),
                i => i % 61 == 0 ? int.TrailingZeroCount(random.Next()) : random.Next(256),
            ];
            byte[][] blocks = [.. sources.Select(source => Enumerable.Range(0, length).Select(i => (byte)source(i)).ToArray())];
            using MemoryStream packed = new(),
                unpacked = new();
            Array.ForEach(blocks, block => LiteralDeflate.Append(block, packed));
            using (
                var inflate = new DeflateStream(new MemoryStream([.. packed.ToArray(), .. DeflateBlocks.Last]), CompressionMode.Decompress)
            )
                inflate.CopyTo(unpacked);
            Assert.True(unpacked.ToArray().SequenceEqual(blocks.SelectMany(block => block)));
        }
    }

    [Theory]
    [InlineData(0, 1, 0, null)]
    [InlineData(1, 0, 0, null)]
    [InlineData(1, 1, 9, "disagree")]
    [InlineData(0, 0, 0, "neither")]
    public void The_sform_wins_and_doubts_are_warned_of(short qform, short sform, float shift, string? warning)
    {
        byte[] bytes = File.ReadAllBytes(Save("a.nii", Truth.Noise(Truth.Oblique())));
        var fields = new BinaryFields(bytes, bigEndian: false);
        fields.Set(252, qform, sform);
        fields.Set(268, fields.Get<float>(268) + shift);
        File.WriteAllBytes(At("a.nii"), bytes);
        ImageHeader header = ImageFile.ReadHeader(At("a.nii"));
        Assert.Equal(qform + sform > 0, header.Grid.Matches(Truth.Oblique()));
        Assert.Equal(warning is null ? 0 : 1, header.Warnings.Count(text => text.Contains(warning ?? "", StringComparison.Ordinal)));
    }

    [Theory]
    [InlineData("raw")]
    [InlineData("ascii")]
    [InlineData("hex")]
    [InlineData("gzip")]
    [InlineData("bzip2")]
    public void Every_NRRD_encoding_is_read(string encoding)
    {
        byte[] data = [0, 1, 0, 2, 1, 0, 255, 255];
        using (FileStream file = File.Create(At("a.nrrd")))
        {
            file.Write(
                Encoding.ASCII.GetBytes(
                    $"NRRD0004\ntype: short\ndimension: 3\nspace: RAS\nsizes: 2 2 1\nspace directions: (2,0,0) (0,3,0) (0,0,4)\n"
                        + $"space origin: (1,2,3)\nendian: big\nencoding: {encoding}\n\n"
                )
            );
            using Stream packer = encoding switch
            {
                "gzip" => new GZipStream(file, CompressionLevel.Optimal),
                "bzip2" => new ICSharpCode.SharpZipLib.BZip2.BZip2OutputStream(file),
                _ => file,
            };
            packer.Write(
                encoding == "ascii" ? "1 2\n256 -1"u8
                : encoding == "hex" ? "00010002\n0100ffff"u8
                : data
            );
        }

        Image image = ImageFile.Read(At("a.nrrd"));
        Assert.Equal([1, 2, 256, -1], image.Voxels);
        image.Grid.World(1, 1, 0).AssertNear(new(-3, -5, 3), 1e-9);
    }

    [Theory]
    [MemberData(nameof(Formats))]
    public void A_mutated_header_ends_in_a_result_or_a_message_and_no_huge_allocation(string extension)
    {
        string path = Save("a" + extension, Truth.Noise(Truth.Oblique(5, 4, 3)));
        byte[] original = File.ReadAllBytes(path);
        byte[][] words =
        [
            .. ((string[])["-1", "0", "99999", "1e308", "nan", "2147483648", "\n", " ", "(", "%d"]).Select(Encoding.ASCII.GetBytes),
        ];
        var random = new Random(1);
        int refused = 0;
        for (int trial = 0; trial < 400; trial++)
        {
            List<byte> bytes = [.. original];
            for (int change = random.Next(3); change >= 0; change--)
            {
                int at = random.Next(Math.Min(bytes.Count, random.Next(2) == 0 ? 120 : 400));
                if (extension is ".nrrd" or ".mha" or ".mhd" && random.Next(2) == 0)
                    bytes.InsertRange(at, words[random.Next(words.Length)]);
                else
                    bytes[at] = random.GetItems<byte>([0, 1, 0x7f, 0x80, 0xff, (byte)random.Next(256)], 1)[0];
            }

            File.WriteAllBytes(path, [.. trial % 10 == 0 ? bytes.Take(random.Next(bytes.Count)) : bytes]);
            long before = GC.GetTotalAllocatedBytes();
            Outcome outcome = Gpureg("convert", path, At("out.nii"));
            Assert.InRange(GC.GetTotalAllocatedBytes() - before, 0, 64 << 20);
            if (outcome.Code != 0)
                outcome.Refused(Path.GetFileName(path));
            refused += outcome.Code / 2;
        }

        Assert.InRange(refused, 40, 400);
    }

    [Fact]
    public void A_header_that_claims_too_much_is_refused_with_the_size()
    {
        byte[] bytes = File.ReadAllBytes(Save("a.nii", Truth.Noise(Truth.Oblique())));
        foreach (
            (short side, string words) in new (short, string)[] { (30000, "the limits are 500 million voxels"), (700, "1372000000 bytes") }
        )
        {
            new BinaryFields(bytes, bigEndian: false).Set(42, side, side, side);
            File.WriteAllBytes(At("a.nii"), bytes);
            Gpureg("info", At("a.nii")).Refused("a.nii", words);
        }
    }

    [Fact]
    public void A_write_that_fails_leaves_the_old_file_and_no_other()
    {
        string path = Save("a.txt", "old");
        Assert.Throws<IOException>(() => AtomicFile.Write(path, stream =>
            {
                stream.Write("new"u8);
                throw new IOException("full", 28);
            }));
        Assert.Equal("old", File.ReadAllText(Assert.Single(Directory.GetFiles(Folder))));
    }
}
