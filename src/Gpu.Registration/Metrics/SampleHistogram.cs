namespace Gpu.Registration;

/// <summary>The joint histogram of fixed samples with a moving image, on the device. Only the histogram and a few sums are read back.</summary>
internal sealed class SampleHistogram : IDisposable
{
    private const float Top = MetricSettings.HistogramTop;

    /// <summary>The gradient is summed in so many parts, whatever the number of threads.</summary>
    private const int Parts = 16;

    /// <summary>The samples' x, y, z, fixed bin and weight. Each bin's samples fill whole rows, the last with weights of 0.</summary>
    private readonly Volume samples;

    private readonly Volume firstRows,
        probes;

    /// <param name="device">Where to sum.</param>
    /// <param name="points">In the coordinates that maps will take.</param>
    /// <param name="values">The fixed image's normalised intensity at each.</param>
    /// <param name="bins">For each image.</param>
    /// <param name="weights">Each one's say; by default 1.</param>
    [MethodImpl(Compile.Apart)]
    public SampleHistogram(Device device, List<Vector3D> points, float[] values, int bins, float[]? weights = null)
    {
        Bins = bins;
        int BinOf(int i) => (int)(Math.Clamp(values[i] / Top, 0, 1) * (Bins - 1) + 0.5f);
        var next = new int[Bins + 1];
        for (int i = 0; i < points.Count; i++)
            next[BinOf(i) + 1]++;
        for (int bin = 0; bin < Bins; bin++)
            next[bin + 1] = next[bin] + (next[bin + 1] + Lists.RowLength - 1) / Lists.RowLength * Lists.RowLength;
        firstRows = device.Upload(Array.ConvertAll(next, first => (float)(first / Lists.RowLength)), Grid.Plain(Bins + 1, 1, 1));

        Grid list = Lists.GridFor(next[Bins]);
        var fields = new float[5 * list.Count];
        for (int i = 0; i < points.Count; i++)
        {
            int at = next[BinOf(i)]++;
            ReadOnlySpan<float> record = [(float)points[i].X, (float)points[i].Y, (float)points[i].Z, BinOf(i), weights?[i] ?? 1];
            for (int field = 0; field < record.Length; field++)
                fields[field * list.Count + at] = record[field];
        }

        samples = device.Upload(fields, list);
        probes = samples.AllocateLike(ProbeKernel.Components);
    }

    public int Bins { get; }

    /// <summary>The moving side's window reaches one bin beyond each end.</summary>
    public int Columns => Bins + 2;

    private Device Device => samples.Device;

    /// <summary>The weights of the samples, in a row of <see cref="Columns"/> for each fixed bin.</summary>
    /// <param name="moving">Normalised intensities.</param>
    /// <param name="mask">Weights on its grid.</param>
    /// <param name="isCutOff">Whether its field of view cuts through tissue.</param>
    /// <param name="toVoxels">From the points to its voxels.</param>
    public float[] Fill(Volume moving, Volume? mask, bool isCutOff, Affine toVoxels)
    {
        var probe = new ProbeKernel(moving.Shape, toVoxels.ToFloats());
        using Volume? allowed = mask is null ? null : probes.AllocateLike();
        Device.Launch(probe, samples.Shape, moving, samples, probes);
        if (mask is not null)
            Device.Launch(probe, samples.Shape, mask, samples, allowed);
        var binning = new BinSamplesKernel((Bins - 1) / Top, Bins - 1, isCutOff ? ImageSurvey.Empty : float.MaxValue, mask is not null);
        Device.Launch(binning, samples.Shape, probes, samples.Component(4), allowed);
        using Volume rows = Device.Allocate(Grid.Plain(Columns, samples.Grid.SizeY, 1)),
            joint = Device.Allocate(Grid.Plain(Columns, Bins, 1));
        Device.Launch(default(RowHistogramKernel), rows.Shape, probes, rows);
        Device.Launch(default(SumRunsKernel), joint.Shape, rows, firstRows, joint);
        return joint.ToArray();
    }

    /// <summary>The gradient of the sum of the last histogram's entries times some values, by the entries of its map.</summary>
    public Affine Slope(float[] values)
    {
        using Volume ratios = Device.Upload(values, Grid.Plain(Columns, Bins, 1)),
            sums = Device.Allocate(Grid.Plain(Lists.RowLength, Parts, 3), 4);
        Device.Launch(new InformationSlopeKernel(samples.Grid.SizeY, ratios.Shape.Pitch, Bins), sums.Shape, probes, samples, ratios, sums);
        float[] parts = sums.ToArray();
        Vector3D By(int component) => Vector3D.Of(axis => Total(parts.AsSpan((3 * component + axis) * sums.Shape.Plane, sums.Shape.Plane)));
        return new Affine(By(0), By(1), By(2), By(3)).Scaled((Bins - 1) / Top);
    }

    public void Dispose()
    {
        samples.Dispose();
        firstRows.Dispose();
        probes.Dispose();
    }

    [MethodImpl(Compile.Apart)]
    private static double Total(ReadOnlySpan<float> values)
    {
        double sum = 0;
        foreach (float value in values)
            sum += value;
        return sum;
    }
}
