using System.Text;

namespace Gpu.Registration.IO;

/// <summary>
/// TrackVis streamlines: a header that places a grid, then for each its length, its points with their scalars, and its properties.
/// Points are in millimetres along the grid's axes, from the outer corner of its first voxel.
/// </summary>
internal static class TrackVisFile
{
    /// <summary>Byte offsets in the header, and its length.</summary>
    private const int Sizes = 6,
        Spacing = 12,
        Scalars = 36,
        Properties = 238,
        Matrix = 440,
        VoxelOrder = 948,
        PatientAxes = 956,
        Count = 988,
        Version = 992,
        HeaderSize = 996,
        Length = 1000;

    /// <summary>For each axis of RAS, the letters of its negative and its positive direction.</summary>
    private const string Letters = "LRPAIS";

    public static Action<Stream> Move(string path, PointMover mover)
    {
        InputFile.Require(mover.Given is null, "its header says where its points lie, so it takes no --axes");
        var head = new byte[Length];
        using (FileStream file = InputFile.Open(path))
            file.ReadExactly(head);
        bool isBigEndian = new BinaryFields(head, bigEndian: true).Get<int>(HeaderSize) == Length;
        var header = new BinaryFields(head, isBigEndian);
        InputFile.Require(head.AsSpan().StartsWith("TRACK"u8) && header.Get<int>(HeaderSize) == Length, "it is not a TrackVis file");
        (int scalars, int properties) = (header.Get<short>(Scalars), header.Get<short>(Properties));
        InputFile.Require(scalars >= 0 && properties >= 0, "its header is damaged");
        (int pointBytes, int propertyBytes, Affine input) = ((3 + scalars) * sizeof(float), properties * sizeof(float), ToLps(header));
        CheckLength(path, isBigEndian, pointBytes, propertyBytes, header.Get<int>(Count));
        if (mover.Reference is { } reference)
            Place(header, reference);
        else
            mover.Warn(
                "its header keeps the input's grid, and viewers may leave out what has left that; give --reference for the grid where it arrives"
            );
        return stream =>
        {
            stream.Write(head);
            using FileStream file = InputFile.Open(path);
            file.Position = Length;
            var batch = new StreamlineBatch(stream, mover, input, ToLps(header), sizeof(float), isBigEndian);
            for (long end = file.Length; file.Position < end;)
            {
                int points = new BinaryFields(batch.Copy(file, sizeof(int)), isBigEndian).Get<int>(0);
                batch.CopyPoints(file, points, pointBytes);
                batch.CopyBytes(file, propertyBytes);
            }

            batch.Flush();
        };
    }

    /// <summary>A quick pass over the streamlines' lengths, so that a truncated file is refused before any work.</summary>
    private static void CheckLength(string path, bool isBigEndian, int pointBytes, int propertyBytes, int announced)
    {
        using FileStream file = InputFile.Open(path);
        (var length, long end, long found) = (new BinaryFields(new byte[sizeof(int)], isBigEndian), file.Length, 0);
        for (long next = Length; next != end; found++)
        {
            file.Position = next;
            file.ReadExactly(length.Bytes);
            next += sizeof(int) + (long)length.Get<int>(0) * pointBytes + propertyBytes;
            InputFile.Require(length.Get<int>(0) >= 0 && next <= end, $"the file is truncated or damaged in streamline {found + 1}");
        }

        // 0 says that the count is unknown.
        InputFile.Require(
            announced == 0 || announced == found,
            $"it is truncated or damaged: it announces {announced} streamlines, and holds {found}"
        );
    }

    /// <summary>The voxel order may differ from the matrix's. They are reconciled as nibabel does it, which writes most such files.</summary>
    private static Affine ToLps(BinaryFields header)
    {
        var toRas = Affine.Of((row, column) => header.Get<float>(Matrix, 4 * row + column));
        InputFile.Require(
            header.Get<int>(Version) >= 2 && header.Get<float>(Matrix, 15) != 0,
            "its header does not say where its grid lies (vox_to_ras); convert it with its image, for instance with DIPY"
        );
        var spacing = Vector3D.Of(axis => header.Get<float>(Spacing, axis));
        string order = Encoding.Latin1.GetString(header.Bytes, VoxelOrder, 3).ToUpperInvariant();
        int[] own = [.. (order[0] == '\0' ? "LPS" : order).Select(letter => Letters.IndexOf(letter, StringComparison.Ordinal))];
        InputFile.Require(
            toRas.IsInvertible
                && spacing is { Smallest: > 0, IsFinite: true }
                && own.All(way => way >= 0)
                && own.DistinctBy(way => way / 2).Count() == 3,
            "its header is damaged: its matrix, voxel sizes or voxel order cannot be used"
        );
        int[] ofMatrix = Ways(toRas);
        Affine reordered = Affine.Of(
            (row, column) =>
            {
                int match = Array.FindIndex(ofMatrix, way => way / 2 == own[row] / 2);
                bool isFlipped = ofMatrix[match] != own[row];
                return column == 3 ? (isFlipped ? header.Get<short>(Sizes, row) - 1 : 0)
                    : column == match ? (isFlipped ? -1 : 1)
                    : 0;
            }
        );
        return Affine.FlipRas * toRas * reordered * (Affine.Scaling(spacing).Inverse() with { Offset = Vector3D.All(-0.5) });
    }

    /// <summary>For each voxel axis in turn, the nearest direction that is still free, as a place in <see cref="Letters"/>.</summary>
    private static int[] Ways(Affine toRas)
    {
        (Affine axes, List<int> free) = (
            new Affine(toRas.X.Normalised(), toRas.Y.Normalised(), toRas.Z.Normalised(), default).NearestOrthogonal(),
            [0, 1, 2]
        );
        int Way(int axis)
        {
            int nearest = free.MaxBy(world => Math.Abs(axes[axis][world]));
            free.Remove(nearest);
            return 2 * nearest + (axes[axis][nearest] > 0 ? 1 : 0);
        }

        return [Way(0), Way(1), Way(2)];
    }

    private static void Place(BinaryFields header, Grid grid)
    {
        InputException.Require(
            grid.Sizes.Largest <= short.MaxValue,
            "--reference",
            "a TrackVis header holds at most 32767 voxels along an axis"
        );
        (Affine toRas, Affine axes) = (Affine.FlipRas * grid.VoxelToWorld, grid.Directions);
        header.Set(Sizes, (short)grid.SizeX, (short)grid.SizeY, (short)grid.SizeZ);
        header.Set(Spacing, (float)grid.Spacing.X, (float)grid.Spacing.Y, (float)grid.Spacing.Z);
        header.Set<float>(Matrix, [.. Enumerable.Range(0, 12).Select(i => (float)toRas[i % 4][i / 4]), 0, 0, 0, 1]);
        header.Set<byte>(VoxelOrder, [.. Ways(toRas).Select(way => (byte)Letters[way]), 0]);
        header.Set<float>(PatientAxes, [.. Enumerable.Range(0, 6).Select(i => (float)axes[i / 3][i % 3])]);
    }
}
