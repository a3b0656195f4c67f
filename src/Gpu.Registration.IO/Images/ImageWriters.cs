namespace Gpu.Registration.IO;

/// <summary>How to write an image.</summary>
/// <param name="Threads">The most threads that compression may use; 0 for one a core.</param>
/// <param name="Quantum">When positive, floats may be rounded to multiples of this power of two, so that they compress.</param>
/// <param name="IsInterpolated">True for floats that seldom repeat, so that compression need not look for that.</param>
internal readonly record struct WriteSettings(int Threads, float Quantum = 0, bool IsInterpolated = false)
{
    /// <summary>True if a pyramid must pick values, and not average them.</summary>
    public bool IsLabels { get; init; }

    /// <summary>Stops writing by blocks.</summary>
    public CancellationToken Cancellation { get; init; }
}

/// <summary>A format that is written: from memory, by blocks, or either way.</summary>
internal sealed record ImageWriters(
    string[] Extensions,
    Action<string, StoredImage, WriteSettings>? Whole,
    Action<string, BlockImage, WriteSettings>? ByBlocks = null
)
{
    public static readonly ImageWriters Zarr = new([".ome.zarr", ".zarr"], null, OmeZarrWriter.Write);

    private static readonly ImageWriters[] All =
    [
        new([".nii", ".nii.gz"], NiftiWriter.Write, NiftiWriter.WriteBlocks),
        new([".nrrd"], NrrdWriter.Write),
        new([".mha", ".mhd"], MetaImageFormat.Write),
        new([".mgh", ".mgz"], MghFormat.Write),
        new([".ome.tif", ".tif", ".tiff"], null, OmeTiffWriter.Write),
        Zarr,
    ];

    /// <summary>Microscopy's formats, whose users expect whole numbers to stay whole.</summary>
    public bool IsOme => Whole is null;

    public static ImageWriters? Find(string path) =>
        Array.Find(All, format =>
            format.Extensions.Any(end => Path.TrimEndingDirectorySeparator(path).EndsWith(end, StringComparison.OrdinalIgnoreCase))
        );

    /// <exception cref="InputException">The name is of no format, or something else is in the way.</exception>
    public static ImageWriters For(string path)
    {
        ImageWriters? format = Find(path);
        if (format == Zarr)
            OmeZarrWriter.CheckReplaceable(path);
        else
            InputException.Require(!Directory.Exists(path), path, "this is a folder; give the name of a file to write");
        return format
            ?? throw new InputException(
                path,
                "cannot tell the format to write; end the name with .nii, .nii.gz, .nrrd, .mha, .mhd, .mgh, .mgz, .ome.tif or .ome.zarr"
            );
    }

    public void Save(string path, StoredImage image, WriteSettings settings)
    {
        if (Whole is not null)
            Whole(path, image, settings);
        else
            Save(path, BlockImage.Of(image), settings);
    }

    public void Save(string path, BlockImage image, WriteSettings settings)
    {
        InputException.Require(
            ByBlocks is not null,
            path,
            $"an image of {image.Header.Extent} is written only as .ome.zarr, .ome.tif, .nii or .nii.gz"
        );
        InputException.Require(
            !IsOme || image.Header.Components == 1 || image.Header is { Kind: ComponentKind.Colour, Components: 3 or 4 },
            path,
            "OME cannot mark several values a voxel as a field or a tensor; write .nii.gz, .nrrd or .mha"
        );
        ByBlocks!(path, image, settings);
    }
}
