namespace Gpu.Registration;

/// <summary>Carries any number of images of one grid through a list of transforms, which it composes once.</summary>
internal sealed class Carrier : IDisposable
{
    /// <summary>The field, one more while composing, a source and a target, in volumes of the target's size.</summary>
    private const int Volumes = 8;

    /// <summary>The samples along each axis from which the overlap is estimated.</summary>
    private const double OverlapAcross = 48;

    private readonly Device device;
    private readonly Mapping mapping;
    private readonly Grid source;

    /// <param name="device">Where to compute.</param>
    /// <param name="transforms">From the target's points to the source's.</param>
    /// <param name="target">The grid to resample onto.</param>
    /// <param name="source">The grid of the images.</param>
    /// <param name="name">The target's, for a message.</param>
    /// <exception cref="InputException">It does not fit the device.</exception>
    public Carrier(Device device, IReadOnlyList<Transform> transforms, Grid target, Grid source, string? name)
    {
        device.RequireMemory(((long)Volumes * target.Count + source.Count) * sizeof(float), target, name);
        (this.device, Target, this.source, mapping) = (device, target, source, device.Chain(transforms, target));
    }

    public Grid Target { get; }

    /// <summary>Takes points through transforms, and counts those that left a field's grid on the way. Where one is undefined, a point becomes NaN.</summary>
    public static (Vector3D[] Moved, int Outside) Carry(IEnumerable<Vector3D> points, IEnumerable<Transform> transforms)
    {
        (Vector3D[] moved, HashSet<int> outside) = ([.. points], []);
        foreach (Transform transform in transforms)
        {
            foreach ((int i, Vector3D point) in moved.Index().Where(point => point.Item.IsFinite))
            {
                if (transform is DisplacementField field && !new HostCell(field.Grid, field.IsPlanar ? point with { Z = 0 } : point).Inside)
                    outside.Add(i);
                moved[i] = transform.Apply(point);
            }
        }
        return (moved, outside.Count);
    }

    /// <summary>What lies beyond an image whose nearest voxel is taken, unless a fill is given.</summary>
    public static float NearestFill(Image image) => ResamplingSource.Beyond(image, Interpolation.Nearest);

    /// <summary>The shares of the target that the source reaches, and of the source that lands there.</summary>
    public (double OfTarget, double OfSource) Overlap()
    {
        Grid coarse = Target.Coarser(Vector3D.Of(axis => Math.Max(Target.Size(axis) / OverlapAcross, 1)));
        using Volume covered = device.Allocate(coarse).FillWithCoverage(mapping, source);
        double share = covered.Sum() / coarse.Count;
        return (
            share,
            share * Math.Abs(mapping.Affine.Determinant) * Target.Count * Target.VoxelVolume / (source.Count * source.VoxelVolume)
        );
    }

    public Image Carry(Image image, Interpolation interpolation, float? fill) =>
        device.Resample(image, mapping, Target, interpolation, fill);

    public LabelMap Carry(LabelMap labels, Interpolation interpolation) => device.Resample(labels, mapping, Target, interpolation);

    /// <summary>Turns the LPS components of carried vectors (three) or tensors (six) with the tissue.</summary>
    public Image[] Turned(IReadOnlyList<Image> components)
    {
        using var turn = new Reorientation(device, mapping, Target);
        return components.Count == 3 ? turn.OfVectors(components) : turn.OfTensors(components);
    }

    public void Dispose() => mapping.Dispose();
}
