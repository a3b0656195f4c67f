using BitMiracle.LibTiff.Classic;

namespace Gpu.Registration.IO;

/// <summary>TIFF and BigTIFF stacks: plain, ImageJ's and OME's. Colours are components, and other channels are frames.</summary>
internal sealed class TiffReader : ChunkedImage
{
    /// <summary>Thin strips are read together, up to so many pixels.</summary>
    private const int LeastChunk = 1 << 18;

    private readonly TiffPages pages = new();
    private readonly TiffLayout layout;
    private readonly TiffPage first;

    /// <summary>ImageJ writes only the first page's entry in a stack of over 4 GB, and tifffile may. This is where its pixels start, and their byte order.</summary>
    private readonly (long Start, bool IsSwapped)? contiguous;

    private TiffReader(ImageHeader header, TiffLayout layout, TiffPage first, (long, bool)? contiguous, string name)
        : base(header, ChunkOf(first, contiguous is not null), name) =>
        (this.layout, this.first, this.contiguous) = (layout, first, contiguous);

    public static bool Recognises(ReadOnlySpan<byte> head) =>
        head is [(byte)'I', (byte)'I', 42 or 43, 0, ..] or [(byte)'M', (byte)'M', 0, 42 or 43, ..];

    public static ImageSource Open(string path)
    {
        using var pages = new TiffPages();
        (TiffLayout layout, TiffPage first, (long Start, bool)? plain) = Describe(pages, path);
        long planes = (long)layout.Slices * layout.Channels * layout.Times;
        bool isContiguous = !layout.Format.StartsWith("OME", StringComparison.Ordinal) && planes > 1 && pages.OffsetsIn(path).Length == 1;
        InputFile.Require(
            !isContiguous
                || plain?.Start + (double)planes * first.Width * first.Height * first.Samples * first.Type.Bytes()
                    <= new FileInfo(path).Length,
            $"the file is truncated: it announces {planes} images"
        );
        if (!isContiguous && layout.PageOf(layout.Slices - 1, layout.Channels - 1, layout.Times - 1) is var (file, last))
            InputFile.Require(
                pages.With(file, last, TiffPages.Describe).HasLayoutOf(first),
                "its pages differ in size or type, so they are no stack"
            );
        return Source(layout, first, isContiguous ? plain : null, [.. layout.Files.Prepend(path).DistinctBy(Path.GetFullPath)], path);
    }

    /// <summary>A file for each slice, which may hold its channels. Their distance is stated by none.</summary>
    public static ImageSource OpenSlices(string[] files, string folder)
    {
        using var pages = new TiffPages();
        (TiffLayout one, TiffPage first, _) = Describe(pages, files[0]);
        InputFile.Require(
            one is { Slices: 1, Times: 1 },
            $"its file {Path.GetFileName(files[0])} is a stack itself; give one file, or a folder of single slices"
        );
        TiffLayout layout = one with
        {
            Slices = files.Length,
            PageOf = (z, c, _) => (files[z], c),
            VoxelSize = one.VoxelSize with { Z = double.NaN },
            Placement = null,
        };
        return Source(layout, first, null, files, folder);
    }

    protected override void Close() => pages.Dispose();

    protected override byte[] Decode(VoxelBox box, int volume)
    {
        (int frame, int sample) = first.IsRgb ? (volume % Header.Frames, volume / Header.Frames) : Math.DivRem(volume, first.Samples);
        (string path, int page) = layout.PageOf(box.Z, frame % layout.Channels, frame / layout.Channels);
        if (contiguous is var (start, isSwapped))
            return ReadPlain(path, start, isSwapped, box, page, sample);
        return pages.With(path, page, tiff =>
        {
            TiffPage own = TiffPages.Describe(tiff);
            InputFile.Require(
                own.HasLayoutOf(first),
                $"page {page + 1} of {Path.GetFileName(path)} has another size or type than the first"
            );
            return TiffPages.Read(tiff, own, box, sample);
        });
    }

    private static Sides ChunkOf(TiffPage page, bool isContiguous)
    {
        int rows = isContiguous ? 1 : page.TileHeight;
        return page.TileWidth != page.Width
            ? new(page.TileWidth, rows, 1)
            : new(page.Width, (int)Math.Min(rows * Math.Max(LeastChunk / ((long)page.Width * rows), 1), page.Height), 1);
    }

    /// <summary>With the start of its pixels, if they are not compressed.</summary>
    private static (TiffLayout Layout, TiffPage First, (long Start, bool IsSwapped)? Plain) Describe(TiffPages pages, string path)
    {
        int count = pages.OffsetsIn(path).Length;
        return pages.With(path, 0, tiff =>
        {
            TiffPage first = TiffPages.Describe(tiff);
            string description = TextFile.Decode(tiff.GetField(TiffTag.IMAGEDESCRIPTION)?[0].GetBytes() ?? [], out _).TrimEnd('\0');
            double Resolution(TiffTag tag) => tiff.GetField(tag)?[0].ToDouble() ?? 1;
            (double, double) resolution = (Resolution(TiffTag.XRESOLUTION), Resolution(TiffTag.YRESOLUTION));
            bool isMetric =
                    (ResUnit)TiffPages.Whole(tiff, TiffTag.RESOLUTIONUNIT) == ResUnit.CENTIMETER
                    && tiff.GetField(TiffTag.XRESOLUTION) is not null,
                isPlain = (Compression)TiffPages.Whole(tiff, TiffTag.COMPRESSION) == Compression.NONE && !tiff.IsTiled();
            TiffLayout layout = description.StartsWith("ImageJ=", StringComparison.Ordinal)
                ? TiffLayout.ImageJ(path, count, description, resolution)
                : OmeXml.Read(path, description, first.Samples)
                    ?? TiffLayout.Plain(path, count, first, description, resolution, isMetric ? 10 : null);
            return (
                layout,
                first,
                isPlain ? (tiff.GetField(TiffTag.STRIPOFFSETS)[0].TolongArray()[0], TiffPages.IsSwapped(tiff)) : ((long, bool)?)null
            );
        });
    }

    private static ImageSource Source(TiffLayout layout, TiffPage first, (long, bool)? contiguous, string[] files, string name)
    {
        Vector3D size = layout.VoxelSize;
        size = layout.Slices == 1 && !double.IsFinite(size.Z) ? size with { Z = Math.Min(size.X, size.Y) } : size;
        (bool lacksSize, long channels) = (
            size is not { IsFinite: true, Smallest: > 0 },
            (long)layout.Channels * (first.IsRgb ? 1 : first.Samples)
        );
        Affine place = (layout.Placement ?? Affine.Identity) * Affine.Scaling(lacksSize ? Vector3D.All(1) : size);
        ImageHeader header = ImageHeader
            .Checked(
                [first.Width, first.Height, layout.Slices],
                channels * layout.Times,
                first.IsRgb ? first.Samples : 1,
                first.Type,
                place
            )
            .Noted(0, isFlat: true) with
        {
            Format = layout.Format,
            Kind = first.IsRgb ? ComponentKind.Colour : ComponentKind.Plain,
            Channels = (int)channels,
            FrameSeconds = layout.FrameSeconds,
            GeometrySource =
                lacksSize ? "nothing"
                : layout.Placement is null ? "voxel sizes only"
                : "gpureg's annotation",
            LacksSize = lacksSize,
            IsMicroscopy = true,
            Slope = layout.Scaling.Slope,
            Intercept = layout.Scaling.Intercept,
            Warnings = layout.Warnings,
        };
        return ImageSource.Of(header, files, () => new TiffReader(header, layout, first, contiguous, name));
    }

    private byte[] ReadPlain(string path, long start, bool isSwapped, VoxelBox box, int page, int sample)
    {
        int size = first.Type.Bytes(),
            rowBytes = first.Width * first.Samples * size;
        var bytes = new byte[box.SizeY * rowBytes];
        using FileStream file = InputFile.Open(path);
        file.Position = start + ((long)page * first.Height + box.Y) * rowBytes;
        file.ReadExactly(bytes, 0, (Math.Min(box.EndY, first.Height) - box.Y) * rowBytes);
        for (int i = 0; first.Samples > 1 && i < box.Count * size; i++)
            bytes[i] = bytes[(i / size * first.Samples + sample) * size + i % size];
        if (isSwapped)
            RawVolume.SwapBytes(bytes, size);
        return bytes;
    }
}
