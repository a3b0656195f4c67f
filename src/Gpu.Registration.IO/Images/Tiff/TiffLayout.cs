using System.Text.RegularExpressions;

namespace Gpu.Registration.IO;

/// <summary>What a TIFF file's pages are: slices, channels and times, and how large its voxels.</summary>
/// <param name="Format">The convention that says so.</param>
/// <param name="Slices">Along z.</param>
/// <param name="Channels">That have pages of their own.</param>
/// <param name="Times">In a series.</param>
/// <param name="PageOf">The file and the page of a slice, a channel and a time.</param>
internal sealed partial record TiffLayout(
    string Format,
    int Slices,
    int Channels,
    int Times,
    Func<int, int, int, (string Path, int Page)> PageOf
)
{
    /// <summary>In millimetres; NaN where the file does not say.</summary>
    public Vector3D VoxelSize { get; init; } = Vector3D.All(double.NaN);

    /// <summary>From millimetres along its axes to LPS, if gpureg wrote it.</summary>
    public Affine? Placement { get; init; }

    public double FrameSeconds { get; init; } = 1;

    public string[] Files { get; init; } = [];

    public string[] Warnings { get; init; } = [];

    /// <summary>Pages that are slices, with the pixel size of the resolution tags, which count pixels in a unit.</summary>
    public static TiffLayout Plain(string path, int pages, string description, (double X, double Y) resolution, double? unit)
    {
        // tifffile notes an array's shape, but not what its axes are.
        string[] shape = Shape().Match(description).Groups[1].Value.Split(',', StringSplitOptions.TrimEntries);
        InputFile.Require(
            pages == 1 || shape is [""] || shape.Contains(Invariant($"{pages}")),
            $"its {pages} pages hold an array of several dimensions, and it does not say which are slices; save it as OME-TIFF or for ImageJ"
        );
        return new("TIFF", pages, 1, 1, (z, _, _) => (path, z))
        {
            VoxelSize = new((unit ?? double.NaN) / resolution.X, (unit ?? double.NaN) / resolution.Y, double.NaN),
        };
    }

    /// <summary>Lines of name=value. Channels change fastest, then slices.</summary>
    public static TiffLayout ImageJ(string path, int pages, string description, (double X, double Y) resolution)
    {
        var fields = new TextFields();
        foreach (
            string[] parts in description
                .Split('\n')
                .Select(line => line.Split('=', 2, StringSplitOptions.TrimEntries))
                .Where(parts => parts.Length == 2)
        )
            fields.Add(parts[0], parts[1]);
        int Count(string name, long otherwise) => (int)Math.Clamp(fields.Whole(name) ?? otherwise, 1, int.MaxValue);
        (int images, int channels, int times) = (Count("images", pages), Count("channels", 1), Count("frames", 1));
        int slices = Count("slices", images / ((long)channels * times));
        InputFile.Require(
            (double)slices * channels * times == images,
            $"its {images} images are not its {channels} channel(s) of {slices} slice(s) at {times} time(s)"
        );
        double Unit(string name) => LengthUnits.Millimetres(fields[name] ?? fields["unit"]) ?? double.NaN;
        bool isDepthImplied = fields["spacing"] is null && slices > 1 && double.IsFinite(Unit("zunit"));
        return new("ImageJ TIFF", slices, channels, times, (z, c, t) => (path, (t * slices + z) * channels + c))
        {
            VoxelSize = new(
                Unit("unit") / resolution.X,
                Unit("yunit") / resolution.Y,
                Unit("zunit") * Math.Abs(fields.Numbers(1, "spacing")?[0] ?? 1)
            ),
            FrameSeconds = fields.Numbers(1, "finterval")?[0] is > 0 and double seconds ? seconds : 1,
            Warnings = isDepthImplied
                ? ["it gives no spacing of its slices, by which ImageJ means 1 of its unit; if that is wrong, give --voxel-size"]
                : [],
        };
    }

    [GeneratedRegex("""^\{"shape":\s*\[([0-9,\s]+)\]""")]
    private static partial Regex Shape();
}
