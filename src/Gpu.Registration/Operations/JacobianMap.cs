namespace Gpu.Registration;

/// <summary>How a transform changes volumes, voxel by voxel.</summary>
public static class JacobianMap
{
    /// <summary>
    /// The Jacobian determinant at each voxel centre of a field, by central differences. It is NaN next to undefined vectors;
    /// its logarithm is also NaN where the field folds.
    /// </summary>
    public static Image Of(Device device, DisplacementField field, bool logarithm = false)
    {
        using Mapping mapping = device.Import(field);
        Image map = Of(device, mapping, field.Grid);
        Grid grid = field.Grid;
        for (int c = 0; c < field.Components.Length; c++)
        {
            if (Math.Abs(field.Components[c]) < DisplacementField.Undefined)
                continue;
            foreach (int step in (ReadOnlySpan<int>)[0, 1, grid.SizeX, grid.SizeX * grid.SizeY])
                map.Voxels[Math.Max(c % grid.Count - step, 0)] = map.Voxels[Math.Min(c % grid.Count + step, grid.Count - 1)] = float.NaN;
        }
        return logarithm ? Logarithm(map) : map;
    }

    internal static Image Logarithm(Image map) =>
        new(map.Grid, Array.ConvertAll(map.Voxels, value => value > 0 ? MathF.Log(value) : float.NaN));

    internal static Image Of(Device device, Mapping mapping, Grid grid)
    {
        using Mapping? resampled = mapping.Field?.Grid == grid ? null : device.Resample(mapping, grid);
        using Volume determinant = (resampled ?? mapping).Jacobian();
        return determinant.ToImage();
    }
}
