using System.Collections.Concurrent;
using BitMiracle.LibTiff.Classic;

namespace Gpu.Registration.IO;

/// <summary>How one page of a TIFF file is stored. A strip counts as a tile of the page's width.</summary>
internal sealed record TiffPage(int Width, int Height, int Samples, VoxelType Type, bool IsRgb)
{
    public int TileWidth { get; init; }

    public int TileHeight { get; init; }

    public bool HasLayoutOf(TiffPage other) => (Width, Height, Samples, Type) == (other.Width, other.Height, other.Samples, other.Type);
}

/// <summary>Reads the pages of TIFF files through LibTiff, on several threads.</summary>
internal sealed class TiffPages : IDisposable
{
    /// <summary>LibTiff lacks this compression.</summary>
    private const int Zstandard = 50000;

    private readonly ConcurrentDictionary<string, long[]> offsets = new();
    private readonly ConcurrentDictionary<string, TiffStream> views = new();
    private readonly ConcurrentBag<Tiff> idle = [];

    static TiffPages() => Tiff.SetErrorHandler(new Silence());

    /// <summary>For writing, through the same library.</summary>
    public static Tiff Create(Stream stream, bool isBig) => Tiff.ClientOpen("", isBig ? "w8" : "w", stream, new LeftOpen());

    /// <summary>Where a file's pages start, without its thumbnails and reduced copies.</summary>
    public long[] OffsetsIn(string path) => offsets.GetOrAdd(path, _ => With(path, null, tiff =>
            {
                (List<long> found, bool isCut) = ([], false);
                do
                {
                    if ((Whole(tiff, TiffTag.SUBFILETYPE) & (int)FileType.REDUCEDIMAGE) == 0)
                        found.Add(tiff.CurrentDirOffset());
                    isCut = !tiff.LastDirectory();
                } while (tiff.ReadDirectory());
                InputFile.Require(
                    !isCut && found.Count > 0,
                    $"{Path.GetFileName(path)} is truncated or damaged after {found.Count} page(s)"
                );
                return found.ToArray();
            }));

    public T With<T>(string path, int? page, Func<Tiff, T> use)
    {
        InputFile.Require(File.Exists(path), $"its file {InputFile.Excerpt(Path.GetFileName(path))} is missing");
        string damaged = $"{Path.GetFileName(path)} is truncated or damaged, or no TIFF file";
        long? offset =
            page is null ? null
            : page < OffsetsIn(path).Length ? OffsetsIn(path)[page.Value]
            : throw new FormatException($"{Path.GetFileName(path)} is truncated: it lacks page {page + 1}");
        Tiff? tiff = null;
        try
        {
            if (idle.TryTake(out tiff) && (tiff.FileName() != path || offset is null))
                tiff.Dispose();
            if (tiff?.FileName() != path || offset is null)
                tiff = Open(path, damaged);
            InputFile.Require(offset is null || tiff.CurrentDirOffset() == offset || tiff.SetSubDirectory(offset.Value), damaged);
            T result = use(tiff);
            idle.Add(tiff);
            return result;
        }
        // LibTiff reports some damage by exceptions of any type.
        catch (Exception exception) when (exception is not (IOException or UnauthorizedAccessException))
        {
            tiff?.Dispose();
            throw exception as FormatException ?? new FormatException(damaged, exception);
        }
    }

    public static int Whole(Tiff tiff, TiffTag tag) => tiff.GetFieldDefaulted(tag)?[0].ToInt() ?? 0;

    public static bool IsSwapped(Tiff tiff) => tiff.IsByteSwapped() || tiff.GetStream() is BigEndianBigTiff;

    public static TiffPage Describe(Tiff tiff)
    {
        (int bits, var format) = (Whole(tiff, TiffTag.BITSPERSAMPLE), (SampleFormat)Whole(tiff, TiffTag.SAMPLEFORMAT));
        VoxelType type = (bits, format) switch
        {
            (32, SampleFormat.IEEEFP) => VoxelType.Real32,
            (64, SampleFormat.IEEEFP) => VoxelType.Real64,
            (8 or 16 or 32 or 64, SampleFormat.UINT or SampleFormat.VOID or SampleFormat.INT) => (VoxelType)(
                2 * int.Log2(bits / 8) + (format == SampleFormat.INT ? 1 : 0)
            ),
            _ => throw new FormatException(
                $"its {bits}-bit samples are not read; save it with whole numbers of 8 or 16 bits, or floats of 32"
            ),
        };
        (int width, int height, var colours) = (
            Whole(tiff, TiffTag.IMAGEWIDTH),
            Whole(tiff, TiffTag.IMAGELENGTH),
            (Photometric)Whole(tiff, TiffTag.PHOTOMETRIC)
        );
        InputFile.Require(Whole(tiff, TiffTag.IMAGEDEPTH) <= 1, "a page of it holds a whole volume; save it with a page for each slice");
        var compression = (Compression)Whole(tiff, TiffTag.COMPRESSION);
        InputFile.Require(
            (int)compression == Zstandard || (tiff.IsCodecConfigured(compression) && compression != Compression.OJPEG),
            $"its compression {(int)compression} is not read; save it with Deflate, LZW, zstd or JPEG"
        );
        InputFile.Require(
            colours is Photometric.MINISBLACK or Photometric.MINISWHITE or Photometric.PALETTE or Photometric.RGB
                || (colours, compression) is (Photometric.YCBCR, Compression.JPEG),
            "its colours are neither grey nor RGB"
        );
        var page = new TiffPage(width, height, Whole(tiff, TiffTag.SAMPLESPERPIXEL), type, colours is Photometric.RGB or Photometric.YCBCR)
        {
            TileWidth = tiff.IsTiled() ? Whole(tiff, TiffTag.TILEWIDTH) : width,
            TileHeight = tiff.IsTiled()
                ? Whole(tiff, TiffTag.TILELENGTH)
                : (int)Math.Min((uint)Whole(tiff, TiffTag.ROWSPERSTRIP), (uint)height),
        };
        InputFile.Require(
            page is { TileWidth: > 0, TileHeight: > 0, Samples: > 0 }
                && (double)page.TileWidth * page.TileHeight * page.Samples * type.Bytes() <= 1 << 30,
            "it is damaged, or stored in pieces of over 1 GB; save it in tiles"
        );
        return page;
    }

    /// <summary>One sample of a rectangle of the current page, which may reach beyond it.</summary>
    public static byte[] Read(Tiff tiff, TiffPage page, VoxelBox box, int sample)
    {
        if ((Photometric)Whole(tiff, TiffTag.PHOTOMETRIC) == Photometric.YCBCR)
            tiff.SetField(TiffTag.JPEGCOLORMODE, JpegColorMode.RGB);
        (int size, bool isPlanar) = (page.Type.Bytes(), (PlanarConfig)Whole(tiff, TiffTag.PLANARCONFIG) == PlanarConfig.SEPARATE);
        (int together, var bytes) = (isPlanar ? 1 : page.Samples, new byte[box.Count * size]);
        var tile = new byte[page.TileWidth * page.TileHeight * together * size];
        for (int y = box.Y / page.TileHeight * page.TileHeight; y < Math.Min(box.EndY, page.Height); y += page.TileHeight)
        {
            for (int x = box.X / page.TileWidth * page.TileWidth; x < Math.Min(box.EndX, page.Width); x += page.TileWidth)
            {
                short plane = (short)(isPlanar ? sample : 0);
                int rows = tiff.IsTiled() ? page.TileHeight : Math.Min(page.TileHeight, page.Height - y);
                Decode(
                    tiff,
                    page,
                    tiff.IsTiled() ? tiff.ComputeTile(x, y, 0, plane) : tiff.ComputeStrip(y, plane),
                    tile,
                    rows * page.TileWidth * together * size,
                    together
                );
                for (int i = 0; together > 1 && i < page.TileWidth * rows * size; i++)
                    tile[i] = tile[(i / size * together + sample) * size + i % size];
                BlockImage.Copy(tile, new(x, y, box.Z, x + page.TileWidth, y + rows, box.EndZ), bytes, box, size);
            }
        }

        return bytes;
    }

    public void Dispose()
    {
        while (idle.TryTake(out Tiff? tiff))
            tiff.Dispose();
    }

    private Tiff Open(string path, string damaged)
    {
        TiffStream view = views.GetOrAdd(path, _ => BigEndianBigTiff.Recognises(path) ? new BigEndianBigTiff(path) : new TiffStream());
        Tiff? tiff = null;
        DataStreams.Owning(InputFile.Open(path), file =>
            (tiff = Tiff.ClientOpen(path, "r", file, view)) is null ? throw new FormatException(damaged) : file
        );
        return tiff!;
    }

    private static void Decode(Tiff tiff, TiffPage page, int index, byte[] target, int length, int together)
    {
        const string Damaged = "its pixels are truncated or damaged, or packed in a way that is not read";
        Predictor? predictor = (tiff.GetStream() as BigEndianBigTiff)?.PredictorOf(tiff);
        if (Whole(tiff, TiffTag.COMPRESSION) != Zstandard)
        {
            InputFile.Require(
                (tiff.IsTiled() ? tiff.ReadEncodedTile(index, target, 0, length) : tiff.ReadEncodedStrip(index, target, 0, length))
                    == length,
                Damaged
            );
            // LibTiff has then left the values in this machine's order.
            if (predictor is null or Predictor.FLOATINGPOINT)
                return;
        }
        else
        {
            InputFile.Require(tiff.RawStripSize(index) is > 0 and <= 1 << 30, Damaged);
            var packed = new byte[tiff.RawStripSize(index)];
            InputFile.Require(
                (tiff.IsTiled() ? tiff.ReadRawTile(index, packed, 0, packed.Length) : tiff.ReadRawStrip(index, packed, 0, packed.Length))
                    == packed.Length,
                Damaged
            );
            Codecs.Unpack("zstd", packed, target.AsSpan(0, length));
            // Without its codec, LibTiff keeps the predictor as a tag that it does not know: a count, and the values.
            predictor ??= (Predictor)(tiff.GetField(TiffTag.PREDICTOR)?[^1].ToShortArray()?[0] ?? 1);
        }

        InputFile.Require(predictor is Predictor.NONE or Predictor.HORIZONTAL, Damaged);
        int size = page.Type.Bytes();
        if (IsSwapped(tiff))
            RawVolume.SwapBytes(target.AsSpan(0, length), size);
        for (int i = 0, step = together * size; predictor == Predictor.HORIZONTAL && i < length; i += size)
        {
            for (int b = 0, carry = 0; b < size && i % (page.TileWidth * step) >= step; b++, carry >>= 8)
                target[i + b] = (byte)(carry += target[i + b] + target[i + b - step]);
        }
    }

    /// <summary>Its lines would go to the console; a failure shows in what its calls return.</summary>
    private sealed class Silence : TiffErrorHandler
    {
        public override void ErrorHandler(Tiff tif, string method, string format, params object[] args) { }

        public override void WarningHandler(Tiff tif, string method, string format, params object[] args) { }
    }

    private sealed class LeftOpen : TiffStream
    {
        public override void Close(object clientData) { }
    }
}
