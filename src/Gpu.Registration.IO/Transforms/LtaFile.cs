using System.Text.RegularExpressions;

namespace Gpu.Registration.IO;

/// <summary>FreeSurfer's linear transform array. Its matrix leads from the source, which is the moving image, to the destination.</summary>
internal static partial class LtaFile
{
    private const int VoxelToVoxel = 0,
        RasToRas = 1;

    public static bool Recognises(string path, string start) =>
        path.EndsWith(".lta", StringComparison.OrdinalIgnoreCase) || start.Contains("nxforms", StringComparison.Ordinal);

    public static AffineTransform Read(string text)
    {
        // The transform, then the source's grid and the destination's.
        string[] parts = VolumeHeading().Split(Comment().Replace(text.ReplaceLineEndings("\n"), ""));
        TextFields head = Fields(parts[0]);
        InputFile.Require(head.Whole("nxforms") == 1, "it is not a FreeSurfer transform, or it holds several");
        long? type = head.Whole("type");
        InputFile.Require(
            type is VoxelToVoxel or RasToRas,
            "only its types LINEAR_VOX_TO_VOX and LINEAR_RAS_TO_RAS are read; convert it with lta_convert --outlta"
        );
        double[] numbers = InputFile.Numbers(
            string.Join(' ', parts[0].Split('\n').Where(line => !line.Contains('=', StringComparison.Ordinal))),
            "its matrix"
        );
        InputFile.Require(numbers is [1, 4, 4, ..], "its matrix is missing");
        Affine matrix = PlainMatrix.Of(numbers.AsSpan(3));
        if (type == VoxelToVoxel)
        {
            InputFile.Require(parts.Length == 3, "it maps voxels, but does not give both images' grids");
            matrix = VoxelToRas(Fields(parts[2])) * matrix * VoxelToRas(Fields(parts[1])).Inverse();
        }

        return new(Affine.FlipRas * matrix.Inverse() * Affine.FlipRas);
    }

    private static TextFields Fields(string text)
    {
        var fields = new TextFields();
        foreach (string line in text.Split('\n'))
        {
            if (line.Split('=', 2, StringSplitOptions.TrimEntries) is [string name, string value])
                fields.Add(name, value);
        }
        return fields;
    }

    /// <summary>As in an MGH file, the centre is that of voxel size / 2.</summary>
    private static Affine VoxelToRas(TextFields volume)
    {
        const string Lacking = "it maps voxels, but the grid of one image is missing or damaged";
        Vector3D Vector(string name) =>
            volume.Numbers(3, name) is { } values ? new(values[0], values[1], values[2]) : throw new FormatException(Lacking);
        Affine map = (
            new Affine(Vector("xras"), Vector("yras"), Vector("zras"), default) * Affine.Scaling(Vector("voxelsize"))
        ).ShiftedToMap(Vector("volume") / 2, Vector("cras"));
        InputFile.Require(volume.Whole("valid") == 1 && map.IsInvertible, Lacking);
        return map;
    }

    [GeneratedRegex("#.*")]
    private static partial Regex Comment();

    [GeneratedRegex(@"(?:src|dst)\s+volume\s+info")]
    private static partial Regex VolumeHeading();
}
