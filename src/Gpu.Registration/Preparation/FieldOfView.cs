using static Gpu.Registration.PreparationSettings;

namespace Gpu.Registration;

/// <summary>
/// Finds where a scan ends, whatever its grid does. A grid may go on with zero-filled slices beyond a cut through tissue,
/// or end just where a stripped organ does, beyond which there is more emptiness.
/// </summary>
internal static class FieldOfView
{
    /// <param name="image">The scan.</param>
    /// <param name="content">Around all that is no padding.</param>
    /// <param name="box">Around all that is not background.</param>
    /// <param name="low">The least intensity, which blanks have.</param>
    /// <param name="tissue">The intensity above which a voxel is tissue.</param>
    public static VoxelBox Of(Image image, VoxelBox content, VoxelBox box, float low, float tissue)
    {
        // Half the content's size on each side holds any other image's tissue; a huge image gets what a grid can hold.
        double room = Math.Min(Math.Cbrt((double)Grid.MaxVoxels / content.Count) - 1, 1) / 2;
        int Room(int axis) => image.Grid.Size(axis) == 1 ? 0 : (int)(room * content.Size(axis));
        VoxelBox view = content.Grown(Room(0), Room(1), Room(2));
        foreach (int axis in image.Grid.Axes)
        {
            foreach (bool last in (ReadOnlySpan<bool>)[false, true])
            {
                VoxelBox side = content.Layer(axis, last);
                bool endsHere = box.Size(axis) < 3 || WasScanned(image, side, low);
                if ((Cut(image, box, axis, last, tissue) ?? (endsHere ? side : null)) is { } end)
                    view = last ? view.First(axis, end.End(axis) - view.Start(axis)) : view.After(axis, end.Start(axis) - view.Start(axis));
            }
        }

        return view;
    }

    /// <summary>The last layer of tissue at one end of the box, if that is a cut.</summary>
    private static VoxelBox? Cut(Image image, VoxelBox box, int axis, bool last, float tissue)
    {
        int AreaAt(int layer) => Tissue(image, box.After(axis, layer).First(axis, 1), tissue).Area;
        (int size, int inwards, VoxelBox face) = (box.Size(axis), last ? -1 : 1, box.Layer(axis, last));
        double middle = (AreaAt(size / 2) + AreaAt((size - 1) / 2)) / 2.0;
        // Resampling may have smeared the cut over the outermost slice.
        for (int depth = 0; depth < 2 && depth + 2 < size; depth++, face = face.Shifted(axis, inwards))
        {
            (int area, bool isVaried) = Tissue(image, face, tissue);
            if (
                isVaried
                && area >= CutOfMiddle * middle
                && area >= (depth == 0 ? CutOfNext : SmearedCutOfNext) * Tissue(image, face.Shifted(axis, inwards), tissue).Area
            )
                return face;
        }

        return null;
    }

    /// <summary>
    /// Whether a layer holds tissue or noise throughout. Where an organ only touches it, most of it is blank.
    /// Noise may dip under the level of blanks too, but does not repeat itself there.
    /// </summary>
    [MethodImpl(Compile.Apart)]
    private static bool WasScanned(Image image, VoxelBox layer, float level)
    {
        (int blank, float darkBefore) = (0, level);
        for (int z = layer.Z; z < layer.EndZ; z++)
        {
            for (int y = layer.Y; y < layer.EndY; y++)
            {
                foreach (float value in image.Voxels.AsSpan(image.Grid.IndexOf(layer.X, y, z), layer.SizeX))
                {
                    blank += value == level || value == darkBefore || float.IsNaN(value) ? 1 : 0;
                    darkBefore = value < level ? value : darkBefore;
                }
            }
        }

        return blank < layer.Count / 2;
    }

    /// <summary>A face of one value is the side of a drawn object, not a cut through anatomy.</summary>
    [MethodImpl(Compile.Apart)]
    private static (int Area, bool IsVaried) Tissue(Image image, VoxelBox layer, float level)
    {
        (int area, float least, float most) = (0, float.MaxValue, float.MinValue);
        for (int z = layer.Z; z < layer.EndZ; z++)
        {
            for (int y = layer.Y; y < layer.EndY; y++)
            {
                foreach (float value in image.Voxels.AsSpan(image.Grid.IndexOf(layer.X, y, z), layer.SizeX))
                {
                    if (value > level)
                        (area, least, most) = (area + 1, Math.Min(least, value), Math.Max(most, value));
                }
            }
        }

        return (area, most > least);
    }
}
