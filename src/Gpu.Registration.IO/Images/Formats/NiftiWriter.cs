using System.IO.Compression;

namespace Gpu.Registration.IO;

/// <summary>Writes single-file NIfTI: version 1, or 2 when a size needs it.</summary>
internal static class NiftiWriter
{
    public static void Write(string path, StoredImage image, WriteSettings settings) => AtomicFile.Write(path, stream =>
        {
            image = image.Header.Kind switch
            {
                ComponentKind.RasPosition or ComponentKind.Parameters => StoredImage.Of(image.ToField()),
                ComponentKind.UpperTensor => image.InOtherTensorOrder(),
                _ => image,
            };
            var voxels = new VoxelWriter(image, settings, interleaved: IsRgb(image.Header));
            if (path.EndsWith(".gz", StringComparison.OrdinalIgnoreCase))
            {
                voxels.WriteGzip(stream, Header(image.Header));
                return;
            }
            stream.Write(Header(image.Header));
            voxels.WritePlain(stream);
        });

    public static void WriteBlocks(string path, BlockImage image, WriteSettings settings) => AtomicFile.Write(path, file =>
        {
            using Stream? packed = path.EndsWith(".gz", StringComparison.OrdinalIgnoreCase)
                ? new GZipStream(file, CompressionLevel.Fastest, leaveOpen: true)
                : null;
            (Stream stream, int together) = (packed ?? file, IsRgb(image.Header) ? image.Header.Components : 1);
            stream.Write(Header(image.Header));
            for (int volume = 0; volume < image.Header.Volumes; volume += together)
            {
                foreach (VoxelBox slab in image.Slabs())
                {
                    settings.Cancellation.ThrowIfCancellationRequested();
                    stream.Write(
                        together == 1
                            ? image.Read(slab, volume).Bytes
                            : RawVolume.Interleaved([.. Enumerable.Range(0, together).Select(colour => image.Read(slab, colour))])
                    );
                }
            }
        });

    /// <summary>Other colour images are written as vectors.</summary>
    private static bool IsRgb(ImageHeader header) =>
        header is { Kind: ComponentKind.Colour, Type: VoxelType.Unsigned8, Components: 3 or 4, Frames: 1 };

    private static byte[] Header(ImageHeader header)
    {
        const int MillimetresAndSeconds = 2 | 8,
            Scanner = 1;
        LargeGrid grid = header.Extent;
        int components = IsRgb(header) ? 1 : header.Components,
            space = grid.Notes.SpaceCode > 0 ? grid.Notes.SpaceCode : Scanner;
        long[] dims =
        [
            components > 1 ? 5
            : header.Frames > 1 ? 4
            : grid.Notes.IsFlat ? 2
            : 3,
            grid.SizeX,
            grid.SizeY,
            grid.SizeZ,
            header.Frames,
            components,
            1,
            1,
        ];
        NiftiLayout layout = dims.Max() > short.MaxValue ? NiftiLayout.Two : NiftiLayout.One;
        var fields = new BinaryFields(new byte[layout.Size + 4], bigEndian: false);
        fields.Set(0, layout.Size);
        if (layout.IsWide)
        {
            fields.Set(layout.Magic, "n+2\0\r\n\x1a\n"u8);
            fields.Set<long>(layout.Dim, dims);
            fields.Set<long>(layout.VoxOffset, fields.Bytes.Length);
            fields.Set(layout.Units, MillimetresAndSeconds);
        }
        else
        {
            fields.Set(layout.Magic, "n+1\0"u8);
            fields.Set<short>(layout.Dim, Array.ConvertAll(dims, size => (short)size));
            fields.Set<float>(layout.VoxOffset, fields.Bytes.Length);
            fields.Set<byte>(layout.Units, MillimetresAndSeconds);
        }
        short type =
            !IsRgb(header) ? NiftiLayout.TypeCodes[(int)header.Type]
            : header.Components == 3 ? NiftiLayout.RgbType
            : NiftiLayout.RgbaType;
        fields.Set(layout.DataType, type, (short)(8 * header.Type.Bytes() * header.Components / components));
        fields.Set(layout.Description, "gpureg"u8);
        layout.SetReals(fields, layout.Slope, header.Slope, header.Intercept);
        layout.SetCodes(
            fields,
            layout.Intent,
            components == 1 ? 0
                : header.Kind == ComponentKind.LowerTensor ? NiftiLayout.TensorIntent
                : header.Kind == ComponentKind.RasVector ? NiftiLayout.DisplacementIntent
                : NiftiLayout.VectorIntent
        );
        layout.SetReals(fields, layout.IntentParameter, header.Kind == ComponentKind.LowerTensor ? 3 : 0);

        Affine toRas = Affine.FlipRas * grid.VoxelToWorld;
        double handedness = Math.Sign(toRas.Determinant);
        Affine directions = new(toRas.X.Normalised(), toRas.Y.Normalised(), toRas.Z.Normalised() * handedness, default),
            rotation = directions.NearestOrthogonal();
        // A quaternion cannot express shear. ITK then needs a qform, and uses it: so it gets none that would misplace the image.
        bool sheared = NiftiLayout.Unsheared(toRas) is null;
        Vector3D quaternion = Quaternion(rotation);
        layout.SetCodes(fields, layout.Codes, sheared ? 0 : space, space);
        layout.SetReals(fields, layout.PixDim, handedness, grid.Spacing.X, grid.Spacing.Y, grid.Spacing.Z, header.FrameSeconds, 1, 1, 1);
        layout.SetReals(
            fields,
            layout.Quaternion,
            quaternion.X,
            quaternion.Y,
            quaternion.Z,
            toRas.Offset.X,
            toRas.Offset.Y,
            toRas.Offset.Z
        );
        layout.SetReals(fields, layout.Rows, [.. Enumerable.Range(0, 12).Select(i => toRas[i % 4][i / 4] + 0.0)]);
        return fields.Bytes;
    }

    /// <summary>The vector part of the unit quaternion whose scalar part is not negative, computed from its largest component.</summary>
    private static Vector3D Quaternion(Affine r)
    {
        double[][] candidates =
        [
            [1 + r.X.X + r.Y.Y + r.Z.Z, r.Y.Z - r.Z.Y, r.Z.X - r.X.Z, r.X.Y - r.Y.X],
            [r.Y.Z - r.Z.Y, 1 + r.X.X - r.Y.Y - r.Z.Z, r.X.Y + r.Y.X, r.Z.X + r.X.Z],
            [r.Z.X - r.X.Z, r.X.Y + r.Y.X, 1 - r.X.X + r.Y.Y - r.Z.Z, r.Y.Z + r.Z.Y],
            [r.X.Y - r.Y.X, r.Z.X + r.X.Z, r.Y.Z + r.Z.Y, 1 - r.X.X - r.Y.Y + r.Z.Z],
        ];
        double[] q = candidates[Enumerable.Range(0, 4).MaxBy(i => candidates[i][i])];
        return new Vector3D(q[1], q[2], q[3]) * ((q[0] < 0 ? -1 : 1) / Math.Sqrt(q.Sum(value => value * value)));
    }
}
