namespace Gpu.Registration;

/// <summary>
/// The mutual information of two images under an affine map, from a fixed set of sample points, and its gradient.
/// The device interpolates; the host fills the joint histogram, with a quadratic B-spline window on the moving side.
/// </summary>
internal sealed unsafe class MutualInformation : IDisposable
{
    private const int RowLength = 256;

    /// <summary>Samples are summed in blocks of this size and in their order, whatever the number of threads.</summary>
    private const int BlockLength = 4096;

    private readonly Volume moving,
        points,
        probes;
    private readonly Volume? movingMask,
        maskProbes;
    private readonly Affine pointsToWorld;
    private readonly bool movingIsCutOff;
    private readonly int bins,
        count;
    private readonly float[] coordinates,
        weights;
    private readonly int[] fixedRows;

    public MutualInformation(PreparedImage fixedImage, PreparedImage movingImage, Affine linear, double spacing, int samples)
    {
        Volume level = fixedImage.Pyramid.At(spacing);
        double own = spacing * movingImage.Grid.ScaleUnder(linear);
        (moving, movingMask, movingIsCutOff) = (movingImage.Pyramid.At(own), movingImage.MaskAt(own), movingImage.IsCutOff);
        pointsToWorld = level.Grid.VoxelToWorld;

        List<Vector3D> chosen = SamplePoints(level.Grid, samples);
        if (fixedImage.MaskAt(spacing) is { } mask)
        {
            // A small mask keeps few of the points, so draw more to end with about as many.
            chosen = SamplePoints(level.Grid, (int)Math.Min(samples * (double)level.Grid.Count / Math.Max(mask.Sum(), 1), 2e6));
            float[] inside = Read(mask, chosen);
            float enough = 0.5f * inside.Max();
            chosen = [.. chosen.Where((_, i) => inside[i] >= enough)];
        }
        count = chosen.Count;
        bins = Math.Clamp((int)Math.Sqrt(count / 10.0), 12, 48);
        fixedRows = Array.ConvertAll(Read(level, chosen), value => (int)(Math.Min(value / Top, 1) * (bins - 1) + 0.5f) * Columns);
        coordinates = Planar(chosen, out Grid list);
        points = level.Device.Upload(coordinates, list);
        probes = points.AllocateLike(ProbeKernel.Channels);
        maskProbes = movingMask is null ? null : probes.AllocateLike();
        weights = new float[count];
    }

    /// <summary>Normalised intensities from here up share the last bin.</summary>
    private static float Top => 1.1f;

    /// <summary>The share of the samples that counted in the last evaluation.</summary>
    public double Overlap { get; private set; }

    /// <summary>The window reaches one bin beyond each end.</summary>
    private int Columns => bins + 2;

    /// <summary>In nats. The gradient is by the entries of the map, and treats the overlap as constant.</summary>
    public double Evaluate(Affine map, bool withGradient, out Affine gradient)
    {
        Device device = moving.Device;
        var probe = new ProbeKernel(moving.Shape, (moving.Grid.WorldToVoxel * map * pointsToWorld).ToFloats());
        device.Launch(probe, points.Shape, moving, points, probes);
        if (movingMask is not null)
            device.Launch(probe, points.Shape, movingMask, points, maskProbes);
        using MappedVolume values = probes.Map(Access.Read);
        using MappedVolume? mask = maskProbes?.Channel(0).Map(Access.Read);

        int blocks = (count + BlockLength - 1) / BlockLength;
        var histograms = new float[blocks][];
        device.For(blocks, block => histograms[block] = Histogram(values, mask, block));
        double information = Information(histograms, out float[] logRatios, out double total);
        Overlap = total / count;
        gradient = default;
        if (!withGradient || total == 0)
            return information;

        var parts = new Affine[blocks];
        device.For(blocks, block => parts[block] = Slope(values, logRatios, block));
        // The sums are by the map between voxel coordinates, W * map * P; the chain rule undoes both factors.
        Affine byVoxels = moving.Grid.WorldToVoxel.Transposed * parts.Aggregate((a, b) => a.Plus(b)).Scaled((bins - 1) / (Top * total));
        gradient = (byVoxels.Linear * pointsToWorld.Transposed).Plus(Affine.OuterProduct(byVoxels.Offset, pointsToWorld.Offset)) with
        {
            Offset = byVoxels.Offset,
        };
        return information;
    }

    public void Dispose()
    {
        points.Dispose();
        probes.Dispose();
        maskProbes?.Dispose();
    }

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

    private static float[] Planar(List<Vector3D> points, out Grid list)
    {
        list = Grid.Plain(RowLength, (points.Count + RowLength - 1) / RowLength, 1);
        var planar = new float[3 * list.Count];
        for (int i = 0; i < points.Count; i++)
            (planar[i], planar[i + list.Count], planar[i + 2 * list.Count]) = ((float)points[i].X, (float)points[i].Y, (float)points[i].Z);
        return planar;
    }

    private static float[] Read(Volume volume, List<Vector3D> at)
    {
        using Volume list = volume.Device.Upload(Planar(at, out Grid grid), grid),
            values = list.AllocateLike(ProbeKernel.Channels);
        volume.Device.Launch(new ProbeKernel(volume.Shape, Affine.Identity.ToFloats()), list.Shape, volume, list, values);
        return values.Channel(0).ToArray();
    }

    [MethodImpl(AggressiveOptimization)]
    private float[] Histogram(MappedVolume probed, MappedVolume? mask, int block)
    {
        var histogram = new float[bins * Columns];
        float* values = probed.Channel(0),
            depths = probed.Channel(4),
            allowed = mask is null ? null : mask.Channel(0);
        float scale = (bins - 1) / Top,
            last = bins - 1;
        for (int i = block * BlockLength, end = Math.Min(i + BlockLength, count); i < end; i++)
        {
            // Beyond a border that cuts through tissue nothing is known. Beyond an empty one there is more emptiness.
            float weight = movingIsCutOff && depths[i] < 0.5f && values[i] > ImageSurvey.Empty ? Math.Max(depths[i] + 0.5f, 0) : 1;
            weights[i] = weight *= allowed is null ? 1 : allowed[i];
            float position = float.MinNative(values[i] * scale, last);
            int bin = float.ConvertToIntegerNative<int>(position + 0.5f),
                at = fixedRows[i] + bin;
            float f = position - bin;
            histogram[at] += weight * 0.5f * (0.5f - f) * (0.5f - f);
            histogram[at + 1] += weight * (0.75f - f * f);
            histogram[at + 2] += weight * 0.5f * (0.5f + f) * (0.5f + f);
        }
        return histogram;
    }

    [MethodImpl(AggressiveOptimization)]
    private double Information(float[][] histograms, out float[] logRatios, out double total)
    {
        double[] joint = new double[bins * Columns],
            rows = new double[bins],
            columns = new double[Columns];
        foreach (float[] histogram in histograms)
        {
            for (int i = 0; i < joint.Length; i++)
                joint[i] += histogram[i];
        }
        for (int i = 0; i < joint.Length; i++)
        {
            rows[i / Columns] += joint[i];
            columns[i % Columns] += joint[i];
        }
        total = rows.Sum();
        logRatios = new float[joint.Length];
        double sum = 0;
        for (int i = 0; i < joint.Length; i++)
        {
            if (joint[i] <= 0)
                continue;
            double logRatio = Math.Log(joint[i] * total / (rows[i / Columns] * columns[i % Columns]));
            logRatios[i] = (float)logRatio;
            sum += joint[i] * logRatio;
        }
        return total > 0 ? sum / total : 0;
    }

    [MethodImpl(AggressiveOptimization)]
    private Affine Slope(MappedVolume probed, float[] logRatios, int block)
    {
        float* values = probed.Channel(0),
            gx = probed.Channel(1),
            gy = probed.Channel(2),
            gz = probed.Channel(3);
        float scale = (bins - 1) / Top,
            last = bins - 1;
        int stride = coordinates.Length / 3;
        System.Numerics.Vector4 byX = default,
            byY = default,
            byZ = default;
        for (int i = block * BlockLength, end = Math.Min(i + BlockLength, count); i < end; i++)
        {
            float position = values[i] * scale;
            if (position <= 0 || position >= last)
                continue;
            int bin = float.ConvertToIntegerNative<int>(position + 0.5f),
                at = fixedRows[i] + bin;
            float f = position - bin,
                slope = weights[i] * ((f - 0.5f) * logRatios[at] - 2 * f * logRatios[at + 1] + (f + 0.5f) * logRatios[at + 2]);
            var point = new System.Numerics.Vector4(coordinates[i], coordinates[i + stride], coordinates[i + 2 * stride], 1) * slope;
            byX += point * gx[i];
            byY += point * gy[i];
            byZ += point * gz[i];
        }
        return new(new(byX.X, byY.X, byZ.X), new(byX.Y, byY.Y, byZ.Y), new(byX.Z, byY.Z, byZ.Z), new(byX.W, byY.W, byZ.W));
    }
}
