namespace Gpu.Registration;

/// <summary>Carries images too large to hold through a list of transforms: it says what each block of the result needs, and resamples that.</summary>
internal sealed class BlockCarrier : IDisposable
{
    /// <summary>The voxels around a place that cubic convolution reads, and one for rounding.</summary>
    private const int Margin = 3;

    /// <summary>The most voxels along an axis of the grid that stands in for the source's view.</summary>
    private const double ViewSide = 512;

    /// <summary>A block's source may have so many times the voxels of a block; a turned or shrunken one that needs more is halved.</summary>
    private const int SourceShare = 4;

    private readonly Device device;
    private readonly LargeGrid target,
        source;
    private readonly Transform[] transforms;
    private readonly Dictionary<Transform, Mapping> fields = [];

    /// <summary>The source's field of view, and a little more.</summary>
    private readonly Grid view;

    public BlockCarrier(Device device, IEnumerable<Transform> transforms, LargeGrid target, LargeGrid source)
    {
        (this.device, this.target, this.source) = (device, target, source);
        this.transforms =
        [
            .. transforms
                .SelectMany(Fields.PartsOf)
                .Select(part =>
                    part is InverseTransform inverse ? Resampler.Invert(device, inverse.Forward.ToField(), inverse.Domain) : part
                ),
        ];
        foreach (DisplacementField field in this.transforms.OfType<DisplacementField>().Distinct())
            fields[field] = device.Import(field);
        Vector3D sizes = Vector3D.Min(source.Sizes, Vector3D.All(ViewSide)),
            steps = Vector3D.Of(axis => source.Sizes[axis] / sizes[axis]);
        view = new Grid((int)sizes.X, (int)sizes.Y, (int)sizes.Z, source.VoxelToWorld * Affine.Scaling(steps)).Crop(
            new VoxelBox(0, 0, 0, (int)sizes.X, (int)sizes.Y, (int)sizes.Z).Grown(Margin, Margin, Margin)
        );
    }

    /// <summary>The most voxels of the result that are resampled at once.</summary>
    public int BlockVoxels { get; init; } = 1 << 23;

    /// <summary>
    /// Splits a box of the result into blocks. For each, <paramref name="use"/> gets the box of the source that it needs, which is empty
    /// if it lies outside, and what resamples that box's values with an interpolation and a fill.
    /// </summary>
    public void Visit(VoxelBox box, Action<VoxelBox, VoxelBox, Func<float[], Interpolation, float, float[]>> use)
    {
        static double Voxels(VoxelBox of) => of.IsEmpty ? 0 : (double)of.SizeX * of.SizeY * of.SizeZ;
        if (Voxels(box) <= BlockVoxels)
        {
            Grid grid = target.Crop(box);
            using Mapping mapping = device.Chain(transforms, grid, fields);
            VoxelBox needed = Reach(mapping, grid);
            if (Voxels(needed) <= (double)SourceShare * BlockVoxels || box.Count == 1)
            {
                use(box, needed, (values, how, fill) =>
                    device.Resample(new Image(source.Crop(needed), values), mapping, grid, how, fill).Voxels
                );
                return;
            }
        }

        int longest = Enumerable.Range(0, 3).MaxBy(box.Size);
        Visit(box.First(longest, box.Size(longest) / 2), use);
        Visit(box.After(longest, box.Size(longest) / 2), use);
    }

    public void Dispose()
    {
        foreach (Mapping field in fields.Values)
            field.Dispose();
    }

    private VoxelBox Reach(Mapping mapping, Grid grid)
    {
        Affine toSource = source.VoxelToWorld.Inverse() * mapping.Affine;
        Vector3D[] extremes = [.. grid.Corners.Select(toSource.Apply)];
        if (mapping.Field is not null)
        {
            // Where the field is undefined or leads far outside, it needs nothing.
            using Volume inside = device.Allocate(grid).FillWithCoverage(mapping, view).ThresholdInPlace(0.5f);
            if (inside.Max() == 0)
                return VoxelBox.Empty;
            using Volume places = mapping.Field.Copy().RebaseInPlace(toSource * grid.VoxelToWorld, toSource * grid.VoxelToWorld);
            extremes = [Vector3D.Of(axis => places.Component(axis).Min(inside)), Vector3D.Of(axis => places.Component(axis).Max(inside))];
        }

        Vector3D low = Vector3D.Min(Vector3D.Max(extremes.Aggregate(Vector3D.Min) - Vector3D.All(Margin), default), source.Sizes),
            high = Vector3D.Max(Vector3D.Min(extremes.Aggregate(Vector3D.Max) + Vector3D.All(Margin + 1), source.Sizes), default);
        return new((int)low.X, (int)low.Y, (int)low.Z, (int)high.X, (int)high.Y, (int)high.Z);
    }
}
