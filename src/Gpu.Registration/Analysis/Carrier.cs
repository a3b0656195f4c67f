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

    /// <summary>What lies beyond an image, unless a fill is given.</summary>
    public static float DefaultFill(Image image, Interpolation interpolation) => ResamplingSource.Beyond(image, interpolation);

    /// <summary>Whether most voxels other than 0 repeat their neighbour's value, or are alone amid 0, as in a label map and unlike in a scan.</summary>
    public static bool LooksLikeLabels(LabelMap labels)
    {
        (float[] places, int filled, int changing) = (labels.Indices.Voxels, 0, 0);
        for (int i = 1; i < places.Length; i++)
        {
            filled += places[i] != 0 ? 1 : 0;
            changing += places[i] != 0 && places[i - 1] != 0 && places[i] != places[i - 1] ? 1 : 0;
        }

        return changing < filled / 2.0;
    }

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

    /// <summary>The labels that carrying lost although their centres lie within the target, so that they fell between its voxels.</summary>
    public long[] Vanished(LabelMap labels, LabelMap carried)
    {
        Dictionary<long, PointCloudMoments> lost = labels
            .Ids.Except(carried.Volumes().Keys)
            .ToDictionary(id => id, _ => new PointCloudMoments());
        for (int voxel = 0; lost.Count > 0 && voxel < source.Count; voxel++)
        {
            if (labels[voxel] != 0)
                lost.GetValueOrDefault(labels[voxel])?.Add(source.World(voxel), default);
        }

        Affine toTarget = Target.WorldToVoxel * mapping.Affine.Inverse();
        return [.. lost.Where(label => Target.Nearest(toTarget.Apply(label.Value.Centre)) >= 0).Select(label => label.Key)];
    }

    /// <summary>Turns the LPS components of carried vectors (three) or tensors (six) with the tissue.</summary>
    public Image[] Turned(IReadOnlyList<Image> components)
    {
        using var turn = new Reorientation(device, mapping, Target);
        return components.Count == 3 ? turn.OfVectors(components) : turn.OfTensors(components);
    }

    public void Dispose() => mapping.Dispose();
}
