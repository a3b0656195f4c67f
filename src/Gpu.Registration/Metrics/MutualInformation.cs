using static Gpu.Registration.MetricSettings;

namespace Gpu.Registration;

/// <summary>The mutual information of two images under an affine map, from a fixed set of sample points, and its gradient.</summary>
internal sealed class MutualInformation : IDisposable
{
    private readonly Volume moving;
    private readonly Volume? movingMask;
    private readonly SampleHistogram histogram;
    private readonly Affine pointsToWorld;
    private readonly bool movingIsCutOff;
    private readonly int count;

    public MutualInformation(
        PreparedImage fixedImage,
        PreparedImage movingImage,
        Affine linear,
        double spacing,
        int samples,
        Volume? say = null
    )
    {
        Volume level = fixedImage.Pyramid.At(spacing);
        double own = spacing * movingImage.Grid.ScaleUnder(linear);
        (moving, movingMask, movingIsCutOff) = (movingImage.Pyramid.At(own), movingImage.MaskAt(own), movingImage.IsCutOff);
        pointsToWorld = level.Grid.VoxelToWorld;

        List<Vector3D> chosen = SamplePoints(level.Grid, samples);
        if (fixedImage.MaskAt(spacing) is { } mask)
        {
            // A small mask keeps few of the points, so draw more to end with about as many.
            chosen = SamplePoints(level.Grid, (int)Math.Min(samples * (double)level.Grid.Count / Math.Max(mask.Sum(), 1), MostDrawn));
            float[] inside = Read(mask, chosen);
            float enough = 0.5f * inside.Max();
            chosen = [.. chosen.Where((_, i) => inside[i] >= enough)];
        }
        double telling = chosen.Count > level.Grid.Count ? level.Grid.Count / VoxelsPerTellingSample : chosen.Count;
        int bins = Math.Clamp((int)Math.Sqrt(telling / SamplesPerCell), FewestBins, MostBins);
        using Volume? weights = say?.On(level.Grid);
        using Volume list = level.Device.UploadPoints(chosen);
        (count, histogram) = (chosen.Count, new(level.Device, chosen, level.ValuesAt(list), bins, weights?.ValuesAt(list)));
    }

    /// <summary>The share of the samples that counted in the last evaluation.</summary>
    public double Overlap { get; private set; }

    /// <summary>In nats. The gradient is by the entries of the map, and treats the overlap as constant.</summary>
    public double Evaluate(Affine map, bool withGradient, out Affine gradient)
    {
        float[] joint = histogram.Fill(moving, movingMask, movingIsCutOff, moving.Grid.WorldToVoxel * map * pointsToWorld);
        double information = Information(joint, out float[] logRatios, out double total);
        Overlap = total / count;
        gradient = default;
        if (!withGradient || total == 0)
            return information;

        // The sums are by the map between voxel coordinates, W * map * P; the chain rule undoes both factors.
        Affine byVoxels = moving.Grid.WorldToVoxel.Transposed * histogram.Slope(logRatios).Scaled(1 / total);
        gradient = (byVoxels.Linear * pointsToWorld.Transposed).Plus(Affine.OuterProduct(byVoxels.Offset, pointsToWorld.Offset)) with
        {
            Offset = byVoxels.Offset,
        };
        return information;
    }

    public void Dispose() => histogram.Dispose();

    /// <summary>One random point in each cell of a lattice: even cover, in memory order, and off the voxel centres, where interpolation blurs least.</summary>
    private static List<Vector3D> SamplePoints(Grid grid, int samples)
    {
        Vector3D extent = Vector3D.Of(axis => (grid.Size(axis) - 1) * grid.Spacing[axis]);
        double step = Math.Pow(
            grid.Axes.Aggregate(1.0, (volume, axis) => volume * extent[axis]) / Math.Min(samples, 2.0 * grid.Count),
            1.0 / grid.Axes.Length
        );
        Vector3D cells = Vector3D.Of(axis => Math.Max(Math.Round(extent[axis] / step), 1)),
            size = Vector3D.Of(axis => (grid.Size(axis) - 1) / cells[axis]);
        var random = new Random(1);
        var points = new List<Vector3D>((int)(cells.X * cells.Y * cells.Z));
        for (int z = 0; z < cells.Z; z++)
        {
            for (int y = 0; y < cells.Y; y++)
            {
                for (int x = 0; x < cells.X; x++)
                    points.Add(new Vector3D(x + random.NextDouble(), y + random.NextDouble(), z + random.NextDouble()).Times(size));
            }
        }
        return points;
    }

    private static float[] Read(Volume volume, List<Vector3D> at)
    {
        using Volume list = volume.Device.UploadPoints(at);
        return volume.ValuesAt(list);
    }

    [MethodImpl(Compile.Apart)]
    private double Information(float[] joint, out float[] logRatios, out double total)
    {
        int width = histogram.Columns;
        double[] rows = new double[histogram.Bins],
            columns = new double[width];
        for (int i = 0; i < joint.Length; i++)
        {
            rows[i / width] += joint[i];
            columns[i % width] += joint[i];
        }
        total = rows.Sum();
        logRatios = new float[joint.Length];
        double sum = 0;
        for (int i = 0; i < joint.Length; i++)
        {
            if (joint[i] <= 0)
                continue;
            double logRatio = Math.Log(joint[i] * total / (rows[i / width] * columns[i % width]));
            logRatios[i] = (float)logRatio;
            sum += joint[i] * logRatio;
        }
        return total > 0 ? sum / total : 0;
    }
}
