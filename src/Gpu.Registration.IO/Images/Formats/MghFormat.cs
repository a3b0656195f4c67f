namespace Gpu.Registration.IO;

/// <summary>FreeSurfer's MGH and its gzipped form MGZ: big-endian, and placed by the RAS position of voxel size / 2.</summary>
internal static class MghFormat
{
    private const int DataOffset = 284,
        Sizes = 4,
        Type = 20,
        HasGeometry = 28,
        Spacing = 30,
        Directions = 42,
        Centre = 78;

    private static readonly Dictionary<int, VoxelType> Types = new()
    {
        [0] = VoxelType.Unsigned8,
        [1] = VoxelType.Signed32,
        [3] = VoxelType.Real32,
        [4] = VoxelType.Signed16,
        [10] = VoxelType.Unsigned16,
    };

    /// <summary>The version is 1; FreeSurfer 8 keeps an intent in the two bytes above it.</summary>
    public static bool Recognises(ReadOnlySpan<byte> head) => head is [0, _, _, 1, ..];

    public static ImageSource Open(string path, byte[] head)
    {
        InputFile.Require(head.Length >= DataOffset, "the file is truncated: it ends inside its header");
        var fields = new BinaryFields(head, bigEndian: true);
        long[] sizes = [.. Enumerable.Range(0, 4).Select(axis => (long)fields.Get<int>(Sizes, axis))];
        InputFile.Require(
            Types.TryGetValue(fields.Get<int>(Type), out VoxelType type),
            $"its header is damaged: data type {fields.Get<int>(Type)} is unknown"
        );
        bool placed = fields.Get<short>(HasGeometry) > 0;
        Affine linear = placed
            ? Affine.Of(
                (row, column) =>
                    column == 3 ? 0 : (double)fields.Get<float>(Directions, 3 * column + row) * fields.Get<float>(Spacing, column)
            )
            : new(new(-1, 0, 0), new(0, 0, -1), new(0, 1, 0), default);
        Affine toRas = linear.ShiftedToMap(
            Vector3D.Of(axis => sizes[axis] / 2.0),
            Vector3D.Of(axis => placed ? fields.Get<float>(Centre, axis) : 0)
        );
        ImageHeader header = ImageHeader.Checked(sizes, sizes[3], 1, type, Affine.FlipRas * toRas) with
        {
            Format = "MGH",
            Warnings = placed ? [] : ["it has no orientation; FreeSurfer's default of coronal 1 mm voxels is used"],
        };
        return new(header, [path], () => DataStreams.OpenAt(path, DataOffset, header.DataBytes), BigEndian: true)
        {
            // The first of the optional fields after the voxels, in milliseconds.
            FrameSecondsIn = footer =>
                footer.Length >= sizeof(float) && new BinaryFields(footer, bigEndian: true).Get<float>(0) is > 0 and < 1e9f and var time
                    ? time / 1000.0
                    : null,
        };
    }

    public static void Write(string path, StoredImage image, WriteSettings settings)
    {
        InputException.Require(
            image.Header.Components == 1,
            path,
            "MGH cannot mark several values a voxel as a field, a tensor or a colour; write .nii.gz, .nrrd or .mha"
        );
        // Older readers lack unsigned 16-bit values.
        image = image.Unscaled(type => type != VoxelType.Unsigned16 && Types.ContainsValue(type));
        Grid grid = image.Header.Grid;
        Affine toRas = Affine.FlipRas * grid.VoxelToWorld;
        var fields = new BinaryFields(new byte[DataOffset], bigEndian: true);
        fields.Set(0, 1, grid.SizeX, grid.SizeY, grid.SizeZ, image.Header.Frames, Types.First(pair => pair.Value == image.Header.Type).Key);
        fields.Set<short>(HasGeometry, 1);
        Vector3D[] vectors = [grid.Spacing, toRas.X.Normalised(), toRas.Y.Normalised(), toRas.Z.Normalised(), toRas.Apply(grid.Sizes / 2)];
        fields.Set<float>(Spacing, [.. vectors.SelectMany(v => new[] { (float)v.X, (float)v.Y, (float)v.Z })]);
        // The repetition time, flip angle, echo time, inversion time and field of view.
        var footer = new BinaryFields(new byte[image.Header.Frames > 1 ? 5 * sizeof(float) : 0], bigEndian: true);
        if (image.Header.Frames > 1)
            footer.Set(0, (float)(1000 * image.Header.FrameSeconds));
        AtomicFile.Write(
            path,
            stream =>
            {
                var voxels = new VoxelWriter(image, settings, bigEndian: true);
                if (path.EndsWith(".mgz", StringComparison.OrdinalIgnoreCase))
                {
                    voxels.WriteGzip(stream, fields.Bytes, footer.Bytes);
                    return;
                }
                stream.Write(fields.Bytes);
                voxels.WritePlain(stream);
                stream.Write(footer.Bytes);
            }
        );
    }
}
