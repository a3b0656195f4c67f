using static Gpu.Registration.CheckSettings;

namespace Gpu.Registration;

/// <summary>Holds labels to the image that they were drawn on.</summary>
internal static class LabelBoundaries
{
    /// <summary>
    /// The image's mean change across the labels' boundaries, over its mean change a little to either side.
    /// It is near 1 for labels that were drawn on another image, in any contrast.
    /// </summary>
    /// <param name="labels">On the image's grid.</param>
    /// <param name="image">With where it is known.</param>
    /// <param name="reach">How far to either side, in millimetres.</param>
    [MethodImpl(AggressiveOptimization)]
    public static double Contrast(LabelMap labels, Contribution image, double reach)
    {
        Grid grid = labels.Grid;
        (float[] ids, float[] values, float[]? known) = (labels.Indices.Voxels, image.Values.Voxels, image.Weights?.Voxels);
        int[] strides = [1, grid.SizeX, grid.SizeX * grid.SizeY];
        (double across, double beside) = (0, 0);
        foreach (int axis in grid.Axes)
        {
            (int stride, int length) = (strides[axis], grid.Size(axis));
            int away = Math.Max((int)Math.Round(reach / grid.Spacing[axis]), LeastBoundaryReach),
                far = away * stride;
            double Change(int i) => Math.Abs(values[i + stride] - values[i]);
            foreach (int first in Rows(grid))
            {
                for (int i = first; i < Math.Min(first + grid.SizeX, grid.Count - stride); i++)
                {
                    if (ids[i] == ids[i + stride] || i / stride % length < away || i / stride % length + away + 1 >= length)
                        continue;
                    if (known is null || Math.Min(known[i - far], known[i + far + stride]) > 0.5f)
                        (across, beside) = (across + Change(i), beside + (Change(i - far) + Change(i + far)) / 2);
                }
            }
        }
        return beside > 0 ? across / beside : double.NaN;
    }

    /// <summary>The first voxels of an even sample of rows.</summary>
    public static IEnumerable<int> Rows(Grid grid)
    {
        int step = 1 + grid.Count / LabelSamples;
        return from z in Enumerable.Range(0, grid.SizeZ)
               from y in Enumerable.Range(0, grid.SizeY)
               where (y + z) % step == 0
               select grid.IndexOf(0, y, z);
    }
}
