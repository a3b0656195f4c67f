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
        Image map = Of(device, mapping, field.Grid, logarithm);
        Grid grid = field.Grid;
        for (int c = 0; c < field.Components.Length; c++)
        {
            if (Math.Abs(field.Components[c]) < DisplacementField.Undefined)
                continue;
            foreach (int step in (ReadOnlySpan<int>)[0, 1, grid.SizeX, grid.SizeX * grid.SizeY])
                map.Voxels[Math.Max(c % grid.Count - step, 0)] = map.Voxels[Math.Min(c % grid.Count + step, grid.Count - 1)] = float.NaN;
        }
        return map;
    }

    internal static Image Of(Device device, Mapping mapping, Grid grid, bool logarithm)
    {
        using Mapping onGrid = device.Resample(mapping, grid);
        using Volume determinant = onGrid.Jacobian();
        Image map = determinant.ToImage();
        for (int i = 0; logarithm && i < map.Voxels.Length; i++)
            map.Voxels[i] = map.Voxels[i] > 0 ? MathF.Log(map.Voxels[i]) : float.NaN;
        return map;
    }
}
