using System.Text;

namespace Gpu.Registration.Tests;

/// <summary>Series whose pixels hold a linear function of their place, so that every voxel shows whether it arrived where it belongs.</summary>
public class DicomTests : Scratch
{
    private const int Columns = 10,
        Rows = 12;

    private static readonly double[] Even = [0, 2, 4, 6, 8, 10, 12, 14],
        Uneven = [0, 2, 4, 6, 10, 15, 20, 22];

    public static TheoryData<double, bool, string, bool> Series
    {
        get
        {
            TheoryData<double, bool, string, bool> all = [];
            foreach (string order in (string[])["01234567", "76543210", "02461357", "45670123"])
            {
                all.Add(0, false, order, false);
                all.Add(0.35, false, order, true);
                all.Add(-0.35, true, order, false);
                all.Add(0, true, order, true);
            }
            return all;
        }
    }

    [NeedyTheory]
    [MemberData(nameof(Series))]
    public void Slices_arrive_at_their_own_places(double tilt, bool isUneven, string order, bool isSigned)
    {
        _ = Needs.Tool("dcm2niix");
        Vector3D[] corners = SaveSeries(tilt, [.. order.Select(digit => (isUneven ? Uneven : Even)[digit - '0'])], isSigned);
        Image image = ImageFile.Read(Folder);
        Assert.Equal(isUneven, image.Warnings.Any(warning => warning.Contains("resampled", StringComparison.Ordinal)));
        Assert.Same(image.Grid, image.Grid.Unsheared());
        Vector3D[] middles = [.. corners.Select(corner => corner + new Vector3D(3 * 4.5, 0, 0) + Down(tilt) * (2 * 5.5))];
        Assert.All(middles, point => Assert.Equal(Value(point), image.At(point), 1.0));
        Assert.All(corners, point => Assert.True(image.Grid.Nearest(image.Grid.WorldToVoxel.Apply(point)) >= 0));
    }

    [NeedyTheory]
    [InlineData("0123456701234567", 0)]
    [InlineData("0132456701324567", 0)]
    [InlineData("0123456776543210", 0)]
    [InlineData("0123456701243567", 0)]
    [InlineData("012345670123567", 8)]
    public void Each_volume_and_echo_is_placed_by_its_own_slices(string order, int firstEcho)
    {
        _ = Needs.Tool("dcm2niix");
        Vector3D[] corners = SaveSeries(0, [.. order.Select(digit => Even[digit - '0'])], isSigned: true, firstEcho);
        IReadOnlyList<Image> volumes = ImageFile.ReadSeries(Folder + (firstEcho > 0 ? "#3_e2" : ""));
        Assert.Equal(firstEcho > 0 ? 1 : 2, volumes.Count);
        Assert.All(volumes, image => Assert.All(corners, point => Assert.Equal(Value(point), image.At(point), 1.0)));
    }

    [NeedyTheory]
    [InlineData("resampled", 0, 5, 10, 15, 21, 26, 31)]
    [InlineData("the first were taken", 0, 2, 4, 6, 6, 8, 10)]
    public void A_small_gap_and_a_shared_place_are_told(string warning, params int[] heights)
    {
        _ = Needs.Tool("dcm2niix");
        Vector3D[] corners = SaveSeries(0, [.. heights.Select(height => (double)height)], isSigned: true);
        Image image = ImageFile.Read(Folder);
        Assert.Contains(warning, Assert.Single(image.Warnings), StringComparison.Ordinal);
        Assert.All(corners, point => Assert.Equal(Value(point), image.At(point), 1.0));
    }

    [NeedyFact]
    public void Unsigned_values_keep_their_type_and_scale_and_a_series_without_orientation_is_refused()
    {
        _ = Needs.Tool("dcm2niix");
        SaveSeries(0, Even, isSigned: false);
        Assert.Equal((VoxelType.Unsigned16, false), ImageFile.ReadHeader(Folder) is var header ? (header.Type, header.IsScaled) : default);
        SaveSeries(double.NaN, Even, isSigned: false);
        Gpureg("info", Folder).Refused("no orientation");
    }

    [NeedyTheory]
    [InlineData("generic-anatomical", 4)]
    [InlineData("generic-compressed_jpeg", 4)]
    [InlineData("hitachi-anatomical", 4)]
    [InlineData("siemens_multiframe-anatomical", 8)]
    public void A_scanners_own_series_has_its_positions_read_and_confirmed(string name, int slices)
    {
        _ = Needs.Tool("dcm2niix");
        string folder = Needs.Data($"dicom/{name}");
        var stack = new DicomSlices([.. DicomFolder.Files(folder).Select(path => DicomHeader.Read(path)!)]);
        ImageHeader header = ImageFile.ReadHeader(folder);
        Assert.Equal((slices, true, "sform"), (stack.Corners.Length, stack.Fits(header.Grid), header.GeometrySource));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_header_passes_over_other_sequences_and_survives_damage(bool isExplicit)
    {
        Vector3D corner = SaveSeries(0, [6], isExplicit)[0];
        DicomHeader header = DicomHeader.Read(At("1.dcm"))!;
        Assert.Equal((Rows, Columns, corner), (header.Rows, header.Columns, header.Positions.Single()));
        Assert.Equal(0, Damage.Refusals(At("1.dcm"), () => DicomHeader.Read(At("1.dcm")), 500));
    }

    private static Vector3D Down(double tilt) => new(0, Math.Cos(tilt), Math.Sin(tilt));

    private static double Value(Vector3D point) => 2000 + 7 * point.X + 11 * point.Y + 30 * point.Z;

    /// <summary>In the order of their numbers. Signed series are explicit, and the others implicit. A tilt of NaN leaves the orientation out.</summary>
    /// <remarks>So many files may be of a first echo, and the rest of a second.</remarks>
    private Vector3D[] SaveSeries(double tilt, double[] heights, bool isSigned, int firstEcho = 0)
    {
        static byte[] Element(uint tag, string kind, byte[] value, bool isExplicit, bool isOpen = false)
        {
            byte[] length = BitConverter.GetBytes(isOpen ? -1 : value.Length),
                told = !isExplicit || kind == ""
                    ? length
                    : [.. Encoding.ASCII.GetBytes(kind), .. kind is "SQ" or "OW" ? [0, 0, .. length] : length[..2]];
            return [.. BitConverter.GetBytes(tag >> 16 | tag << 16), .. told, .. value];
        }

        static byte[] Padded(string text) =>
            Encoding.ASCII.GetBytes(text.Length % 2 == 0 ? text : text + (text.StartsWith("1.2.", StringComparison.Ordinal) ? '\0' : ' '));
        byte[] Text(uint tag, string kind, string text) => Element(tag, kind, Padded(text), isSigned);
        byte[] Whole(uint tag, int value) => Element(tag, "US", BitConverter.GetBytes((ushort)value), isSigned);
        static string Numbers(params Vector3D[] vectors) =>
            string.Join('\\', vectors.Select(v => Invariant($"{v.X:0.#####}\\{v.Y:0.#####}\\{v.Z:0.#####}")));
        (Vector3D down, Vector3D[] corners) = (
            Down(double.IsNaN(tilt) ? 0 : tilt),
            [.. heights.Select(height => new Vector3D(-15, -11, height - 7))]
        );
        foreach ((int i, Vector3D corner) in corners.Index())
        {
            IEnumerable<double> pixels = Enumerable
                .Range(0, Rows * Columns)
                .Select(k => Value(corner + new Vector3D(3 * (k % Columns), 0, 0) + down * (2 * (k / Columns))));
            byte[] syntax = Element(0x0002_0010, "UI", Padded(isSigned ? "1.2.840.10008.1.2.1" : "1.2.840.10008.1.2"), isExplicit: true),
                item = Element(
                    0xfffe_e000,
                    "",
                    [.. Text(0x0020_000e, "UI", "1.2.9"), .. Element(0xfffe_e00d, "", [], false)],
                    false,
                    isOpen: true
                );
            byte[][] elements =
            [
                [.. new byte[128], .. "DICM"u8],
                Element(0x0002_0000, "UL", BitConverter.GetBytes(syntax.Length), isExplicit: true),
                syntax,
                Text(0x0008_0008, "CS", "ORIGINAL\\PRIMARY\\AXIAL"),
                Text(0x0008_0016, "UI", "1.2.840.10008.5.1.4.1.1.2"),
                Text(0x0008_0018, "UI", Invariant($"1.2.3.{i}")),
                Text(0x0008_0060, "CS", firstEcho > 0 ? "MR" : "CT"),
                Element(0x0008_1115, "SQ", [.. item, .. Element(0xfffe_e0dd, "", [], false)], isSigned, isOpen: true),
                Text(0x0018_0050, "DS", "2"),
                firstEcho > 0
                    ? [.. Text(0x0018_0081, "DS", i < firstEcho ? "10" : "30"), .. Text(0x0018_0086, "IS", i < firstEcho ? "1" : "2")]
                    : [],
                Text(0x0020_000d, "UI", "1.2.4"),
                Text(0x0020_000e, "UI", "1.2.5"),
                Text(0x0020_0011, "IS", "3"),
                Text(0x0020_0013, "IS", Invariant($"{i + 1}")),
                Text(0x0020_0032, "DS", Numbers(corner)),
                double.IsNaN(tilt) ? [] : Text(0x0020_0037, "DS", Numbers(Vector3D.Unit(0), down)),
                Whole(0x0028_0002, 1),
                Text(0x0028_0004, "CS", "MONOCHROME2"),
                Whole(0x0028_0010, Rows),
                Whole(0x0028_0011, Columns),
                Text(0x0028_0030, "DS", "2\\3"),
                Whole(0x0028_0100, 16),
                Whole(0x0028_0101, 16),
                Whole(0x0028_0102, 15),
                Whole(0x0028_0103, isSigned ? 1 : 0),
                Element(0x7fe0_0010, "OW", [.. pixels.SelectMany(value => BitConverter.GetBytes((ushort)Math.Round(value)))], isSigned),
            ];
            File.WriteAllBytes(At(Invariant($"{i + 1}.dcm")), [.. elements.SelectMany(bytes => bytes)]);
        }

        return corners;
    }
}
