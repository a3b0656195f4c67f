using BitMiracle.LibTiff.Classic;

namespace Gpu.Registration.IO;

/// <summary>Writes OME-TIFF in deflated strips, which ImageJ opens too; as BigTIFF where it may pass 4 GB.</summary>
internal static class OmeTiffWriter
{
    private const int StripRows = 64;

    private const long MostOfPlainTiff = 4_000_000_000;

    public static void Write(string path, BlockImage image, WriteSettings settings)
    {
        image = image.Unscaled();
        InputException.Require(OmeXml.Supports(image.Header.Type), path, "OME-TIFF has no 64-bit integers; write .ome.zarr or .nii.gz");
        AtomicFile.Write(path, stream =>
        {
            using Tiff tiff = TiffPages.Create(stream, isBig: image.Header.DataBytes > MostOfPlainTiff);
            for (int frame = 0; frame < image.Header.Frames; frame++)
            {
                foreach (VoxelBox slab in image.Slabs(StripRows))
                    WriteSlab(tiff, image, frame, slab, settings.Threads);
            }
        });
    }

    /// <summary>A slab is whole slices, or a band of one.</summary>
    private static void WriteSlab(Tiff tiff, BlockImage image, int frame, VoxelBox slab, int threads)
    {
        (ImageHeader header, int size) = (image.Header, image.Header.Type.Bytes());
        RawVolume[] samples =
        [
            .. Enumerable.Range(0, header.Components).Select(sample => image.Read(slab, sample * header.Frames + frame)),
        ];
        VoxelBox[] strips = [.. LargeGrid.Blocks(slab, new(slab.SizeX, StripRows, 1), 1)];
        var packed = new byte[strips.Length][];
        Workers.For(strips.Length, threads, (i, _) =>
        {
            int start = ((strips[i].Z - slab.Z) * slab.SizeY + strips[i].Y - slab.Y) * slab.SizeX;
            packed[i] = XmlFile.Deflate(
                RawVolume.Interleaved([.. samples.Select(all => all with { Start = start, Count = strips[i].Count })])
            );
        });
        foreach ((VoxelBox strip, byte[] bytes) in strips.Zip(packed))
        {
            if (strip.Y == 0)
                Describe(tiff, header, isFirst: frame == 0 && strip.Z == 0);
            if (
                tiff.WriteRawStrip(strip.Y / StripRows, bytes, bytes.Length) < 0
                || (strip.EndY == header.Extent.SizeY && !tiff.WriteDirectory())
            )
                throw new IOException("the disk is full, or the file too large");
        }
    }

    private static void Describe(Tiff tiff, ImageHeader header, bool isFirst)
    {
        tiff.SetField(TiffTag.IMAGEWIDTH, header.Extent.SizeX);
        tiff.SetField(TiffTag.IMAGELENGTH, header.Extent.SizeY);
        tiff.SetField(TiffTag.BITSPERSAMPLE, 8 * header.Type.Bytes());
        tiff.SetField(TiffTag.SAMPLESPERPIXEL, header.Components);
        tiff.SetField(
            TiffTag.SAMPLEFORMAT,
            !header.Type.IsInteger() ? SampleFormat.IEEEFP
                : (int)header.Type % 2 == 0 ? SampleFormat.UINT
                : SampleFormat.INT
        );
        tiff.SetField(TiffTag.PHOTOMETRIC, header.Components > 1 ? Photometric.RGB : Photometric.MINISBLACK);
        if (header.Components == 4)
            tiff.SetField(TiffTag.EXTRASAMPLES, 1, new[] { (short)ExtraSample.UNASSALPHA });
        tiff.SetField(TiffTag.PLANARCONFIG, PlanarConfig.CONTIG);
        tiff.SetField(TiffTag.COMPRESSION, Compression.ADOBE_DEFLATE);
        tiff.SetField(TiffTag.ROWSPERSTRIP, StripRows);
        tiff.SetField(TiffTag.RESOLUTIONUNIT, ResUnit.CENTIMETER);
        tiff.SetField(TiffTag.XRESOLUTION, 10 / header.Extent.Spacing.X);
        tiff.SetField(TiffTag.YRESOLUTION, 10 / header.Extent.Spacing.Y);
        if (isFirst)
            tiff.SetField(TiffTag.IMAGEDESCRIPTION, OmeXml.Write(header));
    }
}
