namespace Gpu.Registration;

/// <summary>How a transform changes volumes, voxel by voxel.</summary>
public static class JacobianMap
{
    /// <summary>
    /// The Jacobian determinant at each voxel centre of a field, by central differences. It is NaN next to undefined vectors;
    /// its logarithm is also NaN where the field folds.
    /// </summary>
    public static Image Of(Device device, DisplacementField field, bool logarithm = false) =>
        Of(device, field, Fields.Jacobian, reach: 1, logarithm);

    /// <summary>
    /// The same as each voxel's volume once its corners are moved, over its own. The sum over a region is that region's warped volume,
    /// which central differences miss where a field is rough. It can hide a fold within a voxel.
    /// </summary>
    public static Image OfVolumes(Device device, DisplacementField field, bool logarithm = false) =>
        Of(device, field, Fields.VoxelVolumes, reach: 3, logarithm);

    internal static Image LogarithmInPlace(Image map)
    {
        foreach (ref float value in map.Voxels.AsSpan())
            value = value > 0 ? MathF.Log(value) : float.NaN;
        return map;
    }

    /// <summary>See <see cref="Fields.VoxelVolumes"/>.</summary>
    internal static Image OfVolumes(Device device, Mapping mapping, Grid grid)
    {
        using Mapping? resampled = mapping.Field?.Grid == grid ? null : device.Resample(mapping, grid);
        using Volume volumes = (resampled ?? mapping).VoxelVolumes();
        return volumes.ToImage();
    }

    /// <summary>The measure reads the neighbours that lie one step away along up to <paramref name="reach"/> axes.</summary>
    private static Image Of(Device device, DisplacementField field, Func<Mapping, Volume> measure, int reach, bool logarithm)
    {
        using Mapping mapping = device.Import(field);
        using Volume measured = measure(mapping);
        (Image map, Grid grid) = (measured.ToImage(), field.Grid);
        int[] steps =
        [
            .. from x in Enumerable.Range(-1, 3)
               from y in Enumerable.Range(-1, 3)
               from z in Enumerable.Range(-1, 3)
               where x * x + y * y + z * z <= reach
               select grid.IndexOf(x, y, z),
        ];
        for (int c = 0; c < field.Components.Length; c++)
        {
            if (Math.Abs(field.Components[c]) < DisplacementField.Undefined)
                continue;
            foreach (int step in steps)
                map.Voxels[Math.Clamp(c % grid.Count + step, 0, grid.Count - 1)] = float.NaN;
        }
        return logarithm ? LogarithmInPlace(map) : map;
    }
}
