namespace Gpu.Registration.Workflows;

/// <summary>
/// What a job's image files do not say of themselves. Each part goes to the files that lack it; if none does, it overrules those
/// of microscopy's formats, or else all. For one file, put it after the name: "a.tif[size=0.002x0.002x0.005][orientation=PSL]".
/// </summary>
public sealed record ImagePlacement
{
    /// <summary>Millimetres along the file's x, y and z. A section needs only two.</summary>
    public IReadOnlyList<double>? VoxelSize { get; init; }

    /// <summary>Where x, y and z run to, such as LPS for left, posterior and superior, which is assumed where nothing says otherwise.</summary>
    public string? Orientation { get; init; }

    /// <summary>From the command line's texts, such as 0.002,0.002,0.005; null if there is neither.</summary>
    /// <exception cref="InputException">The voxel size is not two or three positive numbers.</exception>
    public static ImagePlacement? Parse(string? voxelSize, string? orientation) =>
        (voxelSize ?? orientation) is null
            ? null
            : new()
            {
                VoxelSize =
                    voxelSize is not null && ImageName.SizeIn(voxelSize, "--voxel-size") is var (x, y, z)
                        ? (double.IsNaN(z) ? [x, y] : (double[])[x, y, z])
                        : null,
                Orientation = orientation,
            };

    /// <summary>Gives the name under which each of a job's images is to be read.</summary>
    internal static Func<string, string> For(ImagePlacement? placement, IEnumerable<string?> images)
    {
        if (placement is null)
            return name => name;
        Vector3D? size = placement.VoxelSize is { } lengths
            ? ImageName.SizeIn(string.Join(',', lengths.Select(length => Invariant($"{length:R}"))), "--voxel-size")
            : null;
        string? orientation = placement.Orientation is { } letters ? ImageName.OrientationIn(letters, "--orientation") : null;
        Dictionary<string, ImageHeader?> headers = images.OfType<string>().Distinct().ToDictionary(name => name, ImageFile.TryPeek);
        HashSet<string> Takers(params Func<ImageHeader, bool>[] ranks) =>
            [
                .. ranks
                    .Select(rank => headers.Keys.Where(name => headers[name] is { } header && rank(header)))
                    .FirstOrDefault(names => names.Any(), headers.Keys),
            ];
        HashSet<string> sized = Takers(header => header.LacksSize, header => header.IsMicroscopy),
            turned = Takers(header => header.LacksOrientation, header => header.IsMicroscopy);
        return name =>
        {
            var own = ImageName.Parse(name);
            return (
                own with
                {
                    VoxelSize = own.VoxelSize ?? (sized.Contains(name) ? size : null),
                    Orientation = own.Orientation ?? (turned.Contains(name) ? orientation : null),
                }
            ).ToString();
        };
    }
}
