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

    public (double Slope, double Intercept) Scaling { get; init; } = (1, 0);

    public string[] Files { get; init; } = [];

    public string[] Warnings { get; init; } = [];

    /// <summary>Pages that are slices, unless tifffile noted other axes; with the pixel size of the resolution tags, which count pixels in a unit.</summary>
    public static TiffLayout Plain(
        string path,
        int pages,
        TiffPage first,
        string description,
        (double X, double Y) resolution,
        double? unit
    )
    {
        double[] shape = InputFile.Numbers(Shape().Match(description).Groups[1].Value.Replace(',', ' '), "its shape");
        (string names, double planes) = (
            Axes().Match(description).Groups[1].Value,
            shape.Aggregate(1.0, (all, size) => all * size) / first.Width / first.Height / first.Samples
        );
        // The axes that count pages, the slowest first. A stack that was written slice by slice notes one page's shape.
        List<(char Name, int Size)> axes = planes > 1 ? [] : [('Z', pages)];
        for (double i = 0, left = planes; left > 1 && i < shape.Length; left /= shape[(int)i++])
            axes.Add((names.ElementAtOrDefault((int)i) is ('C' or 'T') and char name ? name : 'Z', (int)shape[(int)i]));
        axes.RemoveAll(axis => axis.Size == 1);
        InputFile.Require(
            axes.DistinctBy(axis => axis.Name).Count() == axes.Count
                && axes.Aggregate(1.0, (all, axis) => all * axis.Size) is var count
                && (count == pages || (pages == 1 && count == planes)),
            $"its {pages} page(s) are not the array that it notes, or it does not say which axis is the slices'; save it as OME-TIFF or for ImageJ"
        );
        int Size(char name) => Math.Max(axes.Find(axis => axis.Name == name).Size, 1);
        return new("TIFF", Size('Z'), Size('C'), Size('T'), (z, c, t) => (path, axes.Aggregate(0, (page, axis) => page * axis.Size
                    + (
                        axis.Name == 'Z' ? z
                        : axis.Name == 'C' ? c
                        : t
                    ))))
        { VoxelSize = new((unit ?? double.NaN) / resolution.X, (unit ?? double.NaN) / resolution.Y, double.NaN) };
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
            // Its calibration 0 is a straight line, by which it also stores signed values.
            Scaling = fields["cf"] == "0" ? (fields.Numbers(1, "c1")?[0] ?? 1, fields.Numbers(1, "c0")?[0] ?? 0) : (1, 0),
            FrameSeconds = fields.Numbers(1, "finterval")?[0] is > 0 and double seconds ? seconds : 1,
            Warnings = isDepthImplied
                ? ["it gives no spacing of its slices, by which ImageJ means 1 of its unit; if that is wrong, give --voxel-size"]
                : [],
        };
    }

    [GeneratedRegex("""^\{.*"axes":\s*"([A-Z]+)["]""")]
    private static partial Regex Axes();

    [GeneratedRegex("""^\{"shape":\s*\[([0-9,\s]+)\]""")]
    private static partial Regex Shape();
}
