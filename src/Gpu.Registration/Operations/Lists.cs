namespace Gpu.Registration;

/// <summary>Lists of records on a device: rows of <see cref="RowLength"/> records without gaps, with a component for each field.</summary>
internal static class Lists
{
    public const int RowLength = ListLayout.RowLength;

    public static Grid GridFor(int count) => Grid.Plain(RowLength, Math.Max((count + RowLength - 1) / RowLength, 1), 1);

    /// <summary>A new list of points; the last row is filled with the origin.</summary>
    public static Volume UploadPoints(this Device device, IReadOnlyList<Vector3D> points)
    {
        var list = new DisplacementField(GridFor(points.Count), new float[3 * GridFor(points.Count).Count]);
        for (int i = 0; i < points.Count; i++)
            list[i] = points[i];
        return device.Upload(list.Components, list.Grid);
    }

    /// <summary>A volume's values at a list of points, which are in its voxels.</summary>
    public static float[] ValuesAt(this Volume volume, Volume points)
    {
        using Volume probes = points.AllocateLike(ProbeKernel.Components);
        volume.Device.Launch(new ProbeKernel(volume.Shape, Affine.Identity.ToFloats()), points.Shape, volume, points, probes);
        return probes.Component(0).ToArray();
    }
}
