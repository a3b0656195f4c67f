namespace Gpu.Registration.IO;

/// <summary>Copies an image to another format: whole if it is small, and else by blocks.</summary>
internal static class Conversion
{
    /// <summary>From so many voxels in a volume, convert and apply go by blocks where the output's format allows it.</summary>
    public const long Large = 150_000_000;

    /// <param name="input">With any brackets.</param>
    /// <param name="output">Its name gives the format.</param>
    /// <param name="settings">For writing.</param>
    /// <param name="warnings">Gets the input's.</param>
    /// <param name="progress">Gets what is being done, and how much of that.</param>
    /// <param name="large">See <see cref="Large"/>.</param>
    public static void Run(
        string input,
        string output,
        WriteSettings settings,
        ICollection<string>? warnings,
        Action<string, double>? progress,
        long large = Large
    )
    {
        ImageWriters writer = ImageWriters.For(output);
        Overwriting.Refuse([output], [input]);
        if (!GoesByBlocks(writer, large, input))
        {
            writer.Save(output, ImageFile.Load(input, warnings, settings.IsLabels), settings);
            return;
        }

        ImageFile.ReadLargeHeader(input, warnings);
        ImageFile.WithBlocks(input, settings.IsLabels, image =>
        {
            using BlockImage? copy =
                writer == ImageWriters.Zarr ? CopyForAnyOrder(image, input, output, progress, settings.Cancellation) : null;
            writer.Save(output, (copy ?? image).Watched(Meter("converting", progress, settings.Cancellation)), settings);
        });
    }

    /// <summary>Whether any of some images is too large to hold, or large and the writer can do without that. Fields and tensors are always held.</summary>
    public static bool GoesByBlocks(ImageWriters writer, long large, params string[] images) =>
        images
            .Where(image => !ImageFile.IsDicomFolder(ImageFile.SplitFrame(image).Path))
            .Select(image => ImageFile.ReadLargeHeader(image))
            .Any(header =>
                !header.IsWhole
                || (
                    writer.ByBlocks is not null
                    && header.Extent.Count >= large
                    && (header.Components == 1 || header.Kind == ComponentKind.Colour)
                )
            );

    /// <summary>Null if the image can be read in any order as it is. The copy lies beside the output, since a system's temporary folder may be in memory.</summary>
    public static BlockImage? CopyForAnyOrder(
        BlockImage image,
        string input,
        string output,
        Action<string, double>? progress,
        CancellationToken cancellation
    ) =>
        image.SuitsAnyOrder
            ? null
            : StreamedImage.Spooled(
                image,
                Path.GetDirectoryName(Path.TrimEndingDirectorySeparator(Path.GetFullPath(output)))!,
                input,
                Meter("unpacking", progress, cancellation)
            );

    /// <summary>Sums the shares that it is told of, and stops the work when asked to.</summary>
    public static Action<double> Meter(string stage, Action<string, double>? progress, CancellationToken cancellation)
    {
        double done = 0;
        return share =>
        {
            cancellation.ThrowIfCancellationRequested();
            progress?.Invoke(stage, Math.Min(done += share, 1));
        };
    }
}
