using System.Text.RegularExpressions;

namespace Gpu.Registration.IO;

/// <summary>
/// A file's path, and what brackets after it say of how to read it: "a.tif[1][size=0.002x0.002x0.005][orientation=PSL][level=0.016]".
/// So every table, manifest and cluster task that holds the name reads the same image.
/// </summary>
internal sealed partial record ImageName(string Path)
{
    /// <summary>For each axis of LPS, the letters of its negative and its positive direction.</summary>
    private const string Letters = "RLAPIS";

    /// <summary>Or a channel, from 0.</summary>
    public int? Frame { get; init; }

    /// <summary>In millimetres.</summary>
    public Vector3D? VoxelSize { get; init; }

    /// <summary>Where its three axes run to.</summary>
    public string? Orientation { get; init; }

    /// <summary>Read it shrunk, to voxels of at most so many millimetres.</summary>
    public double? Level { get; init; }

    /// <summary>A file that really has such a name wins over the brackets.</summary>
    /// <exception cref="InputException">A value is malformed.</exception>
    public static ImageName Parse(string name)
    {
        if (System.IO.Path.Exists(name) || Bracket().Match(name) is not { Success: true } match)
            return new(name);
        (ImageName inner, string value) = (Parse(match.Groups[1].Value), match.Groups[3].Value);
        return match.Groups[2].Value switch
        {
            "size" => inner with { VoxelSize = SizeIn(value, name) },
            "orientation" => inner with { Orientation = OrientationIn(value, name) },
            "level" => inner with { Level = SizeIn($"{value}x{value}", name).X },
            _ => inner with { Frame = int.Parse(match.Groups[4].ValueSpan, CultureInfo.InvariantCulture) },
        };
    }

    /// <summary>Three lengths; a section's two stand for its thickness too.</summary>
    public static Vector3D SizeIn(string text, string input)
    {
        double[] numbers =
        [
            .. text.Split([',', 'x', 'X'])
                .Select(word => double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value : 0),
        ];
        InputException.Require(
            numbers.Length is 2 or 3 && Array.TrueForAll(numbers, value => value is > 1e-8 and < 1e6),
            input,
            "a voxel size is three positive numbers of millimetres with decimal points, such as 0.002,0.002,0.005"
        );
        return new(numbers[0], numbers[1], numbers.Length == 3 ? numbers[2] : double.NaN);
    }

    public static string OrientationIn(string text, string input)
    {
        int[] ways = [.. text.ToUpperInvariant().Select(letter => Letters.IndexOf(letter, StringComparison.Ordinal))];
        InputException.Require(
            ways.Length == 3 && ways.All(way => way >= 0) && ways.DistinctBy(way => way / 2).Count() == 3,
            input,
            "an orientation is three letters that say where x, y and z run to, one each of L or R, A or P, and S or I, such as LPS"
        );
        return text.ToUpperInvariant();
    }

    /// <summary>A file's header with the size and orientation that this name gives.</summary>
    public ImageHeader Placed(ImageHeader header)
    {
        if (VoxelSize is null && Orientation is null)
            return header;
        LargeGrid grid = header.Extent;
        Vector3D size = VoxelSize ?? grid.Spacing;
        InputFile.Require(size.IsFinite || grid.SizeZ == 1, $"it has {grid.SizeZ} slices, so its voxel size needs three numbers");
        size = size.IsFinite ? size : size with { Z = Math.Min(size.X, size.Y) };
        Vector3D Way(int axis) => Direction(Letters.IndexOf(Orientation![axis], StringComparison.Ordinal));
        Affine directions = Orientation is null ? grid.Directions : new(Way(0), Way(1), Way(2), default);
        string[] overruled =
        [
            .. !header.LacksSize
            && Enumerable.Range(0, grid.SizeZ == 1 ? 2 : 3).Any(axis => Math.Abs(size[axis] / grid.Spacing[axis] - 1) > 1e-3)
                ? [$"it says that it has {grid}; the given voxel size overrules that"]
                : Array.Empty<string>(),
            .. !header.LacksOrientation && directions.SquaredDistance(grid.Directions) > 1e-6
                ? ["the given orientation overrules its own"]
                : Array.Empty<string>(),
        ];
        return header.On(grid with { VoxelToWorld = (directions * Affine.Scaling(size)) with { Offset = grid.VoxelToWorld.Offset } }) with
        {
            LacksSize = header.LacksSize && VoxelSize is null,
            IsMicroscopy = header.IsMicroscopy && Orientation is null,
            GeometrySource = "what was given",
            Warnings = [.. header.Warnings, .. overruled],
        };
    }

    public override string ToString() =>
        Path
        + (Frame is null ? "" : Invariant($"[{Frame}]"))
        + (VoxelSize is var (x, y, z) ? Invariant($"[size={x:R}x{y:R}{(double.IsNaN(z) ? "" : Invariant($"x{z:R}"))}]") : "")
        + (Orientation is null ? "" : $"[orientation={Orientation}]")
        + (Level is null ? "" : Invariant($"[level={Level:R}]"));

    private static Vector3D Direction(int letter) => Vector3D.Unit(letter / 2) * (letter % 2 * 2 - 1);

    [GeneratedRegex(@"^(.+)\[(?:(size|orientation|level)=([^\]]*)|([0-9]{1,6}))\]$")]
    private static partial Regex Bracket();
}
