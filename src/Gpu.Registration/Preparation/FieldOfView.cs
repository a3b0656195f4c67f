using static Gpu.Registration.PreparationSettings;

namespace Gpu.Registration;

/// <summary>Finds where a scan really ends when its grid goes on: slices that were zero-filled, or padding.</summary>
internal static class FieldOfView
{
    /// <param name="image">The scan.</param>
    /// <param name="box">Around all that is not background.</param>
    /// <param name="tissue">The intensity above which a voxel is tissue.</param>
    public static VoxelBox Of(Image image, VoxelBox box, float tissue)
    {
        VoxelBox view = VoxelBox.Whole(image.Grid);
        foreach (int axis in image.Grid.Axes.Where(axis => box.Size(axis) >= 3))
        {
            int middle = Tissue(image, box.After(axis, box.Size(axis) / 2).First(axis, 1), tissue).Area;
            foreach (bool last in (ReadOnlySpan<bool>)[false, true])
            {
                VoxelBox face = box.Layer(axis, last);
                if (face.Shifted(axis, last ? 1 : -1).Intersect(view).IsEmpty)
                    continue;

                // Resampling may have smeared the cut over the outermost slice.
                for (int depth = 0; depth < 2 && depth + 2 < box.Size(axis); depth++, face = face.Shifted(axis, last ? -1 : 1))
                {
                    (int area, bool isVaried) = Tissue(image, face, tissue);
                    if (
                        !isVaried
                        || area < CutOfMiddle * middle
                        || area
                            < (depth == 0 ? CutOfNext : SmearedCutOfNext) * Tissue(image, face.Shifted(axis, last ? -1 : 1), tissue).Area
                    )
                        continue;
                    view = last
                        ? view.First(axis, face.End(axis) - view.Start(axis))
                        : view.After(axis, face.Start(axis) - view.Start(axis));
                    break;
                }
            }
        }

        return view;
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
