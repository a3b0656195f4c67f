namespace Gpu.Registration;

/// <summary>
/// The part of a template by which a subject's pose is told from its shape: bright tissue, weighted by its squared depth under the surface.
/// Skin, fat and the ends of the field of view move most between subjects, and register worst.
/// </summary>
internal sealed class TemplateCore
{
    private readonly Device device;
    private readonly Image weights;

    public TemplateCore(PreparedImage template)
    {
        double spacing = Levels.Spacings(template.Grid)[0];
        using Volume foreground = template.Foreground(spacing),
            bright = foreground.Copy().MultiplyInPlace(template.Pyramid.At(spacing));
        using Volume depths = template.Device.Upload(SquaredDepths(Filled(foreground.ToImage())));
        (device, weights) = (
            template.Device,
            bright.ThresholdInPlace(0.99f * (float)bright.Mean(foreground)).MultiplyInPlace(depths).ToImage()
        );
    }

    /// <summary>The rigid map closest to a mapping over the core.</summary>
    public Affine Pose(Mapping mapping)
    {
        DisplacementField field = device.Export(mapping, weights.Grid);
        var moments = new PointCloudMoments();
        for (int i = 0; i < weights.Voxels.Length; i++)
        {
            if (weights.Voxels[i] > 0 && weights.Grid.World(i) is var point)
                moments.Add(point, point + field[i], weights.Voxels[i]);
        }
        return moments.FitRigid();
    }

    /// <summary>Marks also what lies between marked voxels along all axes but one: gas and bone, even where the view cuts them open.</summary>
    internal static Image Filled(Image marks)
    {
        var enclosed = new int[marks.Voxels.Length];
        foreach (int[] line in Lines(marks.Grid).Select(line => line.Voxels))
        {
            int last = Array.FindLastIndex(line, i => marks.Voxels[i] > 0);
            foreach (int i in line.Take(last + 1).SkipWhile(i => marks.Voxels[i] <= 0))
                enclosed[i]++;
        }
        return new(marks.Grid, Array.ConvertAll(enclosed, axes => axes >= Math.Max(marks.Grid.Axes.Length - 1, 2) ? 1f : 0));
    }

    /// <summary>Each voxel's squared distance from the nearest one that is unmarked or beyond the grid, in the finest spacing.</summary>
    internal static Image SquaredDepths(Image marks)
    {
        float[] depths = Array.ConvertAll(marks.Voxels, mark => mark > 0 ? float.MaxValue : 0);
        foreach ((int axis, int[] line) in Lines(marks.Grid))
        {
            float[] before = [0, .. line.Select(i => depths[i]), 0];
            float unit = (float)Math.Pow(marks.Grid.Spacing[axis] / marks.Grid.FinestSpacing, 2);
            for (int at = 1; at <= line.Length; at++)
            {
                ref float depth = ref depths[line[at - 1]];
                // The zeros at both ends stop the search before it leaves the line.
                for (int step = 1; step * step * unit < depth; step++)
                    depth = Math.Min(depth, Math.Min(before[at - step], before[at + step]) + step * step * unit);
            }
        }
        return new(marks.Grid, depths);
    }

    /// <summary>The voxels' indices line by line, along one axis after the other.</summary>
    private static IEnumerable<(int Axis, int[] Voxels)> Lines(Grid grid)
    {
        int[] strides = [1, grid.SizeX, grid.SizeX * grid.SizeY, grid.Count];
        return from axis in grid.Axes
               let size = strides[axis + 1] / strides[axis]
               from first in Enumerable.Range(0, grid.Count)
               where first / strides[axis] % size == 0
               select (axis, Enumerable.Range(0, size).Select(i => first + i * strides[axis]).ToArray());
    }
}
