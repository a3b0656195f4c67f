namespace Gpu.Registration;

/// <summary>The algebra of mappings. Unless its name says otherwise, an operation allocates its result and leaves its arguments as they were.</summary>
internal static class Fields
{
    /// <summary>In voxels: an inverse's error is shared with the nearest neighbours, so many times.</summary>
    private const double EveningSigma = 0.7,
        EveningPasses = 2;

    /// <summary>In voxels: two grids whose voxels lie closer than single precision can tell share a lattice.</summary>
    private const double SameVoxel = 1e-6;

    /// <summary>The same mapping with a field on a given grid, be it coarser, finer or elsewhere.</summary>
    public static Mapping Resample(this Device device, Mapping mapping, Grid grid) =>
        mapping.Field is null ? mapping with { Field = device.Allocate(grid, 3).Fill(0) }
        : mapping.Field.Grid == grid ? mapping with { Field = mapping.Field.Copy() }
        : WholeShift(mapping.Field.Grid, grid) is { } shift ? mapping with { Field = Shifted(mapping.Field, shift, grid) }
        : device.Compose(Mapping.Identity, mapping, grid);

    /// <summary>The mapping that takes a point through <paramref name="first"/>, then <paramref name="second"/>. Its field lies on the grid.</summary>
    public static Mapping Compose(this Device device, Mapping first, Mapping second, Grid grid)
    {
        Affine outer = second.Affine * first.Affine;
        if (second.Field is null)
            return first.Field is null ? new(outer) : device.Resample(first, grid) with { Affine = outer };

        using Mapping? resampled = first.Field is null || first.Field.Grid == grid ? null : device.Resample(first, grid);
        first = resampled ?? first;
        Grid inner = second.Field.Grid;
        Affine toTarget = (grid.WorldToVoxel * first.Affine.Inverse() * inner.VoxelToWorld).Linear;
        Volume field = device.Allocate(grid, 3);
        device.Launch(
            new ComposeKernel(inner.Shape, first.ToVoxels(grid, inner), toTarget.ToFloats()),
            grid.Shape,
            second.Field,
            first.Field,
            field
        );
        return new(outer, field);
    }

    /// <summary>The inverse, with its field on a grid in the space that the mapping leads to.</summary>
    public static Mapping Invert(this Device device, Mapping mapping, Grid grid)
    {
        if (mapping.Field is null)
            return new(mapping.Affine.Inverse());
        Affine toField = mapping.Field.Grid.WorldToVoxel * mapping.Affine.Inverse() * grid.VoxelToWorld;
        Volume field = device.Allocate(grid, 3);
        device.Launch(
            new InvertKernel(mapping.Field.Shape, toField.ToFloats(), toField.Inverse().Linear.ToFloats(), grid.SizeY),
            new(grid.SizeX, (grid.SizeY + InvertKernel.Rows - 1) / InvertKernel.Rows, grid.SizeZ),
            mapping.Field,
            field
        );
        return new(mapping.Affine.Inverse(), field);
    }

    /// <summary>
    /// An inverse that is exact at its voxels still misses between them, where a strong compression leaves it few. This one spreads
    /// that error over the voxels too, which about halves the worst round trip.
    /// </summary>
    public static Mapping InvertEvenly(this Device device, Mapping mapping, Grid grid)
    {
        Mapping inverse = device.Invert(mapping, grid);
        for (int pass = 0; pass < EveningPasses; pass++)
        {
            using Mapping before = inverse,
                correction = RoundTripCorrection(device, mapping, before);
            inverse = device.Compose(before, correction, grid);
        }

        return inverse;
    }

    /// <summary>The Jacobian determinant on the field's grid, the affine part included.</summary>
    public static Volume Jacobian(this Mapping mapping)
    {
        Volume field = mapping.Field!,
            determinant = field.AllocateLike(1);
        field.Device.Launch(new JacobianKernel((float)mapping.Affine.Determinant), field.Shape, field, determinant);
        return determinant;
    }

    /// <summary>The same as each voxel's volume once it is moved, over its own, so that the sum over a region is that region's.</summary>
    public static Volume VoxelVolumes(this Mapping mapping)
    {
        Volume field = mapping.Field!,
            volumes = field.AllocateLike(1);
        field.Device.Launch(new VoxelVolumeKernel((float)mapping.Affine.Determinant), field.Shape, field, volumes);
        return volumes;
    }

    /// <summary>In place: field = ofField(field) + ofPosition(voxel).</summary>
    public static Volume RebaseInPlace(this Volume field, Affine ofField, Affine ofPosition = default)
    {
        field.Device.Launch(new RebaseKernel(ofField.Linear.ToFloats(), ofPosition.ToFloats()), field.Shape, field, field);
        return field;
    }

    /// <summary>The whole mapping as displacements in millimetres.</summary>
    public static DisplacementField Export(this Device device, Mapping mapping, Grid grid) =>
        device.Resample(mapping, grid).ExportAndDispose();

    /// <summary>Exports a mapping on its field's grid, using the field's own memory.</summary>
    public static DisplacementField ExportAndDispose(this Mapping mapping)
    {
        using Volume field = mapping.InMillimetresInPlace();
        return new(field.Grid, field.ToArray());
    }

    /// <summary>Overwrites the field with the whole mapping's displacements in the world, and returns it.</summary>
    public static Volume InMillimetresInPlace(this Mapping mapping)
    {
        Affine mapped = mapping.Affine * mapping.Field!.Grid.VoxelToWorld;
        return mapping.Field.RebaseInPlace(mapped, mapped.Minus(mapping.Field.Grid.VoxelToWorld));
    }

    /// <summary>The transforms as one mapping, each field continued beyond its grid. Fields that are imported already may be lent.</summary>
    public static Mapping Chain(
        this Device device,
        IReadOnlyList<Transform> transforms,
        Grid grid,
        Dictionary<Transform, Mapping>? lent = null
    )
    {
        Mapping total = Mapping.Identity;
        foreach (Transform transform in transforms.SelectMany(PartsOf))
        {
            if (transform is AffineTransform affine)
            {
                InputException.Require(affine.Matrix.IsInvertible, "affine transform", "its matrix is singular");
                total = total with { Affine = affine.Matrix * total.Affine };
                continue;
            }
            using Mapping before = total;
            if (transform is ComputedTransform)
            {
                Transform first = before.Field is null ? new AffineTransform(before.Affine) : device.Export(before, grid);
                total = device.Import(new ChainedTransform([first, transform]).ToField(grid, device.Threads));
                continue;
            }
            using Mapping? own =
                lent?.ContainsKey(transform) == true ? null
                : transform is InverseTransform inverse ? Inverse(device, inverse, before, grid)
                : device.Import(transform.ToField());
            total = device.Compose(before, own ?? lent![transform], grid);
        }
        return total;
    }

    /// <summary>Uploads a field with an affine map, by default its best-fitting one, split off, so that the rest is small and continues smoothly beyond the grid.</summary>
    public static Mapping Import(this Device device, DisplacementField displacements, Affine? linear = null)
    {
        Affine outer = linear ?? displacements.Trend;
        // Far enough that any share of it leaves every image, near enough that sums and products stay finite.
        const float Nowhere = 1e15f;
        Grid grid = displacements.Grid;
        Volume field = device.Upload(displacements.Components, grid).ClampInPlace(-Nowhere, Nowhere);
        Affine back = grid.WorldToVoxel * outer.Inverse();
        return new(
            outer,
            field.RebaseInPlace(back, outer == Affine.Identity ? default : (back * grid.VoxelToWorld).Minus(Affine.Identity))
        );
    }

    public static IEnumerable<Transform> PartsOf(Transform transform) =>
        transform is ChainedTransform chain ? chain.Parts.SelectMany(PartsOf) : [transform];

    /// <summary>Solved at the very points that a grid's voxels reach, if an affine map takes them there.</summary>
    private static Mapping Inverse(Device device, InverseTransform inverse, Mapping before, Grid grid)
    {
        using Mapping forward = device.Import(inverse.Forward.ToField(null, device.Threads));
        return device.Invert(
            forward,
            before.Field is null ? new(grid.SizeX, grid.SizeY, grid.SizeZ, before.Affine * grid.VoxelToWorld) : inverse.Domain
        );
    }

    /// <summary>Where a grid's first voxel lies in another, if it is a crop or an extension of that.</summary>
    private static Vector3D? WholeShift(Grid from, Grid to)
    {
        Affine map = from.WorldToVoxel * to.VoxelToWorld;
        Vector3D shift = Vector3D.Of(axis => Math.Round(map.Offset[axis]));
        double drift = Enumerable.Range(0, 3).Sum(axis => (map[axis] - Affine.Identity[axis]).Length * to.Size(axis));
        return drift + (map.Offset - shift).Length < SameVoxel && shift.Length < Grid.MaxVoxels ? shift : null;
    }

    private static Volume Shifted(Volume field, Vector3D shift, Grid grid)
    {
        Volume target = field.Device.Allocate(grid, 3);
        field.Device.Launch(new ShiftKernel(field.Shape, (int)shift.X, (int)shift.Y, (int)shift.Z), grid.Shape, field, target);
        return target;
    }

    /// <summary>What takes the smoothed error of a round trip back, on the mapping's own grid.</summary>
    private static Mapping RoundTripCorrection(Device device, Mapping mapping, Mapping inverse)
    {
        Grid own = mapping.Field!.Grid;
        using Mapping trip = device.Compose(mapping, inverse, own);
        // What leaves the inverse's grid has no voxels to share its error with.
        using (Volume known = trip.Field!.AllocateLike(1).FillWithCoverage(mapping, inverse.Field!.Grid))
            trip.Field.MultiplyInPlace(known);
        return new(Affine.Identity, trip.Field.Smoothed(own.Aspect(own.FinestSpacing) * EveningSigma).RescaleInPlace(0, -1));
    }
}
